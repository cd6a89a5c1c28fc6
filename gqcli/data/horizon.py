"""How far to forecast: a number of steps, a duration or a date."""

import re
from datetime import datetime

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import (
    MONDAY,
    as_micros,
    as_times,
    business_days,
    day_in_month,
    day_of_month,
    month_of,
)
from gqcli.data.clock import Clock, NumberClock, Times, steps_to_reach
from gqcli.data.clock_text import face_time
from gqcli.data.duration import DAY, HOUR, Duration, parse_duration
from gqcli.data.panel import Panel
from gqcli.errors import UsageError

Horizon = int | Duration | datetime

_REMEDY = "Use a shorter --horizon or a longer --step."


def parse_horizon(text: str | int) -> Horizon:
    """Read steps (30), a duration (6h, 30d, 8w, 3mo) or an ISO date."""
    text = str(text).strip()
    if re.fullmatch(r"\+?[0-9]{1,30}(\.0*)?", text) and (steps := int(text.partition(".")[0])) > 0:
        limits.check("The horizon in steps", steps, limits.HORIZON, _REMEDY)
        return steps
    if duration := parse_duration("--horizon", text):
        return duration
    try:
        return datetime.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)
    except ValueError:
        raise UsageError(
            f'--horizon "{text[:40]}" is not a positive whole number of steps (30), '
            "a duration (6h, 30d, 8w, 3mo) or a date (2030-12-31)."
        ) from None


def horizon_steps(horizon: Horizon, panel: Panel) -> Ints:
    """For each series, the fewest steps that cover the horizon; 0 if it is a date already reached."""
    if isinstance(horizon, int):
        return np.full(len(panel), horizon, dtype=np.int64)
    if isinstance(panel.clock, NumberClock):
        raise UsageError(
            "The times are plain numbers or the order of the rows, not dates. "
            "Give --horizon as a number of steps, or a history with dates."
        )
    end = _after(panel.last, horizon) if isinstance(horizon, Duration) else face_time(horizon, panel.clock)
    steps = np.maximum(steps_to_reach(panel.clock, panel.last, end), isinstance(horizon, Duration))
    limits.check("The horizon in steps", steps.max(initial=0), limits.HORIZON, _REMEDY)
    return steps.astype(np.int64)


def steps_in(clock: Clock, times: Times, counts: Floats, unit: Duration) -> Floats:
    """The steps, with fractions, in so many of a unit of time from each of `times`."""
    if unit.micros:
        ends = as_times(as_micros(times) + np.rint(counts * unit.micros).astype(np.int64))
        return np.round(clock.steps_between(times, ends), 9)
    whole = np.floor(counts).astype(np.int64)
    fewer, more = (
        np.where(count > 0, clock.steps_between(times, _after(times, unit, count)), 0)
        for count in (whole, whole + 1)
    )
    return np.asarray(np.round(fewer + (counts - whole) * (more - fewer), 9))


def usual_steps_in(clock: Clock, unit: Duration) -> float:
    """The steps in one of a unit of time, on average over the calendar."""
    # Whole weeks of business days, and a week or more of minutes.
    count = 840 * max(1, HOUR // unit.length)
    return float(steps_in(clock, as_times(np.array([MONDAY])), np.array([float(count)]), unit)[0] / count)


def _after(times: Times, duration: Duration, count: Ints | int = 1) -> Times:
    time_of_day = as_micros(times) % DAY
    if duration.months:
        months = month_of(times) + duration.months * count
        return as_times(day_in_month(months, day_of_month(times)) + time_of_day)
    if duration.business_days:
        days = business_days().shift(times, np.array(duration.business_days * count))
        return as_times(as_micros(days) + time_of_day)
    return as_times(as_micros(times) + duration.micros * count)
