"""What a table seems to be, by its columns, when that is not a history of levels."""

import re
from enum import Enum

from gqcli.io.read.columns.order_roles import lists_orders
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind, dates_across
from gqcli.io.read.tables.names import name_key
from gqcli.io.read.tables.table import Table

_PERIOD = re.compile(
    r"(?i)(w|wk|week|kw|d|day|m|month|p|period|q|t|step|fy|year)\W?[0-9].*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\W*[0-9]*"
)


class TableKind(Enum):
    """Each value is what to tell someone who passed such a table as levels."""

    SALES = "It looks like sales, not levels: name the amounts with --demand."
    WIDE_SALES = "It looks like sales, not levels: pass --demand cells."
    MOVEMENTS = (
        "It looks like movements, not levels: name the amounts with --movement, "
        "and those that are demand with --issues."
    )
    FLOWS = (
        "It looks like amounts in and out, with no level: name those that went out with --demand alone, "
        "and give today's stock as on_hand in --items."
    )
    ORDERS = "It looks like a list of purchase orders, not a history: pass it as --supply, beside one."
    SNAPSHOT = (
        "It looks like the stock of many items on one day, not a history: pass it as --items beside sales "
        "(--demand), or save one each day in a folder, with the date in its name."
    )


def table_kind(table: Table, has_level: bool) -> TableKind | None:
    """Once a column is taken for the level, one of sales beside it is no sign of a mistake."""
    if not table.has_header or dates_across(table.columns):
        return None
    picker = Picker(table)
    picker.take(picker.usual(names.ITEM_DATES))
    if not (picker.of_kind(Kind.DATE) or picker.usual(names.TIME + names.COUNTERS)):
        return TableKind.SNAPSHOT if _lists_items(picker) else None
    if picker.usual(names.STOCK + names.LEVEL[:2]):
        return None
    if picker.usual(names.MOVEMENT_TYPES):
        return TableKind.MOVEMENTS
    if picker.usual(names.PURCHASES):
        return TableKind.ORDERS
    if picker.usual(names.SALE_DETAILS[:1]):
        return TableKind.SALES
    if lists_orders(table):
        return TableKind.ORDERS
    if not has_level and _has_flows(picker):
        return TableKind.FLOWS
    return TableKind.SALES if picker.usual(names.SALE_DETAILS + (() if has_level else names.SALES)) else None


def _has_flows(picker: Picker) -> bool:
    """Whether all the numbers, in two columns or more, are such as a ledger has beside its balance."""
    numbers = picker.numbers()
    return len(numbers) > 1 and picker.usual(names.ENTRIES, Kind.NUMBER) == numbers


def _lists_items(picker: Picker) -> bool:
    """Whether, with no times, each row is another item, or another item and place."""
    table = picker.table
    ids = picker.usual(names.SERIES[:2], Kind.TEXT, Kind.NUMBER)[:1] or picker.of_kind(Kind.TEXT)[:1]
    numbers = picker.numbers()
    if (
        sum(bool(_PERIOD.fullmatch(table.columns[at]) or table.columns[at][:2].isdigit()) for at in numbers)
        > 3
    ):
        return False
    if not ids and name_key(table.columns[0]) in ("", "particulars", "description"):
        # A label such as "1001 CARD" passes for a number with its unit.
        ids = [0] if all(re.search(r"[^\W\d_]", cell) for cell in table.cells(0)[:20]) else []
    if not ids or not numbers or (ids[0] > numbers[-1] and not picker.usual(names.SERIES)):
        return False
    keys = [*ids, *picker.usual(names.PLACES)]
    rows = [row for row in zip(*map(table.cells, keys), strict=False) if row[0]]
    are_periods = all(_PERIOD.fullmatch(row[0]) for row in rows) and not picker.usual(names.SERIES)
    return len(rows) > 1 and len(set(rows)) >= 0.8 * len(rows) and not are_periods
