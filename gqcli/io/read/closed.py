"""Read a list of the times when a store is shut: spans, or single days."""

import re
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import as_times, day_in_month, month_of
from gqcli.data.closures import Closures
from gqcli.data.duration import DAY, MINUTE, WEEK
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.side_rows import rows_by_id
from gqcli.errors import InputError
from gqcli.io.read.columns.keys import Lines, TimeColumn, TimeTexts
from gqcli.io.read.columns.roles import Picker, TimeRole
from gqcli.io.read.side_files import (
    Faults,
    is_empty,
    label_cells,
    named_ids,
    optional_ids,
    row_ids,
    side_batches,
    side_tables,
)
from gqcli.io.read.sources import Source
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Batch, Table, quoted

_REMEDY = "Name the columns from and to, or have one column of dates."
_QUARTER = re.compile(r"(?i)[0-9]{4}\W?q[1-4]|q[1-4]\W?[0-9]{4}")
_WEEK = re.compile(r"(?i)[0-9]{4}\W?w[0-9]{1,2}")
_MONTH = re.compile(
    r"(?i)[0-9]{4}[-/m年]?[0-9]{1,2}月?|[0-9]{1,2}[-/][0-9]{4}|[^\W\d]+\W*[0-9]{2,4}|[0-9]{4}\W*[^\W\d]+"
)


@dataclass(frozen=True)
class _Roles:
    first: int
    last: int
    """The same column, in a list of single days."""
    series: list[int]


def read_closed(source: Source, layout: Layout, dialect: Dialect, notes: Notes) -> Closures:
    lines, faults = Lines(), Faults()
    times = TimeTexts(lines)
    ids: list[str | None] = []
    labels: dict[str, frozenset[str]] = {}
    parts, ends, name = [], [], Closures.name
    for table in side_tables(source, dialect, notes, _rank):
        name = table.name
        if is_empty(table, "no closures", notes):
            continue
        roles = _find_roles(table, layout)
        used = [*dict.fromkeys([roles.first, roles.last]), *roles.series]
        notes.detail(table.describe({"time": used[: len(used) - len(roles.series)], "series": roles.series}))
        labels |= {} if roles.series else label_cells(table, used)
        lines.begin(table)
        times.roles.append(TimeRole((("", roles.first),)))
        ends.append((roles.first, roles.last))
        for batch in side_batches(table, used, len(ids)):
            numbers, own = lines.number(batch), row_ids(table, batch, roles.series)
            own[own == ""] = None
            faults.add_cells(table, batch, own, None, batch.faults)
            # Both ends are read as one column, since either may show whether the day comes first.
            both = [
                times.add(table, Batch({roles.first: batch.cells[at]}, batch.lines), numbers)[0]
                for at in ends[-1]
            ]
            parts.append(np.column_stack([*both, numbers]))
            ids += own.tolist()
    if not ids:
        notes.detail(f"{name}: there are no closures.")
        return Closures(name)
    codes, numbers = np.split(np.concatenate(parts), [2], axis=1)
    title = lines.tables[0].columns[ends[0][0]]
    # Under "from", as under "date", 45306 is a day as a spreadsheet counts them.
    column = times.read(dialect, regular=False, title="date" if names.is_named(title, names.FROM) else None)
    read = column.times.take(codes)
    starts, lasts = read.values.T
    stops = _stops(column, codes, title, ends[0][0] == ends[0][1]) if read.are_dates else lasts
    ahead = 0 if read.offsets is None else (read.offsets[:, 1] - read.offsets[:, 0]) * MINUTE
    is_backwards = stops - ahead <= starts if read.are_dates else stops < starts
    is_bad = read.unread.any(axis=1) | is_backwards
    for row in np.flatnonzero(is_bad).tolist():
        end, line = int(not read.unread[row, 0]), int(numbers[row, 0])
        texts = [column.text(code) for code in codes[row]]
        if not read.unread[row, end]:
            why = f"{quoted(texts[1])} is not after the start, {quoted(texts[0])}. Correct one of them."
        elif end and not texts[1]:
            why = "the end is blank. Give the last day that is closed, even if it is the first."
        else:
            why = read.complaint(texts[end])
        faults.add(ids[row], f"{lines.place(line, ends[lines.table_at(line)][end])}: {why}")
    kept = np.flatnonzero(~is_bad)
    starts, stops = (as_times(values[kept]) if read.are_dates else values[kept] for values in (starts, stops))
    rows = rows_by_id([ids[row] for row in kept.tolist()])
    return Closures(name, rows, faults.of, labels, starts, stops, read.take(kept).offsets)


