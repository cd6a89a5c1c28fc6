"""The step of a series, from its own times."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import (
    FixedClock,
    HalfMonthClock,
    MonthClock,
    as_times,
    day_in_month,
    day_of_month,
    month_of,
)
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.duration import DAY, HOUR, MINUTE, MONTH, SECOND, WEEK
from gqcli.io.read.steps.timetable import find_timetable

RECENT = 400
"""The rows that decide the step."""

_HALF_MONTHS = ((1, 15), (15, 31), *((day, day + 15) for day in range(1, 14)))
_ROUND_STEPS = np.array(
    [size * 10**power for power in range(6) for size in (1, 2, 5)]
    + [count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [count * HOUR for count in (1, 2, 3, 4, 6, 8, 12)]
    + [DAY, WEEK]
)


@dataclass(frozen=True)
class Spacing:
    clock: Clock
    is_sure: bool = True
    """False if there are too few rows to tell."""
    is_log: bool = False
    """Whether the rows are events, between which the level holds."""


def number_spacing(times: Floats) -> Spacing:
    """1, unless the times are evenly spaced otherwise, a few gaps allowed."""
    gaps = np.diff(times[-RECENT:])
    smallest = float(gaps.min())
    if gaps.max() > 1e12 * smallest:
        return Spacing(NumberClock())
    multiples = np.rint(gaps / smallest)
    step = float(gaps.sum() / multiples.sum())
    is_even = np.abs(gaps - multiples * step).max() < 0.02 * step and np.mean(multiples == 1) > 0.5
    # The shortest decimal that the rounding of the times allows: 0.1, not 0.09999999999999999.
    slack = 4 * np.spacing(np.abs(times).max()) / multiples.sum()
    short = next(
        near for digits in range(1, 18) if abs((near := float(f"{step:.{digits}g}")) - step) <= slack
    )
    return Spacing(NumberClock(short if is_even else 1.0), is_sure=len(times) > 3)


def date_spacing(times: Ints, offset: int | None) -> Spacing:
    """The step of two or more rising times, in microseconds."""
    gaps = np.diff(times[-85:])
    # The usual case, told quickly: too few days or weeks are missing for any of what follows to apply.
    for usual in (DAY, WEEK):
        if (
            len(gaps) >= 28
            and gaps.min() == usual
            and gaps.sum() < 1.1 * usual * len(gaps)
            and not (gaps % usual).any()
        ):
            return Spacing(FixedClock(usual, offset))
    times = _since_last_change(times)
    gaps = np.diff(times[-RECENT:])
    if months := _month_clock(times[-RECENT:], offset):
        return Spacing(months, is_sure=np.sum(np.rint(gaps / MONTH) == months.months) >= 3)
    if halves := _half_month_clock(times[-RECENT:], offset):
        return Spacing(halves)
    step = _usual_step(gaps)
    if timetable := find_timetable(times, step, offset):
        return Spacing(timetable)
    if step is None:
        return Spacing(FixedClock(_nearest_round(min(gaps.mean(), DAY)), offset), len(gaps) > 5, is_log=True)
    # Less than a week of days cannot show whether weekends are closed.
    may_close = step == DAY and times[-1] - times[0] < 6 * DAY
    is_sure = (np.sum(np.rint(gaps / step) == 1) >= 3 or len(gaps) > 20) and not may_close
    return Spacing(FixedClock(step, offset), bool(is_sure))


def commonest(values: Ints) -> tuple[int, float]:
    """The commonest value, the smallest among equals, and its share."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()]), float(counts.max() / len(values))


