"""Clocks for dates: a fixed step, calendar months, and a weekly timetable of open times."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints
from gqcli.data.clock import Times
from gqcli.data.duration import DAY, MONTH, SECOND, WEEK, YEAR, duration_label
from gqcli.errors import InputError

MONDAY = 4 * DAY
"""The first Monday after the epoch, from which weeks are counted."""


@dataclass(frozen=True)
class FixedClock:
    """A step of `step` microseconds."""

    step: int
    offset: int | None = None

    @property
    def label(self) -> str:
        return duration_label(self.step)

    @property
    def periods(self) -> tuple[float, ...]:
        cycles = (DAY, WEEK) if self.step < DAY else (WEEK, YEAR)
        return _periods(*(cycle / self.step for cycle in cycles))

    def shift(self, times: Times, steps: Ints) -> Times:
        _check_reach(steps, self.step)
        return as_times(as_micros(times) + np.asarray(steps, dtype=np.int64) * self.step)

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        return (as_micros(later) - as_micros(earlier)) / self.step

    def text(self, times: Times) -> NDArray[Any]:
        return _iso(times, self.step, self.offset)


@dataclass(frozen=True)
class MonthClock:
    """A step of whole months that falls on `day`, or on the last day of a month that is shorter."""

    months: int = 1
    day: int = 1
    offset: int | None = None

    @property
    def label(self) -> str:
        return f"{self.months}mo" if self.months % 12 else f"{self.months // 12}y"

    @property
    def periods(self) -> tuple[float, ...]:
        return _periods(12 / self.months)

    def shift(self, times: Times, steps: Ints) -> Times:
        _check_reach(steps, self.months * 31 * DAY)
        month = month_of(times) + np.asarray(steps, dtype=np.int64) * self.months
        return as_times(day_in_month(month, self.day) + as_micros(times) % DAY)

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        time_of_day = as_micros(earlier) % DAY
        return (
            self._months(as_micros(later) - time_of_day) - self._months(as_micros(earlier) - time_of_day)
        ) / self.months

    def text(self, times: Times) -> NDArray[Any]:
        return _iso(times, DAY, self.offset)

    def _months(self, micros: Ints) -> Floats:
        """Months since the epoch: whole on this clock's day, and linear in between."""
        month = month_of(as_times(micros))
        month = month - (micros < day_in_month(month, self.day))
        start = day_in_month(month, self.day)
        return np.asarray(month + (micros - start) / (day_in_month(month + 1, self.day) - start), dtype=float)


