"""Whether what was read as levels is something else. The columns may suggest it; the numbers must agree."""

import re
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from gqcli.io.read.columns.table_kind import TableKind
from gqcli.io.read.series.catalogue import Catalogue
from gqcli.io.read.series.rows import Rows, in_order
from gqcli.io.read.tables import names

FEWEST_ROWS = 12
MEMORY = 0.5
"""A level is more like the one before it than this, as a correlation. An amount seldom is."""
MEMORY_OF_SALES = 0.8
"""The same, for a file that is named for sales."""
SIGNED = 0.2
"""Amounts are movements if more than this share are negative."""
FALLS = 0.62
"""A stock that is refilled has little memory too, but more than this share of its changes are falls."""


def wrong_kind(catalogue: Catalogue) -> TableKind | None:
    found, column = catalogue.collected, catalogue.column
    kind, title = found.kind, found.titles[0]
    if column is None and kind is TableKind.SNAPSHOT:
        return kind
    kind = None if kind is TableKind.SNAPSHOT else kind
    is_one_time = column is not None and np.ptp(column.times.values) == 0
    if is_one_time and not kind and len(catalogue.first_rows) > len(found.titles):
        return TableKind.SNAPSHOT
    if not found.is_wide and names.is_named(title, names.LEVEL[:3] + names.STOCK):
        return None
    sales = TableKind.WIDE_SALES if found.is_wide else TableKind.SALES
    if names.is_named(title, names.SALES):
        return sales
    if not (kind or found.is_wide or names.is_named(title, names.QUANTITY + names.ENTRIES)):
        return None
    rows = in_order(catalogue.first_rows)[0]
    series = [rows[start:stop] for start, stop in pairwise(rows.bounds().tolist())]
    habits = [habit for own in series if (habit := _habits(own))]
    is_named_so = bool(
        re.search("sales|sold|demand", PurePath(found.lines.tables[0].name).name, re.IGNORECASE)
    )
    if not habits:
        return kind or (sales if is_named_so else None)
    memory, falls, negative = np.median(habits, axis=0)
    if falls > FALLS or memory > (MEMORY_OF_SALES if is_named_so else MEMORY):
        return None
    return TableKind.MOVEMENTS if negative > SIGNED else kind or sales


def _habits(rows: Rows) -> tuple[float, float, float] | None:
    """The correlation of each value with the next, the share of changes that are falls, and of negatives."""
    rows = rows[~np.isnan(rows.values[0])]
    if len(rows) < FEWEST_ROWS:
        return None
    values, gaps = rows.values[0], np.diff(rows.times)
    changes = np.diff(values)[gaps <= 1.2 * np.median(gaps)]  # Across a gap, any level forgets.
    if np.count_nonzero(changes) < 4:
        return None
    size = np.ptp(values)
    memory = 1 - np.mean((changes / size) ** 2) / (2 * np.var(values / size))
    return float(memory), float(np.sum(changes < 0) / np.count_nonzero(changes)), float(np.mean(values < 0))
