"""A seasonal pattern: harmonics fitted to each cycle, averaged, and shrunk by how much cycles disagree."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gqcli.arrays import Ints, Singles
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
    cover = weights @ cycles.even
    parts = values.take(cycles.columns, axis=1) * weights
    parts -= weights * ((parts @ cycles.even) / (cover + TINY) * (cover > 0.7))
    each = parts @ cycles.analysis

    recency = cycles.recency
    total, mass = recency @ each, recency @ cover + TINY
    mean = total / mass
    others = np.maximum(mass**2 / (recency**2 @ cover + TINY) - 1, 0.3)
    noise = recency @ (each - mean * cover) ** 2 / (mass * others)
    trust = np.maximum(1 - DOUBT * _paired(noise) / (_paired(mean**2) + TINY), 0)
    trust *= (weight > 0).sum(axis=1)[:, None, None] >= LEAST_CYCLES * period

    without = (total - each * recency.T) / np.maximum(mass - cover * recency.T, 0.2)
    profiles = (np.concatenate([without, mean], axis=1) * trust) @ cycles.synthesis
    phases = len(cycles.analysis)
    future = len(cycles.columns) * phases + np.minimum(np.arange(ahead) % period, phases - 1).astype(int)
    return profiles.reshape(series, -1).take(np.concatenate([cycles.places, future]), axis=1)


def _paired(squares: Singles) -> Singles:
    """Add each cosine's entry to its sine's."""
    return squares + np.roll(squares, squares.shape[-1] // 2, axis=-1)


@dataclass(frozen=True)
class _Cycles:
    """The columns of a history cut into cycles that end at its last, whether or not the period is whole."""

    columns: Ints
    inside: Singles
    places: Ints
    recency: Singles
    even: Singles
    analysis: Singles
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
    return _Cycles(
        columns=columns.clip(0, width - 1),
        inside=((columns >= 0) & (columns < width)).astype(np.float32),
        places=cycle * phases + np.minimum(np.arange(width) - starts[cycle], phases - 1),
        recency=np.exp((1 - age[None]) / MEMORY).astype(np.float32),
        even=np.full((phases, 1), 1 / phases, dtype=np.float32),
        analysis=(waves.T * np.tile(np.where(2 * orders == phases, 1, 2), 2) / phases).astype(
            np.float32, "C"
        ),
        synthesis=waves.astype(np.float32),
    )
