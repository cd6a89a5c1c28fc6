"""Read a list of deliveries: when, how much, and for which series."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.calendar_clocks import as_times
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.supply import Supply
from gqcli.errors import InputError
from gqcli.io.read.columns.cancelled import CANCELLED, YES
from gqcli.io.read.columns.keys import Lines, TimeTexts, matching, total_rows
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.columns.order_roles import OrderRoles, find_order_roles, lists_orders
from gqcli.io.read.side_files import is_empty, row_ids, side_tables
from gqcli.io.read.sources import Source
from gqcli.io.read.tables.cells import has_numbers
from gqcli.io.read.tables.table import Batch, Table
from gqcli.io.read.tables.typed import as_text

_CLOSED = (
    r"(?i)^\W*(\d+\W+)?(fully )?"
    rf"({CANCELLED}|closed.*|completed?|received|delivered|done|erledigt|rfq( sent)?)\W*$"
)
_SLASHED = r"^[0-9]{1,2}[-/][0-9]{1,2}[-/][0-9]{2,4}$"
_NO_DATE = r"^[^1-9]*$"
"""Blank, a word such as TBC, or 00.00.0000."""


def read_supply(source: Source, layout: Layout, dialect: Dialect, notes: Notes) -> Supply:
    lines = Lines()
    times = TimeTexts(lines)
    ids: list[str | None] = []
    parts, name = [], "the supply"
    for table in side_tables(source, dialect, notes, lambda sheet: (lists_orders(sheet), has_numbers(sheet))):
        name = table.name
        if is_empty(table, "no deliveries", notes):
            continue
        roles = find_order_roles(table, layout)
        used = _used(roles)
        notes.detail(table.describe(used))
        lines.begin(table)
        times.roles.append(roles.time)
        readers = {
            at: NumberColumn(table, at, dialect.decimal, notes) for at in [roles.amount, *roles.received]
        }
        for batch in table.batches(sorted({at for columns in used.values() for at in columns})):
            if len(batch.lines):
                numbers = lines.number(batch)
                is_open = _are_open(table, batch, roles, notes)
                amounts = _amounts(table, batch, readers, is_open)
                codes, undated = times.add(table, _with_best_time(batch, roles), numbers)
                _show_order_of_day_and_month(table, batch, roles, times, numbers)
                is_open[total_rows(batch, roles.time, roles.series, undated)] = False
                kept = _dated(table, batch, is_open & (amounts != 0), amounts, undated, notes)
                parts.append((codes[kept], numbers[kept], amounts[kept]))
                ids += row_ids(table, batch, roles.series)[kept].tolist()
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


def _used(roles: OrderRoles) -> dict[str, list[int]]:
    return {
        "time": roles.time.columns + roles.spare_times,
        "series": roles.series,
        "amount": [roles.amount],
        "already received": roles.received,
        "status": roles.statuses + roles.flags + roles.receipts,
        "order date": roles.order_dates,
    }


def _are_open(table: Table, batch: Batch, roles: OrderRoles, notes: Notes) -> Mask:
    closed = np.zeros(len(batch.lines), dtype=bool)
    for columns, pattern in ((roles.statuses, _CLOSED), (roles.flags, YES), (roles.receipts, "[1-9]")):
        for at in columns:
            closed |= matching(batch.cells[at], pattern)
    if closed.any():
        notes.detail(f"{_places(table, batch.lines[closed])}: cancelled or closed, so not counted.")
    return ~closed


def _with_best_time(batch: Batch, roles: OrderRoles) -> Batch:
    """Each line takes the first of its due dates that it has, or a blank."""
    first = roles.time.columns[0]
    if not roles.spare_times and pa.types.is_temporal(batch.cells[first].type):
        return batch
    best = pa.repeat("", len(batch.lines))
    for at in reversed([first, *roles.spare_times]):
        texts = as_text(batch.cells[at])
        best = pc.if_else(matching(texts, _NO_DATE) & ~matching(texts, "^0$"), best, texts)
    return replace(batch, cells=batch.cells | {first: best})


def _show_order_of_day_and_month(
    table: Table, batch: Batch, roles: OrderRoles, times: TimeTexts, numbers: Ints
) -> None:
    """A few due dates seldom settle whether the day comes first. The dates of the orders help."""
    first = roles.time.columns[0]
    for at in roles.order_dates:
        if (
            matching(batch.cells[first], _SLASHED).any()
            and (like := matching(batch.cells[at], _SLASHED)).any()
        ):
            texts = pc.if_else(like, as_text(batch.cells[at]), "")
            times.add(table, replace(batch, cells=batch.cells | {first: texts}), numbers)


def _amounts(table: Table, batch: Batch, readers: dict[int, NumberColumn], is_open: Mask) -> Floats:
    """The first column, less what the others say has been received or cancelled."""
    columns = []
    for at, reader in readers.items():
        values, complaints = reader.read(batch)
        negative = {
            row: f"{values[row]:g} is negative, and no delivery."
            for row in np.flatnonzero(values < 0).tolist()
        }
        faults = {row: why for row, why in (negative | complaints).items() if is_open[row]} | batch.faults
        if faults:
            raise InputError(f"{table.place(batch.lines[min(faults)], at)}: {faults[min(faults)]}")
        columns.append(values)
    return np.asarray(np.maximum(columns[0] - np.nansum(columns[1:], axis=0), 0))


def _dated(table: Table, batch: Batch, is_due: Mask, amounts: Floats, undated: Ints, notes: Notes) -> Ints:
    """Of the lines still due, those that have both a time and an amount. The others are warned of."""
    whole = ~np.isnan(amounts)
    whole[undated] = False
    if len(partial := batch.lines[is_due & ~whole]):
        notes.warn(f"{_places(table, partial)}: a delivery with no time or no amount was not counted.")
    return np.flatnonzero(is_due & whole)


def _places(table: Table, lines: Ints) -> str:
    return table.place(lines[0]) + (f" and {len(lines) - 1} more" if len(lines) > 1 else "")
