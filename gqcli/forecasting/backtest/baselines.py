"""The baselines of a backtest: tomorrow is today, or the same time in the last cycle, plus normal noise."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from gqcli.arrays import Floats
from gqcli.data.panel import Panel


@dataclass(frozen=True)
class Walk:
    """A normal forecast, as (series x horizon) arrays, cut off at zero and at the capacity."""

    centre: Floats
    spread: Floats
    ceiling: Floats
    touched: Floats

    def quantiles(self, chances: Floats) -> Floats:
        levels = self.centre[..., None] + self.spread[..., None] * ndtri(chances)
        return np.clip(levels, 0, self.ceiling[:, None, None])

    def p_empty(self) -> Floats:
        return self.touched


def random_walk(panel: Panel, horizon: int) -> Walk:
    """The last level, with a variance that grows by the mean squared change each step.

    It touches zero with twice the chance of ending below it (the reflection principle).
    """
    centre, spread = _repeated(panel.level, horizon, 1)
    return Walk(centre, spread, panel.ceiling, np.minimum(2 * _below_zero(centre, spread), 1))


def seasonal_walk(panel: Panel, horizon: int, period: int) -> Walk:
    """A random walk from cycle to cycle. A series with under two cycles gets the plain one.

    Its chance of having touched zero is the largest chance so far of being below it.
    """
    plain = random_walk(panel, horizon)
    if period < 2 or panel.level.shape[1] < 2 * period:
        return plain
    centre, spread = _repeated(panel.level, horizon, period)
    fits = ((panel.spans >= 2 * period) & np.isfinite(centre + spread).all(axis=1))[:, None]
    touched = np.maximum.accumulate(_below_zero(centre, spread), axis=1)
    return Walk(
        np.where(fits, centre, plain.centre),
        np.where(fits, spread, plain.spread),
        plain.ceiling,
        np.where(fits, touched, plain.touched),
    )


def _repeated(level: Floats, horizon: int, period: int) -> tuple[Floats, Floats]:
    """The last level known at each step's place in the cycle, and the deviation since then."""
    padded = np.pad(level, ((0, 0), (-level.shape[1] % period, 0)), constant_values=np.nan)
    cycles = padded.reshape(len(level), -1, period)
    count = np.arange(cycles.shape[1])[:, None]
    seen = np.maximum.accumulate(np.where(np.isfinite(cycles), count, 0), axis=1)
    held = np.take_along_axis(cycles, seen, axis=1)
    # A change across a gap has the variance of as many cycles as the gap is long.
    squares = (cycles[:, 1:] - held[:, :-1]) ** 2 / (count[1:] - seen[:, :-1])
    variance = np.nansum(squares, axis=(1, 2)) / np.isfinite(squares).sum(axis=(1, 2)).clip(1)
    ahead, place = np.divmod(np.arange(horizon), period)
    since = cycles.shape[1] + ahead - seen[:, -1, place]
    return held[:, -1, place], np.sqrt(variance[:, None] * since)


def _below_zero(centre: Floats, spread: Floats) -> Floats:
    return np.where(spread > 0, ndtr(-centre / np.where(spread > 0, spread, 1)), centre <= 0)
