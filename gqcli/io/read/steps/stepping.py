"""The grid of a series: its own step, or the one that --step, a saved model or the rest of the file gives."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import (
    MONDAY,
    FixedClock,
    HalfMonthClock,
    MonthClock,
    TimetableClock,
    as_micros,
    as_times,
    business_days,
    day_in_month,
    day_of_month,
    month_of,
)
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.duration import DAY, MINUTE, MONTH, parse_duration
from gqcli.errors import InputError, UsageError
from gqcli.io.read.steps.grid import Grid, Placing, place, usual_origin
from gqcli.io.read.steps.spacing import RECENT, Spacing, commonest, date_spacing, number_spacing
from gqcli.io.read.tables.table import quoted


@dataclass(frozen=True)
class Timeline:
    """The rising times of one series, as its clock shows them, and the spacing that they keep to."""

    times: Times
    offset: int | None
    spacing: Spacing | None
    """None for a single row."""
    holds: bool = False
    """Whether a step with no row had no change, though the rows keep to steps."""

    @property
    def is_sure(self) -> bool:
        return self.spacing is not None and self.spacing.is_sure

    def borrowing(self, clock: Clock) -> "Timeline":
        """This timeline on another series' clock, if each row is near a step of its own."""
        clock = adapted(clock, self)
        if self.spacing is not None:
            steps = clock.steps_between(usual_origin(self.times, clock), self.times)
            is_near = np.abs(steps - np.rint(steps)).max() < 0.25 and (np.diff(np.rint(steps)) > 0).all()
            is_monthly = isinstance(self.spacing.clock, MonthClock) and step_length(clock) < 28 * DAY
            if is_monthly or not is_near:
                return self
        return replace(self, spacing=Spacing(clock))


def parse_step(text: str) -> Clock:
    """The clock for --step. The rows give its offset, its day of the month and its time of day."""
    if text == HalfMonthClock.label:
        return HalfMonthClock()
    if duration := parse_duration("--step", text):
        if duration.business_days > 1:
            raise UsageError(f"--step {text}: only 1bd is a step. For a week of business days, use 1w.")
        if duration.business_days:
            return business_days()
        return MonthClock(duration.months) if duration.months else FixedClock(duration.micros)
    try:
        if 1e-100 < float(text) < 1e100:
            return NumberClock(float(text))
    except ValueError:
        pass
    raise UsageError(
        f"--step {quoted(text)} is not a duration (15min, 1h, 1d, 1bd, 1w, 1mo) or a positive number."
    )


def timeline(times: Times, offsets: Ints | None) -> Timeline:
    """From plain numbers, or from microseconds, which are in UTC if they have `offsets`."""
    if times.dtype != np.int64:
        return Timeline(times, None, number_spacing(times) if len(times) > 1 else None)
    offset = None
    if offsets is not None:
        offset = int(offsets[-1])
        local, times = times + offsets * MINUTE, times + offset * MINUTE
        # Daily rows and opening hours follow the local clock through a change; a sensor follows UTC.
        if len(np.unique(local % DAY)) < len(np.unique(times % DAY)) and (np.diff(local) > 0).all():
            times = local
    return Timeline(as_times(times), offset, date_spacing(times, offset) if len(times) > 1 else None)


def own_grid(line: Timeline, on_grid: bool) -> Grid:
    if line.spacing is None:
        raise InputError(
            "there is 1 row with a level, and the step needs at least 2. Add rows, or pass --step."
        )
    clock = line.spacing.clock
    if line.spacing.is_log:
        return _log_grid(line, clock, on_grid)
    placing = Placing.HELD if line.holds else Placing.NEAREST
    return place(line.times, clock, usual_origin(line.times, clock), placing, on_grid)


def grid_on(line: Timeline, wanted: Clock, on_grid: bool) -> Grid:
    """The grid for a step that was given."""
    own, clock = line.spacing, adapted(wanted, line)
    if own is None:
        placing = Placing.LATEST if isinstance(clock, TimetableClock) else Placing.NEAREST
        return place(line.times, clock, usual_origin(line.times, clock), placing, on_grid)
    if isinstance(clock, NumberClock):
        is_coarser = clock.step > 1.2 * np.median(np.diff(line.times[-RECENT:]))
        return place(
            line.times, clock, line.times[-1], Placing.LATEST if is_coarser else Placing.NEAREST, on_grid
        )
    if len(line.times) > 4 and (own.is_log or _are_sparse_events(line, own.clock)):
        return _log_grid(line, clock, on_grid)
    if own.clock.label == clock.label and not own.is_log and (own.is_sure or isinstance(clock, FixedClock)):
        return own_grid(line, on_grid)
    if step_length(clock) <= 1.2 * step_length(own.clock) and not isinstance(clock, TimetableClock):
        return place(line.times, clock, usual_origin(line.times, clock), Placing.NEAREST, on_grid)
    times = _on_own_steps(line.times, own.clock) if on_grid and not own.is_log else line.times
    return place(times, clock, usual_origin(times[-1:], clock), Placing.LATEST, on_grid)


def _log_grid(line: Timeline, clock: Clock, on_grid: bool) -> Grid:
    """Steps on round times: whole hours, midnights, Mondays, firsts of the month."""
    if isinstance(clock, MonthClock):
        return place(line.times, replace(clock, day=1), as_times(0), Placing.HELD, on_grid)
    origin = as_times(MONDAY) if isinstance(clock, FixedClock) else usual_origin(line.times, clock)
    return place(line.times, clock, origin, Placing.HELD, on_grid)


def _are_sparse_events(line: Timeline, own: Clock) -> bool:
    """Events stamped to the day or the minute keep to a step, but fill few of them, and unevenly."""
    gaps = np.diff(as_micros(line.times[-RECENT:]))
    return isinstance(own, FixedClock) and gaps.mean() > 2 * own.step and commonest(gaps)[1] < 0.5


def _on_own_steps(times: Times, clock: Clock) -> Times:
    """Jitter must not move a row into the next of the longer steps. Older, finer rows stay as they are."""
    origin = usual_origin(times, clock)
    snapped = clock.shift(origin, np.rint(clock.steps_between(origin, times)).astype(np.int64))
    return snapped if (np.diff(as_micros(snapped)) > 0).all() else times


def adapted(clock: Clock, line: Timeline) -> Clock:
    """The clock with this series' offset, day of the month and time of day."""
    if isinstance(clock, NumberClock):
        return clock
    last = line.times[-1]
    own_clock: Any = clock
    if isinstance(clock, MonthClock):
        is_month_end = day_in_month(month_of(last), 31) <= as_micros(last)
        own = line.spacing.clock if line.spacing else None
        day = own.day if isinstance(own, MonthClock) else 31 if is_month_end else int(day_of_month(last))
        own_clock = replace(clock, day=day)
    elif isinstance(clock, TimetableClock) and clock.step == DAY:
        own_clock = replace(
            clock, slots=tuple(slot - slot % DAY + int(as_micros(last)) % DAY for slot in clock.slots)
        )
    return replace(own_clock, offset=line.offset)


def step_length(clock: Any) -> float:
    return float(clock.months * MONTH if isinstance(clock, MonthClock) else clock.step)
