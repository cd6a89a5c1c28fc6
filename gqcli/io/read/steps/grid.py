"""Where the rows of a series fall among its steps."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import (
    MONDAY,
    FixedClock,
    HalfMonthClock,
    MonthClock,
    TimetableClock,
    as_times,
    day_in_month,
    month_of,
)
from gqcli.data.clock import Clock, Times
from gqcli.data.duration import DAY, HOUR, MINUTE, SECOND
from gqcli.io.read.steps.spacing import commonest

_REMEDY = "Look for a stray date, or pass a longer --step."


class Placing(Enum):
    NEAREST = "Each row goes to the nearest step."
    LATEST = "Each step takes the latest row since the step before."
    HELD = "Each step takes the latest row, however old."


@dataclass(frozen=True)
class Grid:
    """`rows` has the row that gives each column its level, or -1; `columns`, where each row's flows go."""

    clock: Clock
    last: Times
    rows: Ints
    columns: Ints
    placing: Placing = Placing.NEAREST
    times: Floats | None = None
    """Off the grid: the true time of each row, in steps."""
    is_exact: bool = True
    """Whether every row was on a step as it came."""

    @property
    def is_plain(self) -> bool:
        """Whether each row is one column."""
        return len(self.rows) == len(self.columns) and bool((self.rows == np.arange(len(self.rows))).all())

    def levels(self, values: Floats) -> Floats:
        """From (series x rows) to (series x columns)."""
        return values if self.is_plain else np.where(self.rows >= 0, values[:, self.rows], np.nan)

    def sums(self, values: Floats) -> Floats:
        """Flows. In an event log, a step with no row had none; elsewhere it is unknown."""
        if self.is_plain:
            return values
        starts = np.flatnonzero(np.diff(self.columns, prepend=-1))
        sums = np.full((len(values), len(self.rows)), 0.0 if self.placing is Placing.HELD else np.nan)
        sums[:, self.columns[starts]] = np.add.reduceat(values, starts, axis=1)
        return sums

    def least(self, values: Floats) -> Floats:
        """Answers: a step is in stock only if all its rows are."""
        if self.is_plain:
            return values
        starts = np.flatnonzero(np.diff(self.columns, prepend=-1))
        least = np.full((len(values), len(self.rows)), np.nan)
        least[:, self.columns[starts]] = np.fmin.reduceat(values, starts, axis=1)
        return least

    def means(self, values: Floats) -> Floats:
        """Covariates."""
        counts = np.bincount(self.columns, minlength=len(self.rows))
        return np.where(counts > 1, self.sums(values) / np.maximum(counts, 1), self.levels(values))

    def rates(self, values: Floats) -> Floats:
        """Covariates that are running totals: the rise per step, spread evenly over any gap."""
        totals = self.levels(values)
        times = np.arange(totals.shape[1]) if self.times is None else self.times
        rates = np.full_like(totals, np.nan)
        for row, own in zip(rates, totals, strict=True):
            if len(known := np.flatnonzero(np.isfinite(own))) > 1:
                paces = np.diff(own[known]) / np.diff(times[known])
                row[known[0] + 1 : known[-1] + 1] = np.repeat(paces, np.diff(known))
        return rates


def place(times: Times, clock: Clock, origin: Times, placing: Placing, on_grid: bool) -> Grid:
    """`origin` is any time on a step. The last row always gives the last level."""
    steps = clock.steps_between(origin, times)
    if on_grid:
        check_span(steps[-1] - steps[0] + 1, len(times), times, clock)
    nearest = np.rint(steps)
    is_exact = bool((np.abs(steps - nearest) < 1e-6).all())
    if placing is Placing.NEAREST:
        whole = np.floor(steps + 0.5)
    else:
        whole = np.minimum(np.ceil(steps - 1e-6), np.floor(steps[-1] + 1e-6))
    last = clock.shift(origin, whole[-1].astype(np.int64))
    if not on_grid:
        each = np.arange(len(times))
        true = nearest if is_exact else steps
        return Grid(clock, last, each, each, times=true - true[-1])
    columns = (whole - whole[0]).astype(np.int64)
    rows = np.full(columns[-1] + 1, -1)
    order = np.arange(len(times))
    if placing is Placing.NEAREST and not is_exact:
        order = np.argsort(-np.abs(steps - whole), kind="stable")
    rows[columns[order]] = order
    rows[-1] = len(times) - 1
    if placing is Placing.HELD:
        rows = np.maximum.accumulate(rows)
    return Grid(clock, last, rows, columns, placing, is_exact=is_exact)


def usual_origin(times: Times, clock: Clock) -> Times:
    """A time on the steps that the recent rows keep to."""
    if isinstance(clock, TimetableClock):
        return as_times(MONDAY + clock.slots[0])
    recent = times[-30:].view(np.int64)
    if isinstance(clock, FixedClock):
        return as_times(_phase(recent, clock.step))
    if isinstance(clock, HalfMonthClock):
        return as_times(day_in_month(month_of(times[-1]), clock.days[0]) + _phase(recent, DAY) % DAY)
    if isinstance(clock, MonthClock):
        first = as_times(day_in_month(month_of(times[-1]), clock.day) + _phase(recent, DAY) % DAY)
        nearest = np.rint(MonthClock(1, clock.day).steps_between(first, times[-1])).astype(np.int64)
        return MonthClock(1, clock.day).shift(first, nearest)
    return np.asarray(times[-1])


def _phase(times: Ints, step: int) -> int:
    """The time within a step that most rows share, or else the roundest one within their scatter."""
    last = int(times[-1])
    usual, share = commonest((times - last + step // 2) % step - step // 2)
    if (share == 1 and len(times) > 2) or (share > 0.5 and (last + usual) % MINUTE == 0) or len(times) == 1:
        return last + usual
    turns = np.exp(2j * np.pi * ((times - last) % step / step))
    mean = last + round(np.angle(turns.mean()) / (2 * np.pi) * step)
    scatter = min(2 * np.abs((times - mean + step // 2) % step - step // 2).max(), step / 4)
    units = [unit for unit in (min(step, DAY), HOUR, 15 * MINUTE, 5 * MINUTE, MINUTE, SECOND) if unit <= step]
    rounded = ((mean + unit // 2) // unit * unit for unit in units)
    return next((time for time in rounded if abs(time - mean) <= scatter), mean)


def check_span(steps: float, rows: int, times: Times, clock: Clock) -> None:
    limit = min(limits.GRID_STEPS, max(limits.FREE_GRID_STEPS, limits.STEPS_PER_ROW * rows))
    if steps > limit:
        first, last = clock.text(times[[0, -1]])
        limits.check(
            f"from {first} to {last} in {rows:,} rows, the number of steps of {clock.label}",
            steps,
            limit,
            _REMEDY,
        )
