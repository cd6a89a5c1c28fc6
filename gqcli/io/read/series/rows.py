"""The rows of some series, put in order: by time, each time once, with blank ends trimmed."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.calendar_clocks import MONDAY, as_times, month_of
from gqcli.data.clock import Times
from gqcli.data.duration import DAY, HOUR, WEEK


@dataclass(frozen=True)
class Rows:
    """Grouped by series. The first of `values` is the level, or the amount of a sale or a movement."""

    series: Ints
    times: Times
    """Microseconds in UTC if there are `offsets`, else as written; or plain numbers."""
    offsets: Ints | None
    codes: Ints
    lines: Ints
    values: list[Floats]

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Rows":
        offsets = None if self.offsets is None else self.offsets[rows]
        values = [column[rows] for column in self.values]
        return Rows(self.series[rows], self.times[rows], offsets, self.codes[rows], self.lines[rows], values)

    def bounds(self) -> Ints:
        """Where each series starts, and then where the last ends."""
        return np.flatnonzero(np.r_[True, self.series[1:] != self.series[:-1], True][: 2 * len(self) + 1])

    def first_of_each(self, rows: Ints) -> Ints:
        """Of these rows, the first in each series."""
        return rows[np.unique(self.series[rows], return_index=True)[1]]

    def with_value(self, at: int, column: Floats) -> "Rows":
        return replace(self, values=[*self.values[:at], column, *self.values[at + 1 :]])

    def without(self, series: Ints) -> "Rows":
        return self[~np.isin(self.series, series)] if len(series) else self


def in_order(rows: Rows) -> tuple[Rows, bool]:
    """The rows sorted by time within each series, and whether any time is repeated."""
    same_series = rows.series[1:] == rows.series[:-1]
    if not (same_series & (rows.times[1:] <= rows.times[:-1])).any():
        return rows, False
    rows = rows[np.lexsort([rows.times, rows.series])]
    return rows, bool(_repeats(rows).any())


def merge_repeats(rows: Rows, rule: str | None) -> tuple[Rows, Ints]:
    """One row for each time. With no rule, also the rows whose values differ from the row before."""
    is_first = ~_repeats(rows)
    starts, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    merged, differs = [], np.zeros(len(rows), dtype=bool)
    for column in rows.values:
        known = ~np.isnan(column)
        value = np.full(len(starts), np.nan)
        if rule in ("sum", "mean"):
            counts = np.add.reduceat(known.astype(float), starts)
            total = np.add.reduceat(np.where(known, column, 0), starts)
            np.divide(total, counts if rule == "mean" else 1, out=value, where=counts > 0)
        else:
            order = np.flatnonzero(known)[:: 1 if rule == "last" else -1]
            value[group[order]] = column[order]
        if rule is None:
            differs |= known & (column != value[group])
        merged.append(value)
    return replace(rows[starts], values=merged), np.flatnonzero(differs)


def trim_blank_ends(rows: Rows) -> Rows:
    """Each series from its first known level to its last. One with none is gone."""
    known = ~np.isnan(rows.values[0])
    if known.all():
        return rows
    bounds = rows.bounds()
    so_far = np.r_[0, np.cumsum(known)]
    before, by_end = (np.repeat(so_far[edge], np.diff(bounds)) for edge in (bounds[:-1], bounds[1:]))
    return rows[(so_far[1:] > before) & (so_far[:-1] < by_end)]


def unfold_clock_changes(rows: Rows) -> Rows:
    """Local times with no offset repeat an hour when the clocks go back. Give the first pass its own hour.

    The summer that ends there moves back an hour with it, which also closes the gap left in spring.
    """
    repeats = np.flatnonzero(_repeats(rows))
    repeats = repeats[_is_change_night(rows.times[repeats])]
    if not len(repeats):
        return rows
    times, bounds = rows.times.copy(), rows.bounds()
    owners = np.searchsorted(bounds, repeats, side="right") - 1
    for owner, day in sorted(set(zip(owners.tolist(), (rows.times[repeats] // DAY).tolist(), strict=True))):
        span = slice(bounds[owner], bounds[owner + 1])
        twice = repeats[(owners == owner) & (rows.times[repeats] // DAY == day)] - span.start
        times[span] -= HOUR * _summer(rows.times[span], rows.lines[span], twice)
    return in_order(replace(rows, times=times))[0]


def _summer(times: Ints, lines: Ints, twice: Ints) -> Mask:
    """The rows of one series from the spring before a repeated hour up to its first pass."""
    summer = np.zeros(len(times), dtype=bool)
    first, last = twice[0] - 1, twice[-1]
    if first == 0 or last - first + 1 != 2 * len(twice):
        return summer
    step = times[first] - times[first - 1]
    rising = np.diff(lines[first - 1 : last + 2].astype(np.int64)) > 0
    # One repeated row in quarter-hourly data is a duplicate, not a clock change.
    if step * len(twice) != HOUR or (len(twice) > 1 and len(set(rising.tolist())) == 1 and rising[0]):
        return summer
    skips = (np.diff(times[: first + 1]) == step + HOUR) & _is_change_night(times[:first] + step)
    springs = np.flatnonzero(skips & (times[:first] > times[first] - 36 * WEEK))
    summer[springs[-1] + 1 if len(springs) else 0 : first] = True
    summer[twice - 1 if lines[0] < lines[-1] else twice] = True
    return summer


def _is_change_night(times: Ints) -> Mask:
    """From 01:00 to 04:00 on a Sunday in a month when some country changes its clocks."""
    into_sunday = (times - MONDAY) % WEEK - 6 * DAY
    return (
        (into_sunday >= HOUR)
        & (into_sunday < 4 * HOUR)
        & np.isin(month_of(as_times(times)) % 12 + 1, (3, 4, 10, 11))
    )


def _repeats(rows: Rows) -> Mask:
    return np.r_[False, (rows.series[1:] == rows.series[:-1]) & (rows.times[1:] == rows.times[:-1])]
