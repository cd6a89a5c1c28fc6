"""Closed days and closed hours, told apart from rows that happen to be missing."""

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import MONDAY, TimetableClock
from gqcli.data.duration import DAY, HOUR, MINUTE, WEEK

_WEEKS = 12
_MOST_ROWS = 100_000


def find_timetable(times: Ints, step: int | None, offset: int | None) -> TimetableClock | None:
    """The weekly timetable that the recent rows keep to, if they leave some of the week closed."""
    times = times[-_MOST_ROWS:]
    times = times[np.searchsorted(times, times[-1] - _WEEKS * WEEK, side="right") :] - MONDAY
    if len(times) < 4 or (step and (step >= WEEK or step < MINUTE)):
        return None
    if step and step >= DAY:
        hours = np.array([_usual_hour(times % DAY)])
        times = (times - hours[0] + DAY // 2) // DAY * DAY + hours[0]
    else:
        if step and DAY % step == 0 and np.mean(np.diff(times) % MINUTE == 0) < 0.9:
            times = (times + step // 2) // step * step
        hours = _open_hours(times)
    if not len(hours):
        return None
    days = _open_days(np.unique(times // DAY))
    gaps = np.diff(np.r_[hours, hours[0] + DAY])
    if len(days) == 7 and gaps.min() == gaps.max():
        return None
    slots = [day * DAY + hour for day in days for hour in _hours_on(day, hours, times).tolist()]
    return TimetableClock(tuple(slots), offset)


def _usual_hour(times_of_day: Ints) -> int:
    middle = int(np.sort(times_of_day)[len(times_of_day) // 2])
    return middle if np.mean(times_of_day == middle) > 0.5 else round(middle / HOUR) % 24 * HOUR


def _open_days(days: Ints) -> list[int]:
    """The weekdays that have rows, if chance is unlikely to have emptied the others. Monday is 0."""
    counts = np.bincount(days % 7, minlength=7)
    passed = np.bincount(np.arange(days[0], days[-1] + 1) % 7, minlength=7)
    is_open = counts > 0.2 * passed
    if counts[~is_open].sum() > 0.04 * len(days):
        is_open = counts > 0
    is_open |= passed == 0
    filled = counts[is_open].sum() / passed[is_open].sum()
    chance = (is_open.sum() / 7) ** len(days)
    is_weekend = is_open.tolist() == [True] * 5 + [False] * 2
    if (filled >= 0.85 and (chance < 0.07 or is_weekend)) or (filled >= 0.4 and chance < 0.001):
        return list(np.flatnonzero(is_open).tolist())
    return list(range(7))


def _open_hours(times: Ints) -> Ints:
    """The times of day that recur from day to day; none if the rows keep to no such times."""
    hours, counts = np.unique(times % DAY, return_counts=True)
    days = len(np.unique(times // DAY))
    is_open = counts > 0.2 * counts.max()
    filled = counts[is_open].sum() / (is_open.sum() * days)
    if filled < 0.6 or counts[~is_open].sum() > 0.05 * len(times) or np.mean(counts[is_open] > 1) < 0.5:
        return hours[:0]
    hours = hours[is_open]
    gaps = np.diff(np.r_[hours, hours[0] + DAY])
    # In a few days of readings round the clock, a short hole is an outage.
    is_outage = days < 7 and gaps.min() < gaps.max() < 4 * HOUR
    return hours[:0] if is_outage or len(hours) < 2 else hours


def _hours_on(day: int, hours: Ints, times: Ints) -> Ints:
    """A weekday that was seen three times keeps its own opening and closing time."""
    on_day = times[times // DAY % 7 == day]
    if len(hours) == 1 or len(np.unique(on_day // DAY)) < 3:
        return hours
    own = hours[(hours >= (on_day % DAY).min()) & (hours <= (on_day % DAY).max())]
    return own if len(own) else hours
