"""The stretch of time that each step of a panel stands for."""

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import TimetableClock, as_micros
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.duration import DAY
from gqcli.data.panel import Panel


def step_spans(panel: Panel, last: Times, steps: Ints) -> tuple[Times, Times]:
    """Where each of the steps after `last` starts, and where it stops: microseconds, or plain numbers.

    A step ends at its time, unless the panel has a `period`. A step of a day or more is made of whole
    days, and a date with no time of day is that day's close.
    """
    clock = panel.clock
    if isinstance(clock, NumberClock):
        ends = clock.shift(last, steps) + grain(clock)
        return ends - clock.step, ends
    times = as_micros(clock.shift(last, steps))
    if period := panel.period:
        starts, stops = (period.shift(clock.shift(last, steps - back), np.array(1)) for back in (1, 0))
        return as_micros(starts), as_micros(stops)
    if isinstance(clock, TimetableClock):
        stops = times - times % DAY + DAY if is_in_days(clock) else times
        return stops - clock.step, stops
    before = as_micros(clock.shift(last, steps - 1))
    return (_midnight(before), _midnight(times)) if is_in_days(clock) else (before, times)


def _midnight(times: Ints) -> Ints:
    """The end of the day that a count closes. One made in the morning closes the day before."""
    is_morning = (times % DAY > 0) & (times % DAY < DAY // 2)
    return np.asarray(times - times % DAY + DAY * ~is_morning)


def is_in_days(clock: Clock) -> bool:
    """Whether the steps are of a day or more."""
    return not isinstance(clock, NumberClock) and getattr(clock, "step", DAY) >= DAY


def grain(clock: NumberClock) -> float:
    """The length of one plain-number time, as a day is the length of a date."""
    return min(clock.step, 1.0)
