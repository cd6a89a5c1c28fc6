"""Any table of a history, with its times in a column, and the roles of its columns."""

from dataclasses import dataclass, replace

from gqcli.data.layout import CELLS, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.columns.fields import subject_of
from gqcli.io.read.columns.ledger_roles import with_entries, with_places
from gqcli.io.read.columns.not_sales import doubt_sales
from gqcli.io.read.columns.reshaping import dated_by_name, stacked, under_sections
from gqcli.io.read.columns.roles import Picker, Roles, TimeRole, find_roles
from gqcli.io.read.columns.table_kind import table_kind
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Table


@dataclass(frozen=True)
class LongTable:
    table: Table
    roles: Roles
    is_wide: bool = False
    """Whether the values are the cells of a table of items and times."""


def long_table(table: Table, layout: Layout, notes: Notes) -> LongTable:
    is_named = layout.time or layout.level or layout.net or layout.demand or layout.movement
    if (layout.demand == CELLS or not is_named) and (
        long := stacked(table, may_be_numbered=layout.demand == CELLS)
    ):
        notes.detail(f"{table.name}: the dates are across the columns.")
        roles = _stacked_roles(long, layout)
        if layout.demand:
            doubt_sales(long, roles, notes)
        return LongTable(long, roles, is_wide=True)
    try:
        roles = find_roles(table, layout)
    except InputError as error:
        kind = table_kind(table, has_level=False) if subject_of(layout) == "level" else None
        raise InputError(f"{error} {kind.value}" if kind else str(error)) from None
    if roles.series and not roles.time.parts and (dated := dated_by_name(table, roles.series)):
        notes.detail("The dates are those in the names of the files.")
        return LongTable(dated, replace(roles, time=TimeRole((("", len(table.columns)),))))
    if subject_of(layout) != "level" and (grouped := _by_sections(table, roles)):
        notes.detail(f"{table.name}: each line is for the item in the heading above it.")
        table, roles = grouped, replace(roles, series=[0])
    if layout.demand and len(roles.levels) == 1:
        doubt_sales(table, roles, notes)
    if subject_of(layout) != "level" and not roles.series:
        _doubt_one_series(table, roles, notes)
    return LongTable(table, roles, is_wide=layout.demand == CELLS and len(roles.levels) > 1)


def as_ledger(first: LongTable, layout: Layout, may_extend_id: bool) -> LongTable:
    """The first table of a history, with the roles that its columns have if it is a ledger."""
    table, roles = first.table, first.roles
    if first.is_wide or layout.net or layout.duplicates in ("sum", "mean"):
        return first
    if subject_of(layout) == "level":
        return replace(first, roles=with_entries(table, roles, may_extend_id))
    for (option, _), at in roles.others.items():
        if option == "level":
            return replace(first, roles=with_places(table, roles, at, None, may_extend_id))
    return first


def _by_sections(table: Table, roles: Roles) -> Table | None:
    """Only a first column that is the id, or has no name where nothing else is, can head the items."""
    may_be_id = roles.series == [0] or not (roles.series or table.columns[0])
    is_free = 0 not in [*roles.time.columns, *roles.levels, *roles.others.values()]
    return (
        under_sections(table, roles.time.columns[0]) if may_be_id and is_free and roles.time.parts else None
    )


def _doubt_one_series(table: Table, roles: Roles, notes: Notes) -> None:
    """Unlike levels, the lines of several items can be added together without any clash to show it."""
    picker = Picker(table)
    picker.take([*roles.time.columns, *roles.others.values()])
    known = names.REMARKS + names.MOVEMENT_TYPES + names.SALE_DETAILS + names.UNITS
    texts = [at for at in picker.of_kind(Kind.TEXT) if not names.is_named(table.columns[at], known)]
    if ids := [at for at in texts if 1 < len(set(table.cells(at)) - {""}) <= len(table.sample) / 2]:
        notes.warn(
            f"{table.name}: no column was taken for the id, so all lines are added together. "
            f"If {table.titles(ids)} tells items apart, pass it as --series."
        )


def _stacked_roles(long: Table, layout: Layout) -> Roles:
    if layout.demand:
        layout = replace(layout, time=str(len(long.columns) - 1), demand=str(len(long.columns)))
    roles, picker = find_roles(long, layout), Picker(long)
    picker.take([*roles.time.columns, *roles.levels, *roles.others.values()])
    return replace(roles, series=roles.series or (picker.of_kind(Kind.TEXT) or picker.free)[:1])
