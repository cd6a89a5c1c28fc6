"""Ids and times as codes into their distinct texts, so that each text is handled once."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli import limits
from gqcli.arrays import Ints, Mask
from gqcli.data.layout import Dialect
from gqcli.io.read.columns.roles import TimeRole
from gqcli.io.read.columns.times import TimeValues, read_times
from gqcli.io.read.tables.cells import SUBTOTAL
from gqcli.io.read.tables.table import Batch, Table, check_cell
from gqcli.io.read.tables.typed import as_text

_GUARDED = r"^'('*[-=+@\t\r])"
"""The apostrophe that keeps a spreadsheet from running an id as a formula."""
_KEPT_AS_TEXT = r'^="([0-9]+)"$'
"""How exports keep a spreadsheet from dropping an id's leading zeros."""
_CARRIED = r"(?i)^\W*(opening|closing)( (balance|stock))?\W*$|^\s*\*+(\s|$)"
"""In place of an id, the label of a balance that a report carries over, or the stars of a subtotal."""


def matching(cells: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(as_text(cells), pattern).to_numpy(zero_copy_only=False))


def total_rows(batch: Batch, time: TimeRole, series: list[int], undated: Ints) -> Ints:
    """Of the rows with no time, those that are labelled as totals, or that have no id either."""
    cells = {at: batch.cells[at].take(undated) for at in [*time.columns, *series]}
    is_total = np.any([matching(column, SUBTOTAL) for column in cells.values()], axis=0)
    if series:
        is_total |= np.all([matching(column, r"^\s*$") for column in cells.values()], axis=0)
        is_total |= matching(cells[series[0]], _CARRIED)
    return undated[is_total]


def batch_ids(table: Table, batch: Batch, columns: list[int]) -> tuple[Ints, list[str]]:
    """A code for each row, and the ids. The parts of a compound id are joined by a slash."""
    codes, parts = _distinct(table, batch, columns)
    parts = [pc.utf8_trim(part, " \u00a0\x00") for part in parts]
    if table.delimiter:
        parts = [pc.replace_substring_regex(part, _KEPT_AS_TEXT, r"\1") for part in parts]
        parts[0] = pc.replace_substring_regex(parts[0], _GUARDED, r"\1")
    if len(parts) > 1:
        parts = [pc.replace_substring_regex(part, r"([/\\])", r"\\\1") for part in parts]
    return codes, pc.binary_join_element_wise(*parts, "/").to_pylist()


@dataclass
class Lines:
    """Numbers the lines of several tables as one run, so that a row can say where it came from."""

    tables: list[Table] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    end: int = 0

    def begin(self, table: Table) -> None:
        self.tables.append(
            Table(table.name, table.columns, [], lambda _: iter(()), delimiter=table.delimiter)
        )
        self.starts.append(self.end)

    def number(self, batch: Batch) -> Ints:
        lines = batch.lines + self.starts[-1]
        self.end = int(lines[-1])
        limits.check(f"{self.tables[-1].name}: the number of rows", self.end, limits.ROWS, "Split the input.")
        return lines

    def table_at(self, line: int) -> int:
        return bisect_left(self.starts, line) - 1

    def place(self, line: int, column: int | None = None) -> str:
        at = self.table_at(line)
        return self.tables[at].place(int(line) - self.starts[at], column)


