"""The steps of a file of lines: sales, movements or a ledger. All its series share them, to its end."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Ints, Mask
from gqcli.data.calendar_clocks import MONDAY, FixedClock, MonthClock, as_micros, as_times
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.duration import DAY, MINUTE, WEEK
from gqcli.io.read.columns.times import TimeValues
from gqcli.io.read.series import age
from gqcli.io.read.series.survey import Survey
from gqcli.io.read.steps.grid import usual_origin
from gqcli.io.read.steps.spacing import Spacing, date_spacing, number_spacing
from gqcli.io.read.steps.stepping import Timeline, adapted, step_length

FEWEST_DAYS = 8
"""It takes this many earlier days to show when a day's trade ends."""
UNFINISHED_SHARE = 0.2
"""A day is unfinished if, on days like it, this share of the lines came later than its last."""
STRAY_STEPS = 100
"""A time or two this many steps after all others, and longer after than they span, are slips of the pen."""
LULL_STEPS = 14
"""A last time after a lull of this many steps, and of three times any earlier lull, is suspect."""


@dataclass(frozen=True)
class FileSteps:
    clock: Clock
    last: Times
    """The time of the last whole step."""
    back: Ints
    """For each time code, the steps from its own to the last whole one: negative for a later one."""
    stray: Mask
    """The time codes that are long after the file's end."""
    short: int | None = None
    """How far back the file's first step is, if the file covers only a part of it."""
    is_cut: bool = False
    """Whether there are amounts after the last whole step."""
    ends_late: bool = False
    period: Clock | None = None
    """The file's own step, if its dates are the starts of weeks or months."""


def file_steps(read: TimeValues, survey: Survey, wanted: Clock | None) -> FileSteps:
    """At least one time must have an amount."""
    used = (survey.filled > 0) & ~read.unread
    if not read.are_dates:
        times = np.where(read.unread, read.values[used][0], read.values)
        distinct = np.unique(times[used])
        own = number_spacing(distinct).clock if len(distinct) > 1 else NumberClock()
        is_own = wanted is None or wanted == own
        return _on_own_steps(times, used, own, None if is_own else wanted, is_cut=False)
    micros = np.where(read.unread, read.values[used][0], read.values)
    offset = None if read.offsets is None else int(read.offsets[used][micros[used].argmax()])
    if wanted and step_length(wanted) < DAY:
        if read.offsets is not None and offset is not None:
            micros = micros + (offset - read.offsets) * MINUTE
        return _within_days(as_times(micros), used, adapted(wanted, Timeline(as_times(micros), offset, None)))
    days = micros - micros % DAY
    is_timed = len(np.unique(micros[used] % DAY)) > 1
    own = FixedClock(DAY, offset) if is_timed else _own_clock(np.unique(days[used]), offset)
    if wanted and step_length(wanted) < step_length(own) / 1.2:
        own = FixedClock(DAY, offset)
    now = age.now(offset)
    if days[used].min() < now and not survey.moving[used & (days > now)].any():
        used = used & (days <= now)  # Columns laid out in advance, and filled with zeros.
    if is_timed:
        is_cut = _is_day_unfinished(micros[used], survey.filled[used])
    else:
        is_cut = _is_period_unfinished(int(days[used].max()), own, now)
    is_own = wanted is None or (wanted.label == own.label)
    steps = _on_own_steps(as_times(days), used, own, None if is_own else wanted, is_cut)
    return replace(steps, period=own if _starts_period(int(days[used].max()), own) else None)


def spans_weeks(read: TimeValues) -> bool:
    """Whether a ledger is long enough for steps of a day. A shorter one is a log of events."""
    times = read.values[~read.unread]
    return read.are_dates and bool(np.ptp(times) >= 2 * WEEK or not (times % DAY).any())


def _own_clock(days: Ints, offset: int | None) -> Clock:
    """Days, unless the dates keep to weeks or months: lines on scattered days are not totals of periods."""
    daily = FixedClock(DAY, offset)
    if len(days) < 2:
        return daily
    clock, times = date_spacing(days, offset).clock, as_times(days)
    if step_length(clock) < WEEK or (isinstance(clock, FixedClock) and clock.step % WEEK):
        return daily
    steps = clock.steps_between(usual_origin(times, clock), times)
    misses, gaps = np.abs(steps - np.rint(steps)), np.diff(np.rint(steps))
    if misses.max() < 1e-6:
        is_month_edge = isinstance(clock, MonthClock) and clock.day in (1, 31)
        return clock if len(days) > 2 or is_month_edge or step_length(clock) == WEEK else daily
    # A holiday or a weekend moves a few dates of a report that is otherwise complete.
    is_moved = len(days) > 5 and np.mean(misses < 1e-6) >= 0.5 and misses.max() < 0.45
    return clock if is_moved and gaps.min() > 0 and np.mean(gaps == 1) > 0.8 else daily


