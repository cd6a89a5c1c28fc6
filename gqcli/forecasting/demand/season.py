"""The seasons of demand, as factors on its rate.

Each phase's demand is set against that of the cycle around it.
"""

from functools import lru_cache

import numpy as np

from gqcli.arrays import Floats, Ints, Mask, Singles
from gqcli.forecasting.demand.trust import Pattern, trusted
from gqcli.forecasting.rowwise import around, divide, pick

FINE, BROAD = 52, 12
"""A long cycle is looked at in this many stretches, in this many, and step by step."""
BASE = 21
"""The fewest steps that the demand around a step is averaged over."""
MEMORY, FORGOTTEN = 52.0, 6
"""In cycles: older ones count for less, down to exp(-FORGOTTEN)."""
LOOKS = 3
"""A stretch is looked at so many times as it slides by its own length."""
LEAST_CYCLES = 1.5
"""The history that it takes for a series to have a season of its own."""
LONGEST_WEEK = 31
"""A cycle up to this long is looked at step by step only, and may have days that are shut."""
YEAR_OF_DAYS, LEAP_MARCH = 365.25, 11_017
"""The second is the number of the day after a leap day: 1 March 2000."""


def scales_of(period: float) -> list[int]:
    """The odd numbers of steps that are added up to see a season, rising."""
    return sorted({1, int(period / FINE) | 1, int(period / BROAD) | 1 if period > LONGEST_WEEK else 1})


def offsets_of(period: float, next_step: Ints) -> Floats:
    """How far into its phase each next step lies: half, or for a year of days what keeps dates in place."""
    if abs(period - YEAR_OF_DAYS) > 0.02:
        return np.full(len(next_step), 0.5)
    return (next_step.astype(float) - LEAP_MARCH + 7 / 8) % YEAR_OF_DAYS % 1


def unfolded(profile: Floats, period: float, steps: Floats) -> Floats:
    """The factor at each of the `steps`, which count from the start of the profile's first phase."""
    phases = np.minimum(steps % period, profile.shape[1] - 1).astype(np.int64)
    return profile[:, phases] if phases.ndim == 1 else pick(profile, phases)


def based(amount: Floats, exposure: Floats, period: float) -> Floats:
    """The demand that each step would have at the rate of the whole cycles around it."""
    window = round(period * max(1, BASE // period))
    total = around(exposure, window)
    return exposure * divide(around(amount, window), total * (total > 1e-9))


def profile_of(
    amount: Floats,
    expected: Floats,
    period: float,
    offset: float,
    signals: Floats,
    pooled: Mask,
    once: float = 0.0,
) -> Pattern:
    """The season from the next step on: the product of what shows at each scale.

    `signals` are the variances that the pool expects at each. `once` is as in `trusted`.
    """
    steps, found = np.arange(-amount.shape[1], 0) + offset, list[Pattern]()
    for scale, signal in zip(scales_of(period), signals.T, strict=True):
        if found:
            expected = expected * unfolded(found[-1].factors, period, steps)
        if scale == 1 and period > 2 * FINE:
            expected, peaks = _peaks(amount, expected, period, offset)
            found.append(Pattern(peaks, 0 * peaks, np.zeros((len(peaks), 1))))
        else:
            stride = max(1, scale // LOOKS)
            sums = [
                _folded(each if scale == 1 else around(each, scale), period, offset, stride)
                for each in (amount, expected)
            ]
            seen = trusted(sums[0], sums[1], signal, pooled, scale / stride, once)
            spread = [each.repeat(stride, axis=1)[:, : round(period)] for each in (seen.factors, seen.doubts)]
            found.append(Pattern(spread[0], spread[1], seen.shown))
    factors, doubts, shown = zip(*(vars(each).values() for each in found), strict=True)
    return Pattern(np.prod(factors, axis=0), np.sum(doubts, axis=0), np.hstack(shown))


def _peaks(amount: Floats, expected: Floats, period: float, offset: float) -> tuple[Floats, Floats]:
    """The base without the peaks that swelled it, and the factors of the single steps that stand out.

    A smooth pattern is seen better in stretches, so nothing else counts here. Nor do the factors' errors,
    which cancel over a few steps.
    """

    def standing(rows: Ints | slice) -> Floats:
        sums = [_folded(each[rows], period, offset) for each in (amount, expected)]
        return trusted(sums[0], sums[1], None, np.zeros(len(sums[0]), bool)).factors

    factors = standing(slice(None))
    if len(rows := np.flatnonzero((factors != 1).any(axis=1))):
        expected, past = (
            expected.copy(),
            unfolded(factors[rows], period, np.arange(-amount.shape[1], 0) + offset),
        )
        expected[rows] = divide(based(amount[rows], expected[rows] * past, period), past)
        factors[rows] = standing(rows)
    return expected, factors


def _folded(values: Floats, period: float, offset: float, stride: int = 1) -> Singles:
    """(series x cycle x phase) for every `stride`-th phase, with the older cycles faded."""
    columns, weights = _cycles(values.shape[1], period, offset, stride)
    if (
        len(columns) > columns.shape[1]
    ):  # Sums over the cycles are quickest with the longer axis last in memory.
        return (values.astype(np.float32).take(columns.T, axis=1) * weights.T).swapaxes(1, 2)
    return values.astype(np.float32).take(columns, axis=1) * weights


@lru_cache(maxsize=64)
def _cycles(width: int, period: float, offset: float, stride: int) -> tuple[Ints, Singles]:
    age = np.arange(int(np.ceil(width / period)), 0, -1)[:, None]
    columns = width - (period * age + offset).astype(int) + np.arange(0, round(period), stride) + stride // 2
    weights = np.exp(np.maximum((1 - age) / MEMORY, -FORGOTTEN)) * ((columns >= 0) & (columns < width))
    return columns.clip(0, width - 1), weights.astype(np.float32)