def _since_last_change(times: Ints) -> Ints:
    """The rows since a steady spacing gave way to another: monthly and then daily, say."""
    gaps = np.diff(times[-RECENT:])
    if len(gaps) < 6 or gaps.min() == gaps.max():
        return times
    for window in (4, 7):
        latest = np.sort(gaps[-window:])[(window - 1) // 2]
        is_latest = np.abs(gaps - latest) <= 0.12 * latest
        if is_latest[-window:].sum() < window - 1:
            continue
        # Three gaps show a finer step. A coarser one needs six, since missing rows look the same.
        is_other = gaps > 1.9 * latest if window == 4 else gaps < latest / 1.9
        steady = (
            is_other[2:] & is_other[1:-1] & is_other[:-2] & (np.abs(gaps[2:] - gaps[:-2]) <= 0.12 * gaps[2:])
        )
        if steady.any() and steady.sum() + 2 >= is_other[: np.flatnonzero(steady)[-1] + 3].sum() / 2:
            since = len(gaps) - np.flatnonzero(steady)[-1] - 2
            if since >= window:
                return times[-since:]
    return times


def _month_clock(times: Ints, offset: int | None) -> MonthClock | None:
    gaps = np.diff(times)
    if np.sum(gaps < 20 * DAY) > len(gaps) / 4:
        return None
    months, days = month_of(as_times(times)), day_of_month(as_times(times))
    midnights = times - times % DAY
    shares = {day: np.mean(day_in_month(months, day) == midnights) for day in (31, commonest(days)[0])}
    day = max(shares, key=shares.__getitem__)
    counts = np.rint(gaps / MONTH).astype(np.int64)
    if shares[day] < 0.75:
        is_fixed = commonest(gaps)[1] >= 0.8 and (len(gaps) > 2 or gaps[0] % WEEK == 0)
        if is_fixed or np.mean(np.abs(gaps / MONTH - counts) < 0.25) < 0.75:
            return None
        if np.mean(day_in_month(months, 31) - midnights <= 4 * DAY) >= 0.75:
            day = 31
    if not (counts := counts[counts > 0]).size:
        return None
    usual = commonest(counts)[0]
    return MonthClock(
        usual if np.mean(counts % usual == 0) >= 0.8 else int(np.gcd.reduce(counts)), day, offset
    )


def _half_month_clock(times: Ints, offset: int | None) -> HalfMonthClock | None:
    """Most rows are on two days of the month, and the rest were moved a little, as by a weekend."""
    gaps = np.diff(times)
    if len(gaps) < 3 or not 12 * DAY < np.median(gaps) < 19 * DAY or np.mean(gaps % WEEK == 0) > 0.8:
        return None
    months, midnights = month_of(as_times(times)), times - times % DAY

    def misses(days: tuple[int, int]) -> Ints:
        near = [day_in_month(months + later, day) for day in days for later in (-1, 0, 1)]
        return np.asarray(np.abs(midnights - near).min(axis=0))

    days = max(_HALF_MONTHS, key=lambda days: np.sum(misses(days) == 0))
    fits = np.mean(misses(days) == 0) > 0.55 and np.mean(misses(days) <= 3 * DAY) > 0.9
    return HalfMonthClock(days, offset) if fits else None


def _usual_step(gaps: Ints) -> int | None:
    """The step that most gaps are about a whole number of. None for times that keep to no step."""
    usual, share = commonest(gaps)
    if share == 1:
        return _rounded(usual) if len(gaps) < 3 else usual
    if share >= 0.3 and np.mean(gaps % usual == 0) >= 0.8:
        return usual
    middle = np.sort(gaps)[(len(gaps) - 1) // 2]
    mean = gaps[np.abs(gaps - middle) <= middle / 2].mean()
    are_days = not (gaps % DAY).any()
    step = round(mean / WEEK) * WEEK if are_days else _rounded(mean)
    if step and np.mean((np.abs(gaps / step - np.rint(gaps / step)) < 0.3) & (gaps > step / 2)) >= 0.8:
        return step
    return int(np.gcd.reduce(gaps)) if are_days else None


def _rounded(length: float) -> int:
    """A round step if one is near; else whole days, hours, minutes or seconds."""
    nearest = _nearest_round(length)
    if abs(length / nearest - 1) < 0.1:
        return nearest
    units = (DAY, HOUR, MINUTE, SECOND, 1000, 1)
    return next(
        (whole for unit in units if abs((whole := round(length / unit) * unit) / length - 1) < 0.05),
        round(length),
    )


def _nearest_round(length: float) -> int:
    return int(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / length)).argmin()])