def _rank(sheet: Table) -> tuple[bool, ...]:
    picker = Picker(sheet)
    return (
        bool(picker.usual(names.FROM) and picker.usual(names.TO)),
        bool(picker.of_kind(Kind.DATE)),
        not picker.usual(names.LEVEL + names.AMOUNT),
    )


def _find_roles(table: Table, layout: Layout) -> _Roles:
    picker = Picker(table)
    series = named_ids(picker, layout)
    first, last = (picker.take(picker.usual(usual)) for usual in (names.FROM, names.TO))
    dated = picker.of_kind(Kind.DATE)
    if not table.has_header:
        found = dated or picker.of_kind(Kind.NUMBER)
        first, last = found[:1], found[1:] or found
        series = picker.only(picker.of_kind(Kind.TEXT), "a header", "the id")
    elif last and not first:
        first = dated or picker.usual(names.TIME)
    elif not first:
        first = last = dated or picker.usual(names.TIME + names.DATES)
    if len(first) != 1 or len(last) != 1:
        raise InputError(
            f"{table.name}: which of {table.titles(range(len(table.columns)))} give the first and the last "
            f"day of a closure is not plain. {_REMEDY}"
        )
    picker.take(first + last)
    if hours := picker.of_kind(Kind.TIME_OF_DAY):
        raise InputError(f"{table.place(column=hours[0])}: put each time of day in one cell with its date.")
    for at in picker.usual(names.OPENNESS) + (picker.usual(names.LENGTH) if first == last else []):
        if names.is_named(table.columns[at], names.LENGTH) or not _says_closed(table, at):
            raise InputError(
                f"{table.place(column=at)}: every row is read as closed, for just the days that it names. "
                "List only closures, with columns from and to."
            )
    return _Roles(first[0], last[0], series or optional_ids(picker))


def _says_closed(table: Table, column: int) -> bool:
    """Whether a column such as "open" or "closed" agrees that all its rows are closures."""
    is_about_open = "open" in names.name_key(table.columns[column])
    denial = "1|y|yes|true|x|open" if is_about_open else "0|n|no|false|open"
    return not any(re.fullmatch(denial, cell.lower()) for cell in table.cells(column))


def _stops(column: TimeColumn, codes: Ints, title: str, is_single: bool) -> Ints:
    """When each closure is over: after the whole day, week or month that its end names, or at its hour."""
    starts, lasts = column.times.values[codes].T
    distinct, inverse = np.unique(codes[:, 1], return_inverse=True)
    texts = [column.text(code) for code in distinct]
    weekly, monthly = (names.is_named(title, (group,)) for group in names.PERIODS)
    months = np.array(
        [3 if _QUARTER.fullmatch(text) else monthly or bool(_MONTH.fullmatch(text)) for text in texts]
    )[inverse]
    is_week = np.array([weekly or bool(_WEEK.fullmatch(text)) for text in texts])[inverse]
    # A typed column gives a plain date the time 00:00, so that is an hour only after a start that has one.
    has_hour = np.array([":" in text for text in texts])[inverse] & (starts % DAY > 0) | (lasts % DAY > 0)
    midnight = lasts - lasts % DAY
    month = month_of(as_times(lasts))
    return np.select(
        [
            has_hour & (not is_single) & (lasts % DAY < DAY - MINUTE),
            is_week,
            (months > 0) & (lasts == day_in_month(month, 1)),
        ],
        [lasts, midnight + WEEK, day_in_month(month + months, 1)],
        midnight + DAY,
    )
