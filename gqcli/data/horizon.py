"""How far to forecast: a number of steps, a duration or a date."""

import re
from datetime import datetime

import numpy as np

from gqcli import limits
from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import (
    as_micros,
    as_times,
    business_days,
    day_in_month,
    day_of_month,
    month_of,
)
from gqcli.data.clock import NumberClock, Times, steps_to_reach
from gqcli.data.clock_text import face_time
from gqcli.data.duration import DAY, Duration, parse_duration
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


def _after(times: Times, duration: Duration) -> Times:
    time_of_day = as_micros(times) % DAY
    if duration.months:
        return as_times(day_in_month(month_of(times) + duration.months, day_of_month(times)) + time_of_day)
    if duration.business_days:
        return as_times(
            as_micros(business_days().shift(times, np.array(duration.business_days))) + time_of_day
        )
    return as_times(as_micros(times) + duration.micros)
