"""A table of any format, as the rest of the reader sees it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from gqcli import limits
from gqcli.arrays import Ints
from gqcli.errors import InputError
from gqcli.io.read.tables.typed import column_of, spelling

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 100_000


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns that were asked for: text, or the columns that `typed` describes."""

    cells: dict[int, pa.Array]
    lines: Ints
    faults: dict[int, str] = field(default_factory=dict)
    """The rows that cannot be trusted, by position, with the reason."""


@dataclass(frozen=True)
class Table:
    """`sample` holds the first rows as text. `batches` reads all rows, once, for the given columns."""

    name: str
    columns: list[str]
    sample: list[list[str]]
    batches: Callable[[list[int]], Iterator[Batch]]
    has_header: bool = True
    delimiter: str | None = None
    """None unless the table is delimited text."""

    def __post_init__(self) -> None:
        check_width(self.name, len(self.columns))

    def cells(self, column: int) -> list[str]:
        """One column of the sample."""
        return [row[column].strip() for row in self.sample if column < len(row)]

    def place(self, line: int | None = None, column: int | None = None) -> str:
        """The start of an error message: the file, line and column."""
        parts = [self.name]
        if line is not None:
            parts.append(f"{'line' if self.delimiter else 'row'} {line}")
        if column is not None:
            parts.append(f"column {self.title(column)}")
        return ", ".join(parts)

    def title(self, column: int) -> str:
        return quoted(self.columns[column]) if self.columns[column] else str(column + 1)

    def titles(self, columns: Sequence[int]) -> str:
        more = f" and {len(columns) - 12} more" if len(columns) > 12 else ""
        return ", ".join(map(self.title, columns[:12])) + more

    def describe(self, roles: dict[str, list[int]]) -> str:
        """For --verbose: the columns that have each role."""
        said = [f"{role} is column {self.titles(columns)}" for role, columns in roles.items() if columns]
        return f"{self.name}: {'; '.join(said)}{'' if roles['time'] else '; time is the order of the rows'}."

    def find(self, option: str, name: str) -> int:
        """The column with that name, or else that name in another case, or else that number."""
        for form in (str.strip, plain_name):
            found = [at for at, column in enumerate(self.columns) if column and form(column) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.name}: {len(found)} columns are named {quoted(name)}. "
                    f"Give {option} the number of one, such as {found[0] + 1}."
                )
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(self.columns):
            return int(name) - 1
        raise InputError(
            f"{self.name}: there is no column {quoted(name)} for {option}. "
            f"The columns are {self.titles(range(len(self.columns)))}."
        )


Rank = Callable[[Table], tuple[bool, ...]]
"""How well a sheet suits its reader. The highest is read."""


def plain_name(name: str) -> str:
    """A column's name without case or punctuation: "On Hand" and "on_hand" are one name."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def quoted(text: str) -> str:
    """A user's text for a message: short, and on one line."""
    shown = text if len(text) <= 80 else text[:77] + "..."
    return '"' + "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in shown) + '"'


def sample_rows(width: int) -> int:
    return min(SAMPLE_ROWS, _SAMPLE_CELLS // max(width, 1) + 1)


def check_width(name: str, width: int) -> None:
    limits.check(
        f"{name}: the number of columns", width, limits.COLUMNS, "Use a long table with an id column."
    )


def check_cell(place: str, length: int) -> None:
    limits.check(f"{place}: the length of a cell", length, limits.CELL_LENGTH, "Look for an unclosed quote.")


def batch_of_rows(rows: Sequence[tuple[int, list[Any]]], wanted: list[int], width: int) -> Batch:
    """The wanted columns of rows of cells. A row with more than `width` of them is at fault."""
    cells = {at: column_of([row[at] if at < len(row) else None for _, row in rows]) for at in wanted}
    faults = {
        at: f"{len(row)} cells where the table has {width}. Quote any cell that holds the delimiter."
        for at, (_, row) in enumerate(rows)
        if len(row) > width and any(spelling(cell).strip() for cell in row[width:])
    }
    return Batch(cells, np.array([line for line, _ in rows], dtype=np.int64), faults)
