"""What was known at each past step about how far the level would stray, and which steps resemble today."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Singles
from gqcli.forecasting.local.memory import Memory
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.season import pattern
from gqcli.forecasting.rowwise import arcsinh, at_least, at_most, average, tally
from gqcli.forecasting.smoothing import TINY, combine, normal_equations, ridge, smooth

FAST, SLOW = 3, 30
"""The scales, in steps, of the averages of past errors."""
HARMONICS = 3
QUIETEST_SEASON = 0.25
CLIP = 8.0
BASE = 0.2
"""The long-run error's share in the blend, which keeps a calm spell from being trusted without limit."""

PHASE, LEVEL, CALM, AGE, TREND = 2.0, 0.7, 0.8, 1.0, 0.15
"""How much each kind of difference from today counts against a past step."""
UNLIKE = 0.015
"""The weight that a step keeps however unlike today it is."""


@dataclass(frozen=True)
class Volatility:
    """Sizes of one step's error, as (series x time) multiples of the usual size."""

    fast: Singles
    slow: Singles
    blend: Singles
    level: Singles
    trend: Singles
    clock: Singles
    """Over time and the future: the cumulative seasonal variance, about 1 a step."""
    likeness: Singles
    """How much each step resembles the last, from UNLIKE up."""

    def busy(self, steps: int) -> Singles:
        """The seasonal factor of the deviation over the `steps` after each past step."""
        width = self.fast.shape[1]
        return np.sqrt(
            (self.clock[:, steps : width + steps] - self.clock[:, :width]).astype(np.float32) / steps
        )


def gauge(moves: Moves, memory: Memory, periods: Sequence[float], ahead: int) -> Volatility:
    series, width = moves.change.shape
    weight = moves.weight
    size = _one_step_errors(moves, memory)
    shape = np.ones((series, width + ahead), dtype=np.float32)
    for period in periods:
        calm = at_most(_relative(size / shape[:, :width], weight), CLIP)
        swing = pattern(calm, weight, period, ahead, HARMONICS) / (
            average(calm, weight, keepdims=True) + TINY
        )
        shape *= at_least(1 + swing, QUIETEST_SEASON)
    size = _relative(size / shape[:, :width], weight) * weight
    fast, slow = ((smooth(size, s) + 0.5 / s) / (smooth(weight, s) + 0.5 / s) for s in (FAST, SLOW))
    blend = (1 - BASE) / 2 * (fast + slow) + BASE
    level, trend = _relative(moves.level, weight), smooth(moves.seen_change, 5)
    traits = [
        (LEVEL, np.sqrt(level)),
        (CALM, np.log(blend * shape[:, :width])),
        (TREND, arcsinh(3 * trend)),
    ]
    return Volatility(
        fast=fast,
        slow=slow,
        blend=blend,
        level=level,
        trend=_relative(np.abs(trend), weight),
        clock=np.cumsum(shape**2, axis=1, dtype=float),
        likeness=_likeness(moves, traits, periods),
    )


def _likeness(moves: Moves, traits: list[tuple[float, Singles]], periods: Sequence[float]) -> Singles:
    """A Gaussian kernel in the traits and the phase of the main season, fading with age."""
    weight, width = moves.weight, moves.weight.shape[1]
    age = np.arange(width - 1, -1, -1, dtype=np.float32)
    distance = AGE * age / tally(weight > 0)[:, None].astype(np.float32).clip(1)
    for importance, trait in traits:
        variance = average((trait - average(trait, weight, keepdims=True)) ** 2, weight, keepdims=True)
        distance = distance + (trait - trait[:, -1:]) ** 2 * (importance / (variance + 1e-6))
    for period in [period for period in periods if period > 7][:1]:
        distance += PHASE * (1 - np.cos(2 * np.pi / period * age)) * (moves.count > 3 * period)
    return np.exp(-at_most(distance, 30)) + UNLIKE


def _one_step_errors(moves: Moves, memory: Memory) -> Singles:
    """Their sizes. Across a gap of g steps the mean step strays less than one step, by the root of g."""
    features, weight = memory.features[..., :-1], moves.seen[:, :-1] * moves.weight[:, 1:]
    gram, moments = normal_equations(features, memory.rest[:, 1:], weight)
    error = memory.rest.copy()
    error[:, 1:] -= combine(ridge(gram, moments, 10 / moves.count), features) * moves.seen[:, :-1]
    return np.abs(error) / np.sqrt(at_least(moves.weight, 1e-6)) * (moves.weight > 0)


def _relative(values: Singles, weight: Singles) -> Singles:
    return values / (average(values, weight, keepdims=True) + TINY)
