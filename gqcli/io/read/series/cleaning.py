"""Check and tidy the rows of some series. A series that cannot be trusted is failed and left out."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gqcli.arrays import Ints, Mask
from gqcli.data.layout import Layout
from gqcli.data.notes import Notes
from gqcli.io.read.columns.keys import TimeColumn, matching
from gqcli.io.read.columns.ledger_roles import ENTRY
from gqcli.io.read.series.collect import Collected
from gqcli.io.read.series.flow_signs import as_named
from gqcli.io.read.series.ledger import Ledger
from gqcli.io.read.series.rows import Rows, in_order, merge_repeats, trim_blank_ends, unfold_clock_changes
from gqcli.io.read.series.subtotals import are_subtotals

FEW_NEGATIVE = 0.1
"""The share of a series' levels that may be negative and still be read as 0."""


@dataclass(frozen=True)
class Cleaner:
    found: Collected
    column: TimeColumn | None
    ids: list[str]
    layout: Layout
    notes: Notes
    fail: Callable[[int, str], None]
    ledger: Ledger | None = None
    advice: str = ""
    """For a file that seems to be of another kind."""
    keeps_net_flows: bool = False

    def clean(self, rows: Rows) -> Rows:
        for check in (
            self.readable,
            self._one_row_a_time,
            self._with_levels,
            self.not_negative,
            self.walled,
        ):
            if len(rows):
                rows = check(rows)
        return rows

    def failing(self, rows: Rows, bad: Ints, reason: Callable[[int], str]) -> Rows:
        """Without the series of the `bad` rows."""
        firsts = rows.first_of_each(bad)
        for row in firsts.tolist():
            self.fail(int(rows.series[row]), reason(row))
        return rows.without(rows.series[firsts])

    def dated(self, rows: Rows, row: int) -> str:
        """The start of a message about a row's time."""
        time = self.column.text(rows.codes[row]) if self.column else "this row"
        return f"{self.found.lines.place(rows.lines[row])}: {time}"

    def readable(self, rows: Rows) -> Rows:
        column = self.column
        if column is None or not len(rows) or not column.times.unread.any():
            return rows
        if self.ledger or self.found.subject != "level":
            rows = rows[~self._are_margins(rows, column)]
        unread = np.flatnonzero(column.times.unread[rows.codes])
        return self.failing(rows, unread, lambda row: column.complaint(rows.codes[row], rows.lines[row]))

    def _are_margins(self, rows: Rows, column: TimeColumn) -> Mask:
        """Rows with no time that are subtotals or, in a ledger, that only carry a balance over."""
        undated = column.times.unread[rows.codes]
        undated[undated] = matching(column.texts.take(rows.codes[undated]), "^$")
        if not undated.any():
            return undated
        if self.ledger:
            amounts = np.nansum([np.abs(rows.values[at]) for at in self.ledger.signs], axis=0)
            return np.asarray(undated & (amounts == 0))
        return are_subtotals(rows, undated)

    def _one_row_a_time(self, rows: Rows) -> Rows:
        column = self.column
        rows, has_repeats = in_order(rows)
        rows = self._with_flows_as_named(rows)
        if self.ledger:
            return self.ledger.closed(rows, self.found, self.ids, self.notes)
        if not has_repeats or column is None:
            return rows
        if column.times.are_dates and rows.offsets is None and self.layout.duplicates is None:
            rows = unfold_clock_changes(rows)
        merged, differing = merge_repeats(self._without_entries(rows), self.layout.duplicates)
        if self.layout.duplicates == "last":
            self._doubt_order(rows, merged)

        def reason(row: int) -> str:
            return (
                f"{self.dated(rows, row)} has two "
                "different values. Pass --duplicates first, last, sum or mean; or, if a column such as a "
                "location tells them apart, --series for each part of the id."
                f"{self.advice}"
            )

        self.failing(rows, differing, reason)
        return merged.without(np.unique(rows.series[differing]))

    def _without_entries(self, rows: Rows) -> Rows:
        """Rows may differ in a column that was not asked for."""
        for at, (option, _) in enumerate(self.found.fields, 1):
            rows = rows.with_value(at, np.zeros(len(rows))) if option == ENTRY else rows
        return rows

    def _doubt_order(self, rows: Rows, merged: Rows) -> None:
        bounds = rows.bounds()
        is_newest_first = rows.lines[bounds[1:] - 1] < rows.lines[bounds[:-1]]
        falling = _counts(np.diff(merged.lines.astype(np.int64), prepend=0) < 0, merged.bounds())
        times, sizes = np.diff(merged.bounds()), np.diff(bounds)
        is_doubtful = is_newest_first & (falling >= times - 1) & (sizes - times > np.maximum(3, times / 10))
        if is_doubtful.any():
            self.notes.warn(
                "the rows run newest first, so --duplicates last keeps the oldest of each time. "
                "For the newest, pass --duplicates first.",
                *(self.ids[code] for code in rows.series[bounds[:-1][is_doubtful]]),
            )

    def _with_flows_as_named(self, rows: Rows) -> Rows:
        for at, (option, title) in enumerate(self.found.fields, 1):
            if option in ("inflow", "outflow") and (rows.values[at] < 0).any():
                flow, is_contrary = as_named(rows, at, option, self.keeps_net_flows)
                rows = rows.with_value(at, flow)
                if names := [self.ids[code] for code in rows.series[rows.bounds()[:-1][is_contrary]]]:
                    self.notes.warn(
                        f"--{option} {title} is mostly negative, so it counts the other way.", *names
                    )
        return rows

    def _with_levels(self, rows: Rows) -> Rows:
        trimmed = trim_blank_ends(rows)
        if len(trimmed) < len(rows):
            starts = rows.bounds()[:-1]
            for row in starts[~np.isin(rows.series[starts], trimmed.series[trimmed.bounds()[:-1]])].tolist():
                table = self.found.lines.tables[self.found.lines.table_at(rows.lines[row])]
                self.fail(int(rows.series[row]), f"{table.name}: every level is blank. Check --level.")
        return trimmed if self.found.has_level else _reflected(trimmed)

    def not_negative(self, rows: Rows, at: int = 0) -> Rows:
        """Of rows in order. `at` is the place of the level among their values."""
        level = rows.values[at]
        negative = level < 0
        if self.layout.backorders or not negative.any():
            return rows
        bounds = rows.bounds()
        counts, known = (_counts(flags, bounds) for flags in (negative, ~np.isnan(level)))
        many = too_many_negative(counts, known)
        lasts = np.maximum.reduceat(np.where(np.isnan(level), 0, np.arange(len(rows))), bounds[:-1])
        is_owing = negative[lasts] & (counts > 0)
        for chosen, advice in (
            (~is_owing, ""),
            (is_owing, " The last is one: pass --backorders if it is owed."),
        ):
            if few := [self.ids[code] for code in rows.series[bounds[:-1][chosen & (counts > 0) & ~many]]]:
                self.notes.warn(f"negative levels were read as 0.{advice}", *few)

        def reason(row: int) -> str:
            own = np.searchsorted(bounds, row, side="right") - 1
            return (
                f"{self.found.lines.place(rows.lines[row])}: {counts[own]} of {known[own]} levels are "
                f"negative, such as {level[row]:g}. Pass --backorders if that much is owed, --movement "
                "if they are receipts and issues, or --net if they are a cumulative net input."
            )

        clipped = rows.with_value(at, np.maximum(level, 0))
        return self.failing(clipped, np.flatnonzero(negative & np.repeat(many, np.diff(bounds))), reason)

    def walled(self, rows: Rows) -> Rows:
        """Without the series whose capacity or threshold cannot be one."""
        for at, (option, _) in enumerate(self.found.fields, 1):
            if option in ("capacity", "threshold") and len(rows):
                rows = self._with_wall(rows, at, option)
        return rows

    def _with_wall(self, rows: Rows, at: int, option: str) -> Rows:
        values = rows.values[at]
        last = rows.first_of_each(np.flatnonzero(~np.isnan(values))[::-1])
        bad = last[(values[last] < 0) | ((values[last] == 0) & (option == "capacity"))]

        def reason(row: int) -> str:
            place = self.found.lines.place(rows.lines[row])
            return f"{place}: the {option} is {values[row]:g}. Correct it, or leave it blank."

        return self.failing(rows, bad, reason)


def too_many_negative(negative: Ints, known: Ints) -> Mask:
    """From counts of levels, for each series."""
    return np.asarray(negative > np.maximum(FEW_NEGATIVE * known, np.minimum(2, known / 2)))


def _counts(flags: Mask, bounds: Ints) -> Ints:
    return np.add.reduceat(flags.astype(np.int64), bounds[:-1])


def _reflected(rows: Rows) -> Rows:
    """The level that a net input X leaves: X(t) - min(0, the least X so far). Skorokhod's reflection."""
    level = rows.values[0].copy()
    for start, stop in pairwise(rows.bounds().tolist()):
        level[start:stop] -= np.minimum(np.fmin.accumulate(level[start:stop]), 0)
    return rows.with_value(0, level)
