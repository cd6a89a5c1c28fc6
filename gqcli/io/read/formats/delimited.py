"""CSV in any usual dialect.

Arrow parses each block of lines. A block that it cannot vouch for (ragged or empty rows, a cell that
spans lines) and the end of the file, where the footnotes are, go through the csv module instead.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli import limits
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.formats.margins import Top, find_top, is_comment, is_cut_off, without_footnotes
from gqcli.io.read.tables.cells import Kind, kind_of
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Row, Table, batch_of_rows, check_cell, check_width

_EDGE = 2**16
"""The bytes at the start of a file that show its dialect and header."""
_LAST_LINES = 100
"""The lines at the end that may be footnotes."""
_END = "\x00end_of_block\x00"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


def delimited_table(name: str, first: bytes, rest: Iterator[bytes], dialect: Dialect, notes: Notes) -> Table:
    while len(first) < _EDGE and (more := next(rest, None)) is not None:
        first += more
    _check_lines(name, first)
    head = first[: _line_end(first, _EDGE, more_lines=3)]
    delimiter = _chosen(dialect.delimiter) if dialect.delimiter else _sniff(head, dialect.decimal)
    rows, taken = _split(name, head, 1, delimiter, most=SAMPLE_ROWS)
    if len(rows) < 2 and head[_line_end(head, 0, more_lines=taken) :].strip():
        raise _unclosed(name, taken + 1)
    if rows and re.match(r"sep=.?$", delimiter.join(rows[0][1])):
        rows = rows[1:]
    top = find_top(name, rows, dialect.is_list)
    _check_quotes(name, rows, delimiter, top)
    sample = [cells for line, cells in rows if line >= top.first_line and cells]
    body = _Body(name, delimiter, top, notes)
    blocks = chain([first[_line_end(first, 0, more_lines=top.first_line - 1) :]], rest)
    return Table(
        name, top.columns, sample, lambda wanted: body.batches(blocks, wanted), top.has_header, delimiter
    )


@dataclass(frozen=True)
class _Body:
    name: str
    delimiter: str
    top: Top
    notes: Notes

    def batches(self, blocks: Iterator[bytes], wanted: list[int]) -> Iterator[Batch]:
        line, unclosed = self.top.first_line, b""
        for block, is_last in _with_short_last(blocks):
            block = unclosed + block
            _check_lines(self.name, block)
            if not is_last and (batch := self._by_arrow(block, line, wanted)):
                line, unclosed = line + len(batch.lines), b""
                yield batch
                continue
            rows, taken = _split(self.name, block, line, self.delimiter)
            if len(rows) < taken:
                _check_quotes(self.name, rows, self.delimiter, self.top)
            line, unclosed = line + taken, block[_line_end(block, 0, more_lines=taken) :]
            yield self._batch(self._ending(rows, block, unclosed, line) if is_last else rows, wanted)

    def _by_arrow(self, block: bytes, line: int, wanted: list[int]) -> Batch | None:
        from pyarrow import csv as arrow_csv

        has_quotes = b'"' in block
        if self.delimiter == " " or (has_quotes and f'{self.delimiter} "'.encode() in block):
            return None
        names = [str(column) for column in range(len(self.top.columns))]
        try:
            parsed = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(
                    include_columns=[names[column] for column in wanted],
                    column_types={names[column]: pa.string() for column in wanted},
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if has_quotes:
            last_line = block[block.rfind(b"\n", 0, -1) + 1 :]
            if len(parsed) != block.count(b"\n") or last_line.count(b'"') % 2:
                return None
        cells = {column: parsed[names[column]].chunk(0) for column in wanted}
        return None if self._has_filler(cells) else Batch(cells, np.arange(line, line + len(parsed)))

    def _has_filler(self, cells: dict[int, pa.Array]) -> bool:
        """Whether some row may be empty or repeat the header."""
        for column, texts in cells.items():
            shortest, longest = (length.as_py() for length in pc.min_max(pc.binary_length(texts)).values())
            check_cell(self.name, longest)
            title = self.top.columns[column]
            if shortest and not (
                shortest <= len(title.encode()) <= longest and pc.any(pc.equal(texts, title)).as_py()
            ):
                return False
        return True

    def _ending(self, rows: list[Row], block: bytes, unclosed: bytes, line: int) -> list[Row]:
        if unclosed.rstrip().count(b"\n"):
            raise _unclosed(self.name, line)
        is_ended = block.endswith((b"\n", b"\r", b'"'))
        if unclosed or (rows and not is_ended and is_cut_off(rows, self.top)):
            self.notes.warn(
                f"{self.name}, line {line if unclosed else rows.pop()[0]}: the last row looks cut off, "
                "and was left out. If it is whole, end its line."
            )
        return without_footnotes(self.name, rows, self.top, self.notes)

    def _batch(self, rows: list[Row], wanted: list[int]) -> Batch:
        rows = [row for row in rows if not self.top.is_filler(row[1])]
        width = max(
            (at + 1 for at, title in enumerate(self.top.columns) if title), default=len(self.top.columns)
        )
        if short := next((row for row in rows if len(row[1]) < width), None):
            self.notes.warn(
                f"{self.name}, line {short[0]}: {len(short[1])} cells where the table has {width}. "
                "Short rows were read as if their last cells were blank."
            )
        return batch_of_rows(rows, wanted, len(self.top.columns))


def _split(
    name: str, block: bytes, line: int, delimiter: str, most: int | None = None
) -> tuple[list[Row], int]:
    """The whole rows of a block that starts at `line`, and the number of lines that they take."""
    text = block.decode(errors="replace").rstrip("\x00\x1a")
    lines = (each if each.strip(" \r\n") else "\n" for each in io.StringIO(text, newline="\n"))
    if delimiter == " ":
        lines = (each.strip().replace("\t", " ") for each in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    taken = 0
    try:
        for cells in reader:
            if len(rows) == most or (cells and cells[-1].endswith(_END)):
                break
            rows.append((line + taken, cells))
            taken = reader.line_num
    except csv.Error as error:
        place = f"{name}, line {line + taken}"
        if "limit" in str(error):
            raise InputError(
                f"{place}: a cell is longer than the limit of {limits.CELL_LENGTH:,}. "
                "Look for an unclosed quote."
            ) from None
        raise InputError(
            f"{place}: a carriage return splits the row. Remove it, or quote its cell."
        ) from None
    if len(block) > limits.CELL_LENGTH:
        check_cell(name, max((len(cell) for _, cells in rows for cell in cells), default=0))
    return rows, taken if rows and len(rows) == most else min(taken, text.count("\n") + 1)


def _check_quotes(name: str, rows: list[Row], delimiter: str, top: Top) -> None:
    """A cell may span lines, but not so that two of them are each a row: then a stray quote has opened it.

    A later inch mark closes such a cell, and the file is still valid CSV.
    """
    least = max([2, *(at + 1 for at, kind in enumerate(top.kinds) if kind in (Kind.DATE, Kind.NUMBER))])
    for line, cells in rows:
        text, is_above = delimiter.join(cells), line < top.first_line
        if "\n" not in text or text.count(delimiter) < (least - 1) * (2 - is_above):
            continue
        lines = [each.split(delimiter.strip(" ") or None) for each in text.replace('"', "").split("\n")]
        long = [each for each in lines if len(each) >= least]
        if len(long) + is_above > 1 and sum(map(top.is_row, long)) + is_above > 1:
            raise InputError(
                f"{name}, line {line}: a quote opens here and swallows the rows up to line "
                f"{line + len(lines) - 1}. Close or remove it."
            )


def _unclosed(name: str, line: int) -> InputError:
    return InputError(f"{name}, line {line}: a quote opens here and never closes. Close or remove it.")


def _with_short_last(blocks: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Each block and whether it is the last, which is kept to the last few lines."""
    block = next(blocks)
    for following in blocks:
        if len(following) < _EDGE:
            block += following
        else:
            yield block, False
            block = following
    cut = len(block)
    for _ in range(_LAST_LINES):
        cut = max(block.rfind(b"\n", 0, cut), 0)
    if cut < _EDGE // 16:
        yield block, True
    else:
        yield block[: cut + 1], False
        yield block[cut + 1 :], True


