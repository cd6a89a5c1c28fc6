"""Read a list of items: what is on hand, and the terms on which each is bought."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.data.items import POOL, Items
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.side_rows import NO_ID
from gqcli.data.terms import LEAD_TIMES, NUMBERS, TEXTS
from gqcli.errors import InputError
from gqcli.io.read.columns.item_cells import ItemColumn, unlike_the_stock
from gqcli.io.read.columns.item_roles import Heading, find_item_columns, lists_items, warn_of_near_misses
from gqcli.io.read.columns.keys import Lines
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.side_files import (
    Faults,
    is_empty,
    named_ids,
    row_ids,
    side_batches,
    side_tables,
    usual_ids,
)
from gqcli.io.read.sources import Source
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import TOTAL
from gqcli.io.read.tables.table import Batch, Table, plain_name

_TIMED = (*LEAD_TIMES, "holding_cost")
_IDS = (
    *names.SERIES[:1],
    *names.ITEM_CODE,
    *names.SERIES[1:3],
    *names.OTHER_IDS,
    *names.SERIES[3:],
    *names.ITEM_NAME,
)
"""Beside a "SKU", a "Product" is its description."""
_TOTAL = re.compile(rf"{TOTAL}/*")

_Cells = dict[str, NDArray[Any]]
"""Some rows: their "id" and "line", each column's values, and its units under "lead_time unit" and so on."""


@dataclass(frozen=True)
class _Roles:
    series: list[int]
    columns: dict[str, Heading]
    lead_time_unit: list[int]
    on_order: str
    places: list[int]
    """The columns that tell an item's stocks apart: its locations, bins or lots."""

    @property
    def used(self) -> list[int]:
        headed = (heading.at for heading in self.columns.values())
        return [*self.series, *headed, *self.lead_time_unit, *self.places]


def read_items(
    source: Source, layout: Layout, dialect: Dialect, notes: Notes, pool: str | None = None
) -> Items:
    """`pool` names a column, which the file need not have, that gives each item its pool."""
    lines, faults = Lines(), Faults()
    parts: list[_Cells] = []
    roles: list[_Roles] = []
    name = Items.name
    for table in side_tables(source, dialect, notes, lists_items):
        name = table.name
        if is_empty(table, "no items", notes):
            continue
        roles.append(_find_roles(table, layout, pool, notes))
        lines.begin(table)
        readers = {
            column: ItemColumn(table, column, heading, dialect.decimal, notes)
            for column, heading in roles[-1].columns.items()
            if column in NUMBERS
        }
        for batch in side_batches(table, roles[-1].used, sum(len(part["id"]) for part in parts)):
            parts.append(_read_batch(table, batch, roles[-1], readers, lines, faults))
    if not parts:
        notes.detail(f"{name}: there are no items.")
        return Items(name)
    cells = _joined(parts)
    if _add_up_places(cells):
        notes.detail(f"{name}: on_hand is the sum over each item's locations, bins or lots.")
    rows = _first_rows(cells, lines, roles, faults)
    at_fault = [rows[series] for series in faults.of if series in rows]
    for column in cells.keys() & NUMBERS:
        cells[column][at_fault] = np.nan
    return Items(
        name,
        rows,
        {column: cells[column] for column in (*NUMBERS, *TEXTS, POOL) if column in cells},
        {column: cells[f"{column} unit"] for column in _TIMED if column in cells},
        {series: why for series, why in faults.of.items() if series in rows},
        on_order=roles[0].on_order,
    )


def _find_roles(table: Table, layout: Layout, pool: str | None, notes: Notes) -> _Roles:
    if not table.has_header:
        raise InputError(
            f"{table.name}: there is no header. Name the columns, as in sku, on_hand, lead_time."
        )
    picker = Picker(table)
    series = named_ids(picker, layout)
    series = series or usual_ids(picker, _IDS)
    units = picker.take(picker.usual(names.LEAD_TIME_UNIT))[:1]
    columns = find_item_columns(picker)
    if pool and plain_name(pool) in map(plain_name, table.columns):
        columns[POOL] = Heading(picker.named("--pool", pool)[0])
    if not columns:
        raise InputError(
            f"{table.name}: none of {table.titles(range(len(table.columns)))} belongs in a list of items. "
            f"Those are {', '.join(NUMBERS + TEXTS)}."
        )
    warn_of_near_misses(picker, columns, notes)
    said = {"series": series} | {column: [heading.at] for column, heading in columns.items()}
    notes.detail(
        f"{table.name}: "
        + "; ".join(f"{role} is column {table.titles(at)}" for role, at in said.items() if at)
        + "."
    )
    on_order = [table.place(column=at) for at in picker.usual(names.ON_ORDER)]
    places = picker.usual(names.PLACES) + picker.usual(names.LOTS) if "on_hand" in columns else []
    return _Roles(series, columns, units, next(iter(on_order), ""), places)