@dataclass
class TimeTexts:
    """The distinct times of each batch. They are read together at the end, when all are known."""

    lines: Lines
    roles: list[TimeRole] = field(default_factory=list)
    """One for each table."""
    _texts: list[pa.Array] = field(default_factory=list)
    _first_lines: list[Ints] = field(default_factory=list)
    _count: int = 0
    _has_text: bool = False
    """Whether some times were written as text. Typed ones need no --date-format."""

    def add(self, table: Table, batch: Batch, lines: Ints) -> tuple[Ints, Ints]:
        """A code for each row, and the rows whose time is blank or is the label of a total."""
        role = self.roles[-1]
        self._has_text |= not pa.types.is_temporal(batch.cells[role.columns[0]].type)
        codes, parts = _distinct(table, batch, role.columns)
        parts = [pc.utf8_trim_whitespace(part) for part in parts]
        texts = parts[0]
        if len(parts) > 1:
            whole = (pc.replace_substring_regex(part, r"^([0-9]+)\.0$", r"\1") for part in parts)
            pieces = [
                piece for (mark, _), part in zip(role.parts, whole, strict=True) for piece in (mark, part)
            ]
            texts = pc.if_else(pc.equal(texts, ""), "", pc.binary_join_element_wise(*pieces, role.ending, ""))
        first_lines = lines[_first_rows(codes)]
        blank = pc.equal(texts, "").to_numpy(zero_copy_only=False)
        if _has_words(parts[0]) and (is_total := matching(parts[0], SUBTOTAL)).any():
            blank, texts = blank | is_total, pc.if_else(is_total, "", texts)
        self._texts.append(texts)
        self._first_lines.append(first_lines)
        self._count += len(texts)
        return codes + (self._count - len(texts)), np.flatnonzero(blank[codes] if blank.any() else [])

    def read(self, dialect: Dialect, regular: bool, title: str | None = None) -> "TimeColumn":
        texts = pa.concat_arrays(self._texts)
        encoded = texts.dictionary_encode()
        codes = encoded.indices.to_numpy()
        first_lines = np.concatenate(self._first_lines)[_first_rows(codes)]
        table, role = self.lines.tables[0], self.roles[0]
        values = read_times(
            encoded.dictionary,
            dialect.date_format if self._has_text else None,
            lambda at: self.place(first_lines[at]),
            title=title or table.columns[role.columns[0]],
            regular=regular,
        )
        return TimeColumn(self, texts, values.take(codes))

    def place(self, line: int) -> str:
        return self.lines.place(line, self.roles[self.lines.table_at(line)].columns[0])


@dataclass(frozen=True)
class TimeColumn:
    """The times that the codes of `TimeTexts.add` stand for."""

    source: TimeTexts
    texts: pa.Array
    times: TimeValues

    def text(self, code: int) -> str:
        return str(self.texts[int(code)].as_py())

    def complaint(self, code: int, line: int) -> str:
        return f"{self.source.place(line)}: {self.times.complaint(self.text(code))}"


def _has_words(texts: pa.Array) -> bool:
    """Whether there is more than the marks of a time. Far quicker than a pattern."""
    return bool(bytes(texts.buffers()[2] or b"").translate(None, b"0123456789-+:./ TZ"))


def _first_rows(codes: Ints) -> Ints:
    """Where each code first appears. Codes are given out in that order."""
    highest = np.maximum.accumulate(codes[: codes.argmax() + 1])
    return np.flatnonzero(np.diff(highest, prepend=-1))


def _distinct(table: Table, batch: Batch, columns: list[int]) -> tuple[Ints, list[pa.Array]]:
    """A code for each row, in order of first appearance, and each column's text for each code."""
    codes, texts = _encoded(table, batch, columns[0])
    parts = [texts]
    for column in columns[1:]:
        more, texts = _encoded(table, batch, column)
        pairs = pa.array(codes.astype(np.int64) * len(texts) + more).dictionary_encode()
        earlier, later = np.divmod(pairs.dictionary.to_numpy(), len(texts))
        codes, parts = pairs.indices.to_numpy(), [*(part.take(earlier) for part in parts), texts.take(later)]
    return codes, parts


def _encoded(table: Table, batch: Batch, column: int) -> tuple[Ints, pa.Array]:
    cells, expand = _shortened(batch.cells[column])
    is_coded = pa.types.is_dictionary(cells.type)
    try:
        encoded = (cells.indices if is_coded else cells).dictionary_encode(null_encoding="encode")
    except pa.ArrowNotImplementedError:
        encoded, is_coded = as_text(cells).dictionary_encode(), False
    texts = as_text(cells.dictionary.take(encoded.dictionary) if is_coded else encoded.dictionary)
    check_cell(table.place(column=column), pc.max(pc.binary_length(texts)).as_py())
    return expand(encoded.indices.to_numpy()), texts


def _shortened(cells: pa.Array) -> tuple[pa.Array, Callable[[Ints], Ints]]:
    """Fewer cells to hash, and the way from their codes to those of all cells.

    In a sorted long table one key comes in runs and the other in a cycle, and comparing is quicker
    than hashing.
    """
    if pa.types.is_string(cells.type) and len(cells) > 1000:
        if len(cells[:64].unique()) < 16:
            runs = pc.run_end_encode(cells)
            return runs.values, lambda codes: np.repeat(codes, np.diff(runs.run_ends.to_numpy(), prepend=0))
        period = pc.index(cells[1:], cells[0]).as_py() + 1
        if period and cells[period:].equals(cells[:-period]):
            return cells[:period], lambda codes: np.resize(codes, len(cells))
    return cells, lambda codes: codes
