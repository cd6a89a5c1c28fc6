"""Excel and OpenDocument workbooks, read by calamine. Formulas give their saved values; nothing is run."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO, Any

from gqcli import limits
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.formats.margins import Top, find_top, without_footnotes
from gqcli.io.read.formats.sheet_xml import UNSAVED, Unseen, inspected
from gqcli.io.read.formats.unpack import damaged, open_zip
from gqcli.io.read.tables.cells import SUBTOTAL, Kind, kind_of
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Rank, Row, Table, batch_of_rows, quoted
from gqcli.io.read.tables.typed import Label, spelling

Cells = tuple[int, list[Any]]
"""A row's number and its typed cells."""

_EDGE_ROWS = 100
_CALCULATE = "Open the workbook in a spreadsheet, and save it."


@dataclass
class _Lost(Label):
    """An error, or a formula with no saved value."""

    why: str
    is_sum: bool


def is_workbook(name: str, stream: IO[bytes]) -> bool:
    """Whether a zip archive or compound file is a workbook. One that is too large is refused."""
    if stream.read(2) != b"PK":
        size = stream.seek(0, io.SEEK_END)
        limits.check(f"{name}: the size in bytes", size, limits.WORKBOOK_BYTES, "Save it as CSV.")
        return True
    archive = open_zip(name, stream)
    if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
        return False
    size = sum(member.file_size for member in archive.infolist())
    limits.check(f"{name}: the unpacked size in bytes", size, limits.WORKBOOK_BYTES, "Save it as CSV.")
    return True


def workbook_table(
    name: str, stream: IO[bytes], dialect: Dialect, notes: Notes, rank: Rank, errors_are_gaps: bool
) -> Table:
    """The sheet that was asked for, or else the first of the visible ones that rank highest."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def rows_of(title: str, most: int | None = None) -> list[Cells]:
        return _rows(book.get_sheet_by_name(title), unseen.get(title, Unseen()), most)

    try:
        stream.seek(0)
        unseen, shorter = inspected(name, open_zip(name, stream)) if stream.read(2) == b"PK" else ({}, None)
        stream = shorter or stream
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        titles = [_named(name, book.sheet_names, dialect.sheet)] if dialect.sheet else visible
        if len(titles) > 1:
            ranks = [rank(_table(name, rows_of(title, _EDGE_ROWS), dialect, Notes())) for title in titles]
            titles = [title for title, its in zip(titles, ranks, strict=True) if its == max(ranks)]
        rows = rows_of(titles[0]) if titles else []
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise damaged(name, error) from None
    if len(titles) > 1:
        notes.hint(
            f"{name} has {len(titles)} sheets that look alike, and only {quoted(titles[0])} was read. "
            "--sheet chooses a history's."
        )
    elif len(visible) > 1:
        notes.detail(f"{name}: the sheet is {quoted(titles[0])}.")
    return _table(name, rows, dialect, notes, errors_are_gaps)


def _table(
    name: str, rows: list[Cells], dialect: Dialect, notes: Notes, errors_are_gaps: bool = False
) -> Table:
    """Only the edges of a sheet, where its titles and notes are, are looked at as text."""
    filled = (row for row in rows if row[1].count(None) < len(row[1]))
    top = find_top(name, _spelled(list(islice(filled, SAMPLE_ROWS))), dialect.is_list)
    rows = [row for row in rows if row[0] >= top.first_line]
    marred = [row for row in rows if _Lost in map(type, row[1]) and not _is_total(row[1])]
    kept: list[Row] = []
    while rows and not kept:
        tail = _spelled(rows[-_EDGE_ROWS:])
        kept = without_footnotes(name, tail, top, notes)
        del rows[len(rows) - len(tail) + len(kept) :]
    rows = [row for row in rows if not _is_filler(row[1], top)]

    def batches(wanted: list[int]) -> Iterator[Batch]:
        batch = batch_of_rows(rows, wanted, len(top.columns))
        lost = [
            (line, at, cells[at].why) for line, cells in marred for at in wanted if type(cells[at]) is _Lost
        ]
        yield _with_faults(
            table, batch, [each for each in lost if each[2] == UNSAVED or not errors_are_gaps], notes
        )

    sample = [cells for _, cells in _spelled(rows[:SAMPLE_ROWS])]
    if not sample and any(
        cell.why == UNSAVED for _, cells in marred for cell in cells if type(cell) is _Lost
    ):
        raise InputError(f"{name}: every row is {UNSAVED}. {_CALCULATE}")
    table = Table(name, top.columns, sample, batches, top.has_header)
    return table


def _with_faults(table: Table, batch: Batch, lost: list[tuple[int, int, str]], notes: Notes) -> Batch:
    """A look-up that finds nothing gives #N/A, which often does mean a blank."""
    positions = {line: at for at, line in enumerate(batch.lines.tolist())} if lost else {}
    faults: dict[int, str] = {}
    if unmatched := [table.place(line, at) for line, at, why in lost if why == "#N/A" and line in positions][
        :1
    ]:
        notes.warn(f"{unmatched[0]}: #N/A was read as a blank. Make the formula give 0 or a blank.")
    for line, at, why in lost:
        fault = f"column {table.title(at)} holds {why}. {_CALCULATE if why == UNSAVED else 'Correct it.'}"
        if why != "#N/A" and line in positions:
            faults.setdefault(positions[line], fault)
        elif why != "#N/A":
            raise InputError(f"{table.place(line)}: {fault}")
    return replace(batch, faults=faults | batch.faults)


