"""What was known at each past step about where the level would go."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Singles
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.season import pattern
from gqcli.forecasting.rowwise import at_least, average
from gqcli.forecasting.smoothing import TINY, smooth

SCALES = (1, 3, 9, 27, 81)
"""Of the exponential averages of past changes, in steps."""
TRENDS = slice(1, 1 + len(SCALES))
MOMENTUM = 1 + SCALES.index(9)
"""The feature that carries a trend forward when there is too little history to say more."""
EXCESS = 1 + len(SCALES)
SLOW = slice(MOMENTUM + 1, EXCESS + 1)
"""The features whose effect goes on building: the longer averages, and the level's excess."""
HARMONICS = 6
LONG, CLIP = 30, 4.0
"""Among a few long cycles one flood would pass for a season, so changes are clipped to find them."""
DRIVER_SCALES = (1, 27)
"""Of the exponential averages of each flow and covariate."""
CONSTANT_PENALTY, DRIVER_PENALTY = 2.0, 0.4


@dataclass(frozen=True)
class Memory:
    features: Singles
    """(series x features x time): a constant, past changes, the level's excess, flows and covariates."""
    penalties: Singles
    """How strongly each feature is shrunk, against the others."""
    net: Singles
    """Cumulative net input."""
    rest: Singles
    """Each step's net input less its season."""
    seasons: Singles
    """(series x periods x time and future): cumulative seasonal net input."""
    persistence: Singles
    """(series x 1): the share of the recent trend that the next few steps have kept."""


def recall(moves: Moves, drivers: Sequence[Floats], periods: Sequence[float], ahead: int) -> Memory:
    series, width = moves.change.shape
    inside = (moves.weight > 0).astype(np.float32)
    rest, seasons = moves.change, np.zeros((series, len(periods), width + ahead), dtype=np.float32)
    for index, period in enumerate(periods):
        calm = rest.clip(-CLIP, CLIP) if period > LONG else rest
        seasons[:, index] = pattern(calm, moves.weight, period, ahead, HARMONICS)
        rest = (rest - seasons[:, index, :width]) * inside

    trends = [_recent(rest, inside, scale) * (scale <= np.maximum(9, moves.count / 3)) for scale in SCALES]
    path = np.cumsum(rest + moves.seen_change - moves.change, axis=1)
    excess = path - np.cumsum(path, axis=1) / at_least(np.cumsum(inside, axis=1), 1)
    extras = [smooth(_centred(driver), scale) for driver in drivers for scale in DRIVER_SCALES]
    penalties = [CONSTANT_PENALTY, *[1] * (len(SCALES) + 1), *[DRIVER_PENALTY] * len(extras)]
    return Memory(
        features=np.stack([np.ones_like(rest), *trends, excess, *extras], axis=1),
        penalties=np.array(penalties, dtype=np.float32),
        net=np.cumsum(moves.change, axis=1),
        rest=rest,
        seasons=np.cumsum(seasons, axis=2),
        persistence=_persistence(rest, trends[SCALES.index(3)], moves.seen * inside),
    )


def _recent(values: Singles, inside: Singles, scale: int) -> Singles:
    """An exponential average that is not dragged toward zero by the start of the history."""
    if scale == 1:
        return values
    return smooth(values, scale) / at_least(smooth(inside, scale), 0.5 if scale > 9 else 1e-3)


def _centred(driver: Floats) -> Singles:
    """A flow or covariate about its mean, in its own typical units. A missing value is the mean."""
    known = np.isfinite(driver).astype(float)
    values = np.where(known, driver, 0.0)
    values = (values - average(values, known, keepdims=True)) * known
    size = average(np.abs(values), known, keepdims=True)
    varies = size > 1e-12 * np.abs(np.where(known, driver, 0.0)).max(axis=1, keepdims=True)
    return np.divide(values, size, out=np.zeros_like(values), where=varies).astype(np.float32)


def _persistence(rest: Singles, trend: Singles, seen: Singles, steps: int = 4) -> Singles:
    following = sum(rest[:, ahead : rest.shape[1] - steps + ahead] for ahead in range(1, steps + 1))
    kept = average(trend[:, :-steps] * following, seen[:, :-steps], keepdims=True) / steps
    pairs = seen[:, :-steps].sum(axis=1, keepdims=True)
    return (kept / (average(trend**2, seen, keepdims=True) + TINY)).clip(0, 1) * pairs / (pairs + steps)