def _line_end(block: bytes, start: int, more_lines: int) -> int:
    """The position after that many line feeds from `start`."""
    for _ in range(more_lines):
        start = block.find(b"\n", start) + 1
        if not start:
            return len(block)
    return start


def _check_lines(name: str, block: bytes) -> None:
    """A line that no block could hold is either at the start of a block or at its end."""
    longest = max(_line_end(block, 0, more_lines=1), len(block) - block.rfind(b"\n") - 1)
    if longest >= limits.LINE_BYTES:
        check_width(name, max(block.count(mark, 0, limits.LINE_BYTES) for mark in b",;\t|") + 1)
        raise InputError(
            f"{name}: a line is longer than the limit of {limits.LINE_BYTES:,} bytes. Is it a table?"
        )


def _chosen(delimiter: str) -> str:
    delimiter = _SPELLED.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\x00' or delimiter.isalnum():
        raise UsageError("--delimiter takes one mark, such as , ; or |, or the word tab or space.")
    return delimiter


def _sniff(head: bytes, decimal: str | None) -> str:
    """The mark that splits the most lines into one same number of cells. A tie goes against the comma."""
    text = re.sub(r'"[^"]*"', "q", head.decode(errors="replace"))
    lines = list(
        islice((line.strip(" \r") for line in text.split("\n") if line.strip() and not is_comment(line)), 200)
    )
    if lines and (declared := re.fullmatch(r"sep=([,;\t|])", lines[0])):
        return declared[1]

    def agreeing(mark: str) -> int:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        return max(counts.values(), default=0)

    best = max("\t;|,", key=agreeing)
    if best != "," and agreeing(best) > len(lines) / 4:
        return best
    # Under a header with no comma, 1,5 and 1,234 are numbers in a single column.
    lone = len(lines) > 1 and ("," not in lines[0] or decimal == ",")
    if lone and all(
        re.fullmatch(r"-?[0-9. ]*(,[0-9]+|(,[0-9]{3})+(\.[0-9]+)?)?", line) for line in lines[1:]
    ):
        return ";" if "," in text or not _is_spaced(lines) else " "
    return " " if agreeing(",") <= len(lines) / 4 and _is_spaced(lines) else ","


def _is_spaced(lines: list[str]) -> bool:
    """Whether spaces part the columns: rows end in a number, and are not as a whole one number."""
    words = [line.split() for line in lines]
    widths = Counter(map(len, words)).most_common(1)
    if not widths or widths[0][0] < 2 or widths[0][1] < 0.8 * len(lines):
        return False
    grouped = all(re.fullmatch(r"[0-9]{3}([.,][0-9]+)?", word) for row in words[1:] for word in row[1:])
    return kind_of(words[-1][-1]) is Kind.NUMBER and not (grouped and kind_of(lines[-1]) is Kind.NUMBER)