@dataclass(frozen=True)
class HalfMonthClock:
    """Two steps a month, which fall on two `days`: the 1st and the 15th, or the 15th and the last (31)."""

    days: tuple[int, int] = (1, 15)
    offset: int | None = None

    step = MONTH // 2
    label = "0.5mo"
    periods = (2.0, 24.0)

    def shift(self, times: Times, steps: Ints) -> Times:
        _check_reach(steps, 16 * DAY)
        halves = np.floor(self._halves(as_micros(times))).astype(np.int64) + np.asarray(steps, dtype=np.int64)
        return as_times(self._start(halves) + as_micros(times) % DAY)

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        time_of_day = as_micros(earlier) % DAY
        return self._halves(as_micros(later) - time_of_day) - self._halves(as_micros(earlier) - time_of_day)

    def text(self, times: Times) -> NDArray[Any]:
        return _iso(times, DAY, self.offset)

    def _start(self, halves: Ints) -> Ints:
        return day_in_month(halves // 2, np.array(self.days)[halves % 2])

    def _halves(self, micros: Ints) -> Floats:
        """Half months since the epoch: whole on this clock's days, and linear in between."""
        first = 2 * month_of(as_times(micros))
        half = first - 1 + (micros >= self._start(first)) + (micros >= self._start(first + 1))
        start = self._start(half)
        return np.asarray(half + (micros - start) / (self._start(half + 1) - start), dtype=float)


@dataclass(frozen=True)
class TimetableClock:
    """A step from each open time to the next: business days, or samples within opening hours.

    `slots` are the open times of a week, rising, in microseconds from Monday 00:00.
    """

    slots: tuple[int, ...]
    offset: int | None = None

    @property
    def step(self) -> int:
        """The usual time between two slots of one day, or a day if each has one slot."""
        gaps = np.diff(self.slots)[np.diff(np.array(self.slots) // DAY) == 0]
        return Counter(gaps.tolist()).most_common(1)[0][0] if len(gaps) else DAY

    @property
    def label(self) -> str:
        return "1bd" if self.step == DAY else duration_label(self.step)

    @property
    def periods(self) -> tuple[float, ...]:
        week = len(self.slots)
        in_a_day = set(Counter(slot // DAY for slot in self.slots).values())
        if in_a_day == {1}:
            return _periods(week, week * YEAR / WEEK)
        return _periods(*in_a_day, week) if len(in_a_day) == 1 else _periods(week)

    def shift(self, times: Times, steps: Ints) -> Times:
        _check_reach(steps, WEEK // len(self.slots))
        start = np.floor(self._position(times)).astype(np.int64)
        week, slot = np.divmod(start + np.asarray(steps, dtype=np.int64), len(self.slots))
        return as_times(MONDAY + week * WEEK + np.array(self.slots)[slot])

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        return self._position(later) - self._position(earlier)

    def text(self, times: Times) -> NDArray[Any]:
        return _iso(times, self.step, self.offset)

    def _position(self, times: Times) -> Floats:
        """Slots since the epoch: whole at an open time, and linear in between."""
        week, within = np.divmod(as_micros(times) - MONDAY, WEEK)
        edges = [self.slots[-1] - WEEK, *self.slots, self.slots[0] + WEEK]
        return week * len(self.slots) + np.interp(within, edges, np.arange(-1, len(self.slots) + 1))


def business_days(time_of_day: int = 0, offset: int | None = None) -> TimetableClock:
    """Monday to Friday."""
    return TimetableClock(tuple(day * DAY + time_of_day for day in range(5)), offset)


def as_micros(times: Times) -> Ints:
    return np.asarray(times, dtype="datetime64[us]").view(np.int64)


def as_times(micros: Ints | int) -> Times:
    return np.asarray(micros, dtype=np.int64).view("datetime64[us]")


def month_of(times: Times) -> Ints:
    """Months since January 1970."""
    return np.asarray(times, dtype="datetime64[M]").view(np.int64)


def day_of_month(times: Times) -> Ints:
    return (as_micros(times) - day_in_month(month_of(times), 1)) // DAY + 1


def day_in_month(month: Ints, day: Ints | int) -> Ints:
    """Midnight, in microseconds, of that day of each month, or of its last day if it is shorter."""
    first, following = (as_micros(np.asarray(month + later).view("datetime64[M]")) for later in (0, 1))
    return np.minimum(first + (day - 1) * DAY, following - DAY)


def _periods(*lengths: float) -> tuple[float, ...]:
    return tuple(sorted({round(float(length), 2) for length in lengths if length >= 2}))


def _check_reach(steps: Ints, step: int) -> None:
    if float(np.abs(steps).max(initial=0)) * step > 200_000 * YEAR:
        raise InputError("The steps run past the end of the calendar. Use a shorter --horizon.")


def _iso(times: Times, step: int, offset: int | None) -> NDArray[Any]:
    """ISO 8601 text, and None for NaT. Each distinct time is formatted once."""
    micros, inverse = np.unique(as_micros(times), return_inverse=True)
    distinct = as_times(micros)
    texts = np.datetime_as_string(distinct, unit="s").astype(object)
    fine = (micros % SECOND != 0) | (step % SECOND != 0)
    texts[fine] = np.datetime_as_string(distinct[fine], unit="us")
    if offset is not None:
        texts += f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
    elif step % DAY == 0:
        midnight = micros % DAY == 0
        texts[midnight] = np.datetime_as_string(distinct[midnight], unit="D")
    texts[np.isnat(distinct)] = None
    return texts[inverse.ravel()].reshape(np.shape(times))
