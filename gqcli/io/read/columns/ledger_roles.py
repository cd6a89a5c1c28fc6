"""The columns of a ledger beside its balance: the amounts, and the place that each balance is kept for."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

from gqcli.errors import InputError
from gqcli.io.read.columns.roles import Picker, Roles
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.dates import split_stamp
from gqcli.io.read.tables.table import Table

ENTRY = "entry"
"""The field for a column of amounts that was read only to check the balances."""
MOST_ENTRIES = 4
_MOST_COLUMNS = 40
_EVEN_SHARE = 0.75
"""The share of gaps that are equal in a table of readings. Weekends leave 0.8."""


def with_entries(table: Table, roles: Roles, may_extend_id: bool) -> Roles:
    """Also the columns that may explain the balances, unless the table is plainly one of readings."""
    if len(roles.levels) != 1 or not roles.time.parts or not table.has_header:
        return roles
    picker = Picker(table)
    picker.take([*roles.levels, *roles.time.columns, *roles.series])
    if not picker.free or _is_even(table, roles):
        return roles
    numbers = {at: _numbers(table, at) for at in picker.of_kind(Kind.NUMBER)[:_MOST_COLUMNS]}
    roles = with_places(table, roles, roles.levels[0], numbers, may_extend_id)
    shares = _explained(table, roles.series, roles.levels[0], numbers)
    named = [
        at
        for at in picker.of_kind(Kind.NUMBER, Kind.BLANK)
        if names.is_named(table.columns[at], names.ENTRIES)
    ]
    found = sorted({*named, *(at for at in shares if shares[at] >= 0.5)}, key=lambda at: -shares.get(at, 0))
    return replace(
        roles, others=roles.others | {(ENTRY, table.columns[at]): at for at in found[:MOST_ENTRIES]}
    )


def with_places(
    table: Table, roles: Roles, balance: int, amounts: dict[int, list[float]] | None, may_extend_id: bool
) -> Roles:
    """Where an item's balances follow from its amounts only within a warehouse, that is part of its id."""
    amounts = {at: _numbers(table, at) for at in roles.levels} if amounts is None else amounts

    def share(series: list[int]) -> float:
        return max(_explained(table, series, balance, amounts).values(), default=0)

    for at, title in enumerate(table.columns):
        if at in roles.series or not names.is_named(title, names.PLACES) or len(set(table.cells(at))) < 2:
            continue
        series = [*roles.series, at]
        if (apart := share(series)) >= 0.8 and 1 - share(roles.series) > 2 * (1 - apart) + 0.02:
            if not may_extend_id:
                options = " ".join(f"--series {table.title(column)}" for column in series)
                raise InputError(f"{table.name}: each {table.title(at)} has its own balance. Pass {options}.")
            return replace(roles, series=series)
    return roles


def _keys(table: Table, columns: list[int]) -> list[tuple[str, ...]]:
    return [tuple(row[at].strip() if at < len(row) else "" for at in columns) for row in table.sample]


def _is_even(table: Table, roles: Roles) -> bool:
    """Whether the sample has one row for each id and time, and its times keep to a step."""
    ids, times = _keys(table, roles.series), _keys(table, roles.time.columns)
    cells = set(zip(ids, times, strict=True))
    distinct = set(times)
    if len(cells) < len(ids) or len(cells) < _EVEN_SHARE * (len(set(ids)) - 1) * (len(distinct) - 1):
        return False
    stamps = [stamp for time in list(dict.fromkeys(times))[:100] if (stamp := split_stamp(" ".join(time)))]
    for order in (0, 1):
        moments = sorted((day, micros) for days, micros, _ in stamps if (day := days[order]) is not None)
        gaps = Counter((later[0] - day, later[1] - micros) for (day, micros), later in pairwise(moments))
        if gaps.total() >= len(stamps) - 1 and max(gaps.values(), default=0) >= _EVEN_SHARE * gaps.total():
            return True
    return False


def _numbers(table: Table, column: int) -> list[float]:
    """A rough reading of a column of the sample, with no signs. It only picks columns to read properly."""

    def size(cell: str) -> float:
        digits = re.search(r"([0-9][0-9.,' ]*?)(?:[.,]([0-9]+))?(?![0-9.,])", cell[:40])
        return float(f"{re.sub('[^0-9]', '', digits[1])}.{digits[2] or 0}") if digits else 0.0

    return [size(cell) for (cell,) in _keys(table, [column])]


def _explained(
    table: Table, series: list[int], balance: int, amounts: dict[int, list[float]]
) -> dict[int, float]:
    """For each column, the share of its amounts that are the step from the balance of a neighbouring row."""
    balances, rows_of = _numbers(table, balance), defaultdict(list)
    for row, key in enumerate(_keys(table, series)):
        rows_of[key].append(row)
    pairs = [pair for rows in rows_of.values() for pair in pairwise(rows)]
    steps = [abs(balances[above] - balances[below]) for above, below in pairs]

    def share(sizes: list[float], side: int) -> float:
        tried = [
            (sizes[pair[side]], step) for pair, step in zip(pairs, steps, strict=True) if sizes[pair[side]]
        ]
        return sum(abs(size - step) < 1e-3 * size for size, step in tried) / max(len(tried), 3)

    return {at: max(share(sizes, 0), share(sizes, 1)) for at, sizes in amounts.items()}
