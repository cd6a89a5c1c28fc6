"""A seasonal pattern: harmonics fitted to each cycle, averaged, and shrunk by how much cycles disagree."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gqcli.arrays import Ints, Singles
from gqcli.forecasting.rowwise import tally
from gqcli.forecasting.smoothing import TINY

LEAST_CYCLES = 1.9
MEMORY = 30.0
"""In cycles: older ones count for less."""
DOUBT = 1.5
"""The multiple of a harmonic's sampling variance that is taken off its power. Most harmonics are noise."""


def pattern(values: Singles, weight: Singles, period: float, ahead: int, harmonics: int) -> Singles:
    """The pattern at every past step and for `ahead` more, with mean zero over a cycle.

    Each past cycle gets the pattern of the other cycles, so that whatever is fitted to it later sees
    how well it foretells, not how well it fits.
    """
    series, width = values.shape
    cycles = _cycles(width, period, harmonics)
    weights = weight.take(cycles.columns, axis=1) * cycles.inside
    parts = values.take(cycles.columns, axis=1) * weights
    # From here on the cycles are the last axis, which for a short period is the long one.
    seen, weighed = (cycles.analysis @ each.swapaxes(1, 2) for each in (parts, weights))
    cover = weighed[:, :1]
    each = seen[:, 1:] - weighed[:, 1:] * (seen[:, :1] / (cover + TINY) * (cover > 0.7))

    recency = cycles.recency
    total, mass = each @ recency, cover @ recency + TINY
    mean = total / mass
    others = np.maximum(mass**2 / (cover @ recency**2 + TINY) - 1, 0.3)
    noise = (each - mean * cover) ** 2 @ recency / (mass * others)
    trust = np.maximum(1 - DOUBT * _paired(noise) / (_paired(mean**2) + TINY), 0)
    trust *= tally(weight > 0)[:, None, None] >= LEAST_CYCLES * period

    without = (total - each * recency.T) / np.maximum(mass - cover * recency.T, 0.2)
    profiles = (np.concatenate([without, mean], axis=2) * trust).swapaxes(1, 2) @ cycles.synthesis
    phases = cycles.columns.shape[1]
    future = len(cycles.columns) * phases + np.minimum(np.arange(ahead) % period, phases - 1).astype(int)
    return profiles.reshape(series, -1).take(np.concatenate([cycles.places, future]), axis=1)


def _paired(squares: Singles) -> Singles:
    """Add each cosine's entry to its sine's."""
    return squares + np.roll(squares, squares.shape[1] // 2, axis=1)


@dataclass(frozen=True)
class _Cycles:
    """The columns of a history cut into cycles that end at its last, whether or not the period is whole."""

    columns: Ints
    inside: Singles
    places: Ints
    recency: Singles
    analysis: Singles
    """Gives the mean of a cycle, and then its harmonics."""
    synthesis: Singles


@lru_cache(maxsize=64)
def _cycles(width: int, period: float, harmonics: int) -> _Cycles:
    phases, age = round(period), np.arange(int(np.ceil(width / period)), 0, -1)
    starts = width - np.rint(period * age).astype(int)
    columns = starts[:, None] + np.arange(phases)
    cycle = np.searchsorted(starts, np.arange(width), side="right") - 1
    orders = np.arange(1, min(harmonics, phases // 2) + 1)
    angles = 2 * np.pi * np.outer(orders, np.arange(phases)) / phases
    waves = np.concatenate([np.cos(angles), np.sin(angles)])
    gains = np.tile(np.where(2 * orders == phases, 1, 2), 2)
    return _Cycles(
        columns=columns.clip(0, width - 1),
        inside=((columns >= 0) & (columns < width)).astype(np.float32),
        places=cycle * phases + np.minimum(np.arange(width) - starts[cycle], phases - 1),
        recency=np.exp((1 - age[:, None]) / MEMORY).astype(np.float32),
        analysis=(np.vstack([np.ones(phases), gains[:, None] * waves]) / phases).astype(np.float32),
        synthesis=waves.astype(np.float32),
    )
