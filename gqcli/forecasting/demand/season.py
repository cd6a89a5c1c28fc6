"""The seasons of demand, as factors on its rate.

Each phase's demand is set against that of the cycle around it. The ratio is trusted as far as the cycles
agree, so a peak that came every year survives whole, and one that came once does not.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.rowwise import around, beyond, divide, pick

FINE, BROAD = 52, 12
"""A long cycle is looked at in this many stretches, in this many, and step by step."""
BASE = 21
"""The fewest steps that the demand around a step is averaged over."""
MEMORY = 52.0
"""In cycles: older ones count for less."""
LEAST_CYCLES = 1.5
"""The history that it takes for a series to have a season of its own."""
STANDS_OUT = 2.0
"""A phase is trusted on its own evidence when its squared t passes this times the log of the phases."""
DOUBT, POOL_DOUBT = 1.5, 2.5
"""The standard errors that are taken off the variance of a pattern that no pool vouches for."""
SHUT, LONGEST_WEEK = 9.0, 31
"""A phase of a short cycle is shut when its run of zeros had a chance under exp(-SHUT)."""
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


def profiles(
    amount: Floats,
    expected: Floats,
    period: float,
    offset: float,
    signals: Floats,
    pooled: Mask,
    unseen: float = 0.0,
) -> Iterator[tuple[Floats, Floats]]:
    """For each scale, the factor of each phase from the next step on, and the variance that it showed.

    `signals` are the variances that the pool expects at each scale.
    """
    steps = np.arange(-amount.shape[1], 0) + offset
    for scale, signal in zip(scales_of(period), signals.T, strict=True):
        sums = [
            _folded(each if scale == 1 else around(each, scale), period, offset)
            for each in (amount, expected)
        ]
        # A smooth pattern is seen better in stretches, so single steps of a long cycle must stand out.
        sharp = scale == 1 and period > 2 * FINE
        profile, shown = trusted(sums[0], sums[1], signal, pooled, scale, unseen, share=0.0 if sharp else 1.0)
        yield profile, shown
        expected = expected * unfolded(profile, period, steps)


def trusted(
    amount: Floats,
    expected: Floats,
    signal: Floats,
    pooled: Mask,
    overlap: int = 1,
    unseen: float = 0.0,
    share: float = 1.0,
) -> tuple[Floats, Floats]:
    """From (series x cycle x phase) sums: each phase's shrunk ratio, and the variance of the true ones.

    A phase that has been seen in one cycle only is given the trust `unseen`. With a `share` of 0, only
    the phases that stand out are trusted at all.
    """
    total = expected.sum(axis=1)
    inverse = divide(1.0, total * (total > 1e-9))
    lift = amount.sum(axis=1) * inverse - (inverse > 0)
    misses = amount - (1 + lift)[:, None] * expected
    misses = (misses * misses).sum(axis=1)
    concentration = (expected * expected).sum(axis=1) * inverse**2
    repeated = (inverse > 0) * (1 - concentration)
    twice = repeated > 0.1
    mass = total * repeated * twice
    whole = mass.sum(axis=1)
    # A phase's own scatter rests on few cycles, so it is no less than that of all phases.
    scatter = divide(misses * inverse**2, repeated * twice)
    least = divide(np.vecdot(misses, twice), whole)[:, None] * inverse
    noise = np.maximum(np.where(twice, scatter, lift**2), least) + 1e-12

    # The products of two cycles' departures share the pattern and nothing else.
    departures = amount - expected
    squares = departures * departures
    square = squares.sum(axis=1)
    shown = divide(np.vecdot((departures.sum(axis=1) ** 2 - square) * inverse, twice), whole)
    spread = np.vecdot((square**2 - (squares * squares).sum(axis=1)).clip(0) * inverse**2, twice)
    error = divide(np.sqrt(2 * overlap * spread), whole)
    signal = (signal + beyond(shown - signal, np.where(pooled, POOL_DOUBT, DOUBT) * error)).clip(0)
    standing = lift**2 - STANDS_OUT * np.log(2 * lift.shape[1]) * np.maximum(noise, least * (1 + lift))
    variance = np.maximum(share * signal[:, None], standing * twice)
    trust = variance / (variance + noise)
    return 1 + lift * np.where(twice, trust, np.maximum(share * unseen, trust)), shown


def shut_steps(sold: Mask, known: Mask, period: int, horizon: int) -> Mask:
    """(series x (history + horizon)): the phases that have had no demand for many cycles, while others had.

    Such a run either lasts to now, and then goes on, or began with the history and is over.
    """
    width = sold.shape[1]
    padding = ((0, 0), (-width % period, 0))
    sold, known = (np.pad(each, padding).reshape(len(sold), -1, period) for each in (sold & known, known))
    busy = sold.sum(axis=2, keepdims=True) / np.maximum(known.sum(axis=2, keepdims=True), 1)
    surprise = -np.log1p(-np.minimum(busy, 0.9)) * known
    first = ~np.logical_or.accumulate(sold, axis=1)
    last = ~np.logical_or.accumulate(sold[:, ::-1], axis=1)[:, ::-1]
    was, now = ((surprise * run).sum(axis=1, keepdims=True) > SHUT for run in (first, last))
    past = ((first & was) | (last & now)).reshape(len(sold), -1)[:, -width:]
    return np.concatenate([past, now[:, 0, np.arange(horizon) % period]], axis=1)


def _folded(values: Floats, period: float, offset: float) -> Floats:
    """(series x cycle x phase), with the older cycles faded."""
    columns, weights = _cycles(values.shape[1], period, offset)
    return values.take(columns, axis=1) * weights


@lru_cache(maxsize=64)
def _cycles(width: int, period: float, offset: float) -> tuple[Ints, Floats]:
    age = np.arange(int(np.ceil(width / period)), 0, -1)[:, None]
    columns = width - (period * age + offset).astype(int) + np.arange(round(period))
    return columns.clip(0, width - 1), np.exp((1 - age) / MEMORY) * ((columns >= 0) & (columns < width))
