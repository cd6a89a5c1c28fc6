"""Read a list of deliveries: when, how much, and for which series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import as_times
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.supply import Supply
from gqcli.errors import InputError
from gqcli.io.read.columns.keys import Lines, TimeTexts, batch_ids
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.columns.roles import Picker, TimeRole, find_series, find_time
from gqcli.io.read.sources import Source, read_tables
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Batch, Table, plain_name


@dataclass(frozen=True)
class _Roles:
    time: TimeRole
    series: list[int]
    amount: int


def read_supply(source: Source, layout: Layout, dialect: Dialect, notes: Notes) -> Supply:
    """--sheet and --delimiter are the history's alone; the other overrides apply to both files."""
    dialect = Dialect(dialect.date_format, dialect.decimal, None, dialect.encoding)
    lines = Lines()
    times = TimeTexts(lines)
    ids: list[str | None] = []
    parts, name = [], "the supply"
    for table in read_tables([source], dialect, notes):
        name = table.name
        if not any(cell.strip() for row in table.sample for cell in row):
            if table.delimiter and not table.columns:
                notes.warn(f"{name} is empty, without even a header. It was read as no deliveries.")
            continue
        roles = _find_roles(table, layout)
        lines.begin(table)
        times.roles.append(roles.time)
        reader = NumberColumn(table, roles.amount, dialect.decimal, notes)
        for batch in table.batches(sorted({*roles.time.columns, *roles.series, roles.amount})):
            if len(batch.lines):
                numbers = lines.number(batch)
                amounts = _amounts(table, batch, reader, roles.amount)
                codes, blank = times.add(table, batch, numbers)
                kept = _dated(table, batch, amounts, blank, notes)
                parts.append((codes[kept], numbers[kept], amounts[kept]))
                ids += _ids(table, batch, roles.series)[kept].tolist()
    if not ids:
        notes.detail(f"{name}: there are no deliveries.")
        return Supply(name)
    codes, numbers, amounts = (np.concatenate(part) for part in zip(*parts, strict=True))
    column = times.read(dialect, regular=False)
    read = column.times.take(codes)
    if len(unread := np.flatnonzero(read.unread)):
        raise InputError(column.complaint(codes[unread[0]], numbers[unread[0]]))
    due = as_times(read.values) if read.are_dates else read.values
    return Supply.of(name, ids, due, amounts, read.offsets)


def _find_roles(table: Table, layout: Layout) -> _Roles:
    picker = Picker(table)
    titles = {plain_name(title) for title in table.columns}
    shared = all(plain_name(title) in titles for title in layout.series)
    series = picker.named("--series", *layout.series) if shared else []
    amounts = picker.usual(names.AMOUNT, Kind.NUMBER) or picker.usual(names.AMOUNT[:2])
    picker.take(amounts)
    due = picker.usual(names.DUE, Kind.DATE, Kind.NUMBER, Kind.BLANK)
    title = layout.time if layout.time and plain_name(layout.time) in titles else None
    if len(due) == 1 and (not title or picker.usual(names.DUE[:1]) == due):
        title = table.columns[due[0]]
    try:
        time = find_time(picker, title, names.DUE, needs_number=not amounts)
        series = series or find_series(picker, None)
        picker.take(picker.usual(names.SERIES))
        amounts = picker.only(amounts or picker.numbers(), "", "the amount")
    except InputError as error:
        cause = str(error).partition(". Name it with")[0].partition(". Pass")[0]
        raise InputError(f"{cause}. Name the columns time, amount and series.") from None
    if not time.parts or not amounts:
        raise InputError(
            f"{table.name}: no column gives the {'amount' if time.parts else 'time'} of a delivery, among "
            f"{table.titles(range(len(table.columns)))}. Name the columns time, amount and series."
        )
    return _Roles(time, series, amounts[0])


def _amounts(table: Table, batch: Batch, reader: NumberColumn, column: int) -> Floats:
    amounts, complaints = reader.read(batch)
    negative = {
        int(row): f"{amounts[row]:g} is negative, and no delivery." for row in np.flatnonzero(amounts < 0)[:1]
    }
    if faults := negative | complaints | batch.faults:
        raise InputError(f"{table.place(batch.lines[min(faults)], column)}: {faults[min(faults)]}")
    return amounts


def _dated(table: Table, batch: Batch, amounts: Floats, undated: Ints, notes: Notes) -> Ints:
    """The rows that have both a time and an amount. The others are warned of."""
    whole = ~np.isnan(amounts)
    whole[undated] = False
    if len(partial := batch.lines[~whole]):
        more = f" and {len(partial) - 1} more" if len(partial) > 1 else ""
        notes.warn(f"{table.place(partial[0])}{more}: a delivery with no time or no amount was not counted.")
    return np.flatnonzero(whole)


def _ids(table: Table, batch: Batch, columns: list[int]) -> NDArray[np.object_]:
    if not columns:
        return np.full(len(batch.lines), None)
    codes, ids = batch_ids(table, batch, columns)
    return np.array(ids, dtype=object)[codes]
