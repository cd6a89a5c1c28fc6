"""What a cell looks like, for telling headers, notes and the roles of columns apart."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

from gqcli.io.read.tables.dates import is_date, time_of_day
from gqcli.io.read.tables.table import Table

_NO_VALUE = ("na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "nat", "null", "none", "nil", "\\n")
_NO_STOCK_RECORD = ("not stocked", "not tracked", "untracked", "not counted", "not applicable")
MISSING = frozenset(
    spelling
    for word in _NO_VALUE + _NO_STOCK_RECORD
    for spelling in (word, word.upper(), word.title(), word.capitalize())
) | {
    "",
    "?",
    ".",
    "..",
    "...",
    "-",
    "--",
    "---",
    "\N{EN DASH}",
    "\N{EM DASH}",
    "NaN",
    "NaT",
}

TOTAL = r"(?i:(grand |sub-? ?)?totals?|(zwischen|gesamt)?summe|gesamt|(gesamt)?ergebnis|total général):?"
"""The label of a row that adds up others."""
SUBTOTAL = rf"^\W*{TOTAL}(\s|$)|\s{TOTAL}\s*$"

_NUMBER = re.compile(
    r"[-+(\u2212]?\s?(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3} )?\s?[-(]?[.,]?[0-9][0-9.,'\u2019\s]*(?:[eE][-+]?[0-9]+)?"
    r"(?:[-)]|(?:[-)] )?[^0-9\s.,()+_:-][^0-9]{0,15}[23]?)?"
)


class Kind(Enum):
    BLANK = 0
    NUMBER = 1
    DATE = 2
    TIME_OF_DAY = 3
    TEXT = 4


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    if cell in MISSING:
        return Kind.BLANK
    if len(cell) > 60:
        return Kind.TEXT
    if cell.replace(".", "", 1).isdecimal():
        return Kind.NUMBER
    if is_date(cell):
        return Kind.DATE
    if time_of_day(cell):
        return Kind.TIME_OF_DAY
    return Kind.NUMBER if _NUMBER.fullmatch(cell) else Kind.TEXT


def column_kind(cells: Iterable[str]) -> Kind:
    """The kind of most of the first cells that are not blank. A word or two lose a tie."""
    counts: Counter[Kind] = Counter()
    for cell in cells:
        if (kind := kind_of(cell)) is not Kind.BLANK:
            counts[kind] += 1
            if counts[kind] == 20:
                break
    if counts[Kind.TEXT] >= max(3, counts.total() / 2):
        return Kind.TEXT
    return max(Kind, key=counts.__getitem__)


def dates_across(cells: list[str]) -> list[int]:
    """The columns of a row's dates, if three stand side by side among its first cells, and no number does."""

    def kind(cell: str) -> Kind:
        is_coded = re.fullmatch("(19|20)[0-9]{6}", cell.strip()) and is_date(cell)
        return Kind.DATE if is_coded else kind_of(cell)

    first = [kind(cell) for cell in cells[:50]]
    if Kind.NUMBER in first or not any(first[at : at + 3] == [Kind.DATE] * 3 for at in range(len(first))):
        return []
    return [at for at, cell in enumerate(cells) if kind(cell) is Kind.DATE]


def has_numbers(table: Table) -> bool:
    """Whether at least two rows hold a number."""
    return sum(any(kind_of(cell) is Kind.NUMBER for cell in row[:50]) for row in table.sample[:100]) > 1