def _is_day_unfinished(micros: Ints, lines: Ints) -> bool:
    """Whether the last day stops earlier than any like it: of its weekday, if there are enough."""
    days, into = np.divmod(micros, DAY)
    today, stop = np.divmod(micros.max(), DAY)
    earlier = (days < today) & (days >= today - 364)
    for alike in (earlier & ((today - days) % 7 == 0), earlier):
        if (count := len(np.unique(days[alike]))) >= FEWEST_DAYS:
            later = alike & (into > stop)
            went_on = len(np.unique(days[later]))
            return bool(went_on == count and lines[later].sum() >= UNFINISHED_SHARE * lines[alike].sum())
    return False


def _starts_period(day: int, clock: Clock) -> bool:
    """A Monday or a 1st starts a week or a month; other days end one."""
    if step_length(clock) < WEEK:
        return False
    return clock.day == 1 if isinstance(clock, MonthClock) else (day - MONDAY) % WEEK == 0


def _is_period_unfinished(day: int, clock: Clock, now: int) -> bool:
    """Whether it is now within the last week or month."""
    if step_length(clock) < WEEK:
        return False
    starts = _starts_period(day, clock)
    start, end = as_micros(clock.shift(as_times(day), np.array([0, 1] if starts else [-1, 0])))
    return bool(start <= now < end)


def _on_own_steps(times: Times, used: Mask, own: Clock, wanted: Clock | None, is_cut: bool) -> FileSteps:
    """On the file's own steps, or on `wanted` ones that end with the last whole one of those."""
    origin = usual_origin(np.unique(times[used]), own)
    if isinstance(own, NumberClock):
        # Each step ends at its time, so that uneven times fall in the step that they are part of.
        numbers = np.ceil(np.clip(own.steps_between(origin, times), -(2.0**60), 2.0**60) - 0.02)
    else:
        numbers = np.rint(own.steps_between(origin, times))
    steps = _ending(own, origin, numbers.astype(np.int64), used, is_cut)
    if wanted is None:
        return steps
    clock = adapted(wanted, Timeline(steps.last[None], own.offset, Spacing(own)))
    is_finer = isinstance(own, NumberClock) and step_length(clock) < own.step
    places = times if is_finer else own.shift(steps.last, -steps.back)
    # A weekend's lines belong to the next business day.
    anchor = usual_origin(steps.last[None], clock)
    ahead = np.ceil(np.clip(clock.steps_between(anchor, places), -(2.0**60), 2.0**60) - 1e-6).astype(np.int64)
    end = int(np.floor(clock.steps_between(anchor, steps.last) + 1e-6))
    first = int(ahead[used].min())
    before = own.shift(steps.last, -steps.back[used].max(keepdims=True)[0] - 1)
    is_short = first < end and clock.steps_between(anchor, before) > first - 1 + 1e-6
    return replace(
        steps,
        clock=clock,
        last=clock.shift(anchor, np.array(end)),
        back=end - ahead,
        short=end - first if is_short else None,
        is_cut=bool((ahead[used & ~steps.stray] > end).any()),
    )


def _within_days(times: Times, used: Mask, clock: Clock) -> FileSteps:
    """Steps that end on round times."""
    origin = as_times(MONDAY) if isinstance(clock, FixedClock) else usual_origin(times, clock)
    steps = clock.steps_between(origin, times)
    numbers = np.ceil(steps - 1e-6).astype(np.int64)
    return _ending(clock, origin, numbers, used, is_cut=steps[used].max() < numbers[used].max() - 1e-6)


def _ending(clock: Clock, origin: Times, numbers: Ints, used: Mask, is_cut: bool) -> FileSteps:
    """From the number of each time's step. `is_cut` says that the last step is only partly over."""
    distinct = np.unique(numbers[used])
    end = int(distinct[-1])
    for kept in (distinct[:-2], distinct[:-1]):
        # The first two times may be slips as well, so they are no part of the span.
        if len(kept) > FEWEST_DAYS and distinct[len(kept)] - kept[-1] > max(kept[-1] - kept[2], STRAY_STEPS):
            distinct, end, is_cut = kept, int(kept[-1]), False
            break
    lulls = np.diff(distinct)
    is_cut = bool(is_cut) and len(distinct) > 1
    return FileSteps(
        clock,
        clock.shift(origin, np.array(end - is_cut)),
        end - is_cut - numbers,
        used & (numbers > end),
        is_cut=is_cut,
        ends_late=len(lulls) > FEWEST_DAYS and bool(lulls[-1] > max(LULL_STEPS, 3 * lulls[:-1].max())),
    )