def _read_batch(
    table: Table, batch: Batch, roles: _Roles, readers: dict[str, ItemColumn], lines: Lines, faults: Faults
) -> _Cells:
    ids = row_ids(table, batch, roles.series)
    cells: _Cells = {"id": np.where(ids == "", NO_ID, ids), "line": lines.number(batch)}
    for column in roles.columns.keys() - readers.keys():
        cells[column] = row_ids(table, batch, [roles.columns[column].at])
    if roles.places:
        cells["place"] = row_ids(table, batch, roles.places)
    units = row_ids(table, batch, roles.lead_time_unit) if roles.lead_time_unit else None
    measures = {
        column: reader.read(batch, units if column in LEAD_TIMES else None)
        for column, reader in readers.items()
    }
    faults.add_cells(table, batch, cells["id"], None, batch.faults)
    for column, read in measures.items():
        unlike = unlike_the_stock(read, measures.get("on_hand")) if column in ("pack", "moq") else {}
        faults.add_cells(table, batch, cells["id"], roles.columns[column].at, unlike | read.complaints)
        cells[column] = read.values
        if column in _TIMED:
            cells[f"{column} unit"] = read.units
    kept = ~np.array([bool(_TOTAL.fullmatch(name or "")) for name in ids])
    for row in np.flatnonzero(ids == "").tolist():
        # With no id, a row is a total if it says so, and a heading if it has no numbers.
        is_total = any(_TOTAL.search(cells[column][row]) for column in TEXTS if column in cells)
        kept[row] = not is_total and any(not np.isnan(read.values[row]) for read in measures.values())
        if kept[row]:
            why = {row: "the id is blank. Give every row its id."}
            faults.add_cells(table, batch, cells["id"], roles.series[0], why)
    return {key: values[kept] for key, values in cells.items()}


def _joined(parts: list[_Cells]) -> _Cells:
    """The files of a folder need not have the same columns."""

    def blanks(key: str, part: _Cells) -> NDArray[Any]:
        if key in NUMBERS:
            return np.full(len(part["id"]), np.nan)
        return np.full(len(part["id"]), None if key.endswith(" unit") else "", dtype=object)

    keys = dict.fromkeys(key for part in parts for key in part)
    return {
        key: np.concatenate([part[key] if key in part else blanks(key, part) for part in parts])
        for key in keys
    }


def _add_up_places(cells: _Cells) -> bool:
    """Give each row of an item whose rows are all for different places their total stock. Whether any was."""
    places = cells.pop("place", None)
    if places is None:
        return False
    rows_of: dict[str | None, list[int]] = {}
    for row, name in enumerate(cells["id"].tolist()):
        rows_of.setdefault(name, []).append(row)
    # A row with no place may be the total of the others.
    split = [rows for rows in rows_of.values() if 1 < len(rows) == len(set(places[rows]) - {""})]
    for rows in split:
        if not np.isnan(cells["on_hand"][rows]).all():
            cells["on_hand"][rows] = np.nansum(cells["on_hand"][rows])
    return bool(split)


def _first_rows(cells: _Cells, lines: Lines, roles: list[_Roles], faults: Faults) -> dict[str | None, int]:
    """The row of each id. A later one must say the same, but for its description."""
    rows: dict[str | None, int] = {}
    ids = cells["id"].tolist()
    firsts = np.array([rows.setdefault(name, row) for row, name in enumerate(ids)], dtype=np.int64)
    if None in rows and len(ids) > 1:
        raise InputError(
            f"{lines.tables[lines.table_at(cells['line'][rows[None]])].name}: there are {len(ids):,} rows, "
            "and no column says which item each is for. Name the id with --series, or rename it series."
        )
    for key in (key for key in cells if key not in ("id", "line", "description")):
        values, column = cells[key], key.removesuffix(" unit")
        differs = values != values[firsts]
        if key in NUMBERS:
            differs &= ~(np.isnan(values) & np.isnan(values[firsts]))
        for row in np.flatnonzero(differs).tolist():
            if ids[row] not in faults.of:
                line, earlier = cells["line"][[row, firsts[row]]]
                heading = roles[lines.table_at(line)].columns.get(column)
                faults.add(
                    ids[row],
                    f"{lines.place(line, heading.at if heading else None)}: the item has another {column} in "
                    f"{lines.place(earlier)}. Keep one row for each item.",
                )
    return rows
