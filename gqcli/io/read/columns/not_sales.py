"""Signs, in the first rows of a table passed as sales, that some of its amounts are something else."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import isclose, nan

from gqcli.data.notes import Notes
from gqcli.io.read.columns.roles import Picker, Roles
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Table, plain_name, quoted

_IN = re.compile(
    r"(goods|stock|material|purchase|po)?(in|inwards?|inbound|receipts?|received?|receiving)|purchases?"
    r"|purchase(invoice|order)|bill|grn?|restock|opening.*|(waren)?eingang|zugang|0?(101|501|561)"
)
_OUT = re.compile(
    r"(goods|stock|material)?(out|outwards?|outbound|issued?)|sales?(invoice|order|receipt)?|sold|invoice"
    r"|deliverynote|ship.*|dispatch.*|consum.*|usage|gi|(waren)?ausgang|abgang|0?(201|261|601)"
)
"""With SAP's movement types. With none of these beside it, a purchase or a receipt may be the customer's."""
_BACK = re.compile(r"(sales?|customer)?((returns?|refunds?)(receipt)?|credit(memo|note))|gutschrift|retoure")
_AMOUNTS = re.compile(r"(sales|sold)?(qty|quantity|units|volume)(sold)?|sales|demand|actuals?|menge|absatz")
_OTHER_MEASURES = re.compile(
    r"(sales|net)?(value|amount|revenue)|price|margin|forecast|budget|plan|stock|onhand|receipts|umsatz|wert"
)
_INSTEAD = "pass --movement in place of --demand, with --issues"
_RISES_EXPLAINED = 0.8
"""Beside true sales, a stock rises by just the amount sold only by chance."""


def doubt_sales(table: Table, roles: Roles, notes: Notes) -> None:
    picker = Picker(table)
    picker.take([*roles.series, *roles.levels, *roles.time.columns])
    amount, width = roles.levels[0], len(table.columns)
    rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in table.sample]
    rows = [row for row in rows if re.search("[1-9]", row[amount])]
    signed = [bool(re.search(r"[-(\u2212]", row[amount])) for row in rows]
    are_negative = 2 * sum(signed) > len(signed)
    sales = [row for row, sign in zip(rows, signed, strict=True) if sign == are_negative]
    for doubts in (
        _of_types(picker, sales),
        _of_places(picker, sales),
        _of_measures(picker, sales),
        _of_balances(picker, roles, sales),
    ):
        for at, doubt in doubts:
            notes.warn(f"{table.place(column=at)}: {doubt}")
            return


def _of_types(picker: Picker, sales: list[list[str]]) -> Iterator[tuple[int, str]]:
    for at in picker.usual(names.LINE_TYPES):
        out = _cells_like(sales, at, _OUT)
        if came_in := (_cells_like(sales, at, _IN) if out else []) + _cells_like(sales, at, _BACK):
            issues = quoted(f"{picker.table.columns[at]}={','.join(out) or '...'}")
            listed = ", ".join(map(quoted, came_in))
            yield at, f"lines of type {listed} were counted as sales. If they came in, {_INSTEAD} {issues}."


def _of_places(picker: Picker, sales: list[list[str]]) -> Iterator[tuple[int, str]]:
    """Goods both leave the commonest source and come to it."""
    sources, ends = picker.usual(names.SOURCES, Kind.TEXT), picker.usual(names.DESTINATIONS, Kind.TEXT)
    for at, end in zip(sources, ends, strict=False):
        for own, _ in Counter(row[at] for row in sales if row[at]).most_common(1):
            if any(row[end] == own != row[at] for row in sales):
                issues = quoted(f"{picker.table.columns[at]}={own}")
                yield (
                    end,
                    f"moves to {quoted(own)} were counted as sales. If they came in, {_INSTEAD} {issues}.",
                )


def _of_measures(picker: Picker, sales: list[list[str]]) -> Iterator[tuple[int, str]]:
    for at in picker.of_kind(Kind.TEXT):
        if (others := _cells_like(sales, at, _OTHER_MEASURES)) and (
            units := _cells_like(sales, at, _AMOUNTS)
        ):
            yield at, f"rows of {quoted(others[0])} were added to {quoted(units[0])}. Export the sales alone."


def _of_balances(picker: Picker, roles: Roles, sales: list[list[str]]) -> Iterator[tuple[int, str]]:
    """A ledger whose amounts have no sign: its balance falls by some of them, and rises by the others."""
    for at in picker.usual(names.STOCK + names.BALANCE, Kind.NUMBER):
        entries: dict[tuple[str, ...], list[tuple[float, float]]] = {}
        for row in sales:
            entry = abs(_number(row[roles.levels[0]])), _number(row[at])
            entries.setdefault(tuple(row[each] for each in roles.series), []).append(entry)
        for way in (1, -1):
            moves = [
                (after - before, amount)
                for own in entries.values()
                for (_, before), (amount, after) in pairwise(own[::way])
            ]
            rises = [isclose(change, amount) for change, amount in moves if change > 0]
            falls = sum(isclose(-change, amount) for change, amount in moves)
            if falls > sum(rises) >= max(2, _RISES_EXPLAINED * len(rises)):
                yield (
                    at,
                    "it rises by some of the amounts that were counted as sales. A ledger needs no --demand.",
                )


def _cells_like(rows: list[list[str]], at: int, pattern: re.Pattern[str]) -> list[str]:
    return sorted(cell for cell in {row[at] for row in rows} if pattern.fullmatch(plain_name(cell)))


def _number(cell: str) -> float:
    """Its digits are enough, if the two columns are written alike."""
    try:
        return float(cell.replace(",", ""))
    except ValueError:
        return nan