def _is_total(cells: list[Any]) -> bool:
    """Whether the row has a total's label and no date, or holds nothing but sums."""
    texts = list(map(spelling, cells))
    if any(re.search(SUBTOTAL, text) for text in texts) and Kind.DATE not in map(kind_of, texts):
        return True
    are_sums = all(cell.is_sum for cell in cells if type(cell) is _Lost)
    return are_sums and not any(texts)


def _spelled(rows: list[Cells]) -> list[Row]:
    return [(line, list(map(spelling, cells))) for line, cells in rows]


def _is_filler(cells: list[Any], top: Top) -> bool:
    return top.may_be_filler(spelling(cells[0])) and top.is_filler(list(map(spelling, cells)))


def _named(name: str, titles: list[str], wanted: str) -> str:
    numbered = {str(at + 1): title for at, title in enumerate(titles)}
    spellings = numbered | {title.casefold(): title for title in titles}
    if wanted.casefold() not in spellings:
        raise InputError(
            f"{name}: there is no sheet {quoted(wanted)}. The sheets are {', '.join(map(quoted, titles))}."
        )
    return spellings[wanted.casefold()]


def _rows(sheet: Any, unseen: Unseen, most: int | None) -> list[Cells]:
    """A cell that is merged down several rows labels each of them. An amount counts only in the first."""
    if not sheet.start:
        return []
    (top, left), read = sheet.start, sheet.to_python(nrows=most)
    lines = unseen.rows[top:] if unseen.rows else range(top, top + len(read))
    kept = unseen.columns[left:] if unseen.columns else range(left, left + sheet.width)
    columns = {column: at for at, column in enumerate(kept[: sheet.width])}
    rows = {
        line: [None if cell == "" else cell for cell in row] for line, row in zip(lines, read, strict=False)
    }
    for (line, column), why in unseen.lost.items():
        if column in columns and (line in rows or most is None):
            rows.setdefault(line, [None] * len(columns))[columns[column]] = _Lost(
                "", why, (line, column) in unseen.sums
            )
    for (first, column), (last, _) in unseen.merged or sheet.merged_cell_ranges or []:
        if first in rows and column in columns and (label := rows[first][columns[column]]) is not None:
            for line in range(first + 1, last + 1):
                if line not in rows or rows[line][columns[column]] is not None:
                    break
                rows[line][columns[column]] = (
                    Label(spelling(label)) if isinstance(label, int | float) else label
                )
    return [(line + 1, rows[line]) for line in sorted(rows)]
