"""Excel and OpenDocument workbooks, read by calamine. Formulas give their saved values; nothing is run."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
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

_EDGE_ROWS = 100
_UNMATCHED = "#N/A"
"""What a look-up gives that finds nothing. Often that does mean a blank."""
_CALCULATE = "Open the workbook in a spreadsheet, and save it."


@dataclass(frozen=True)
class _Sheet:
    rows: dict[int, list[Any]] = field(default_factory=dict)
    """The typed cells of each row, by its number."""
    columns: Sequence[int] = ()
    """Where each of those cells is on the sheet."""
    unseen: Unseen = field(default_factory=Unseen)

    def lost(self, wanted: list[int], first_line: int) -> Iterator[tuple[int, int, str]]:
        """The row, column and cause of each cell that only seems blank, but for those of totals."""
        places = {self.columns[at]: at for at in wanted if at < len(self.columns)}
        for (row, column), why in self.unseen.lost.items():
            if column in places and row + 1 >= first_line:
                texts = list(map(spelling, self.rows.get(row + 1, [])))
                is_labelled = any(re.search(SUBTOTAL, text) for text in texts) and Kind.DATE not in map(
                    kind_of, texts
                )
                if not (is_labelled or ((row, column) in self.unseen.sums and not any(texts))):
                    yield row + 1, places[column], why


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

    def sheet_of(title: str, most: int | None = None) -> _Sheet:
        return _sheet(book.get_sheet_by_name(title), unseen.get(title, Unseen()), most)

    try:
        stream.seek(0)
        unseen, shorter = inspected(name, open_zip(name, stream)) if stream.read(2) == b"PK" else ({}, None)
        stream = shorter or stream
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        titles = [_named(name, book.sheet_names, dialect.sheet)] if dialect.sheet else visible
        if len(titles) > 1:
            ranks = [
                rank(_table(name, sheet_of(title, _EDGE_ROWS).rows, dialect, Notes())[1]) for title in titles
            ]
            titles = [title for title, its in zip(titles, ranks, strict=True) if its == max(ranks)]
        sheet = sheet_of(titles[0]) if titles else _Sheet()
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
    top, table = _table(name, sheet.rows, dialect, notes)
    if not table.sample and UNSAVED in sheet.unseen.lost.values():
        raise InputError(f"{name}: every row is {UNSAVED}. {_CALCULATE}")

    def batches(wanted: list[int]) -> Iterator[Batch]:
        lost = [
            cell for cell in sheet.lost(wanted, top.first_line) if cell[2] == UNSAVED or not errors_are_gaps
        ]
        return (_with_faults(table, batch, lost, notes) for batch in table.batches(wanted))

    return replace(table, batches=batches)


def _table(name: str, cells: dict[int, list[Any]], dialect: Dialect, notes: Notes) -> tuple[Top, Table]:
    """Only the edges of a sheet, where its titles and notes are, are looked at as text."""

    @cache
    def spelled(line: int) -> Row:
        return line, list(map(spelling, cells[line]))

    filled = (line for line, row in cells.items() if row.count(None) < len(row))
    top = find_top(name, list(map(spelled, islice(filled, SAMPLE_ROWS))), dialect.is_list)
    lines = [line for line in cells if line >= top.first_line]
    kept: list[Row] = []
    while lines and not kept:
        tail = list(map(spelled, lines[-_EDGE_ROWS:]))
        kept = without_footnotes(name, tail, top, notes)
        del lines[len(lines) - len(tail) + len(kept) :]
    lines = [
        line for line in lines if not (top.may_be_filler(cells[line][0]) and top.is_filler(spelled(line)[1]))
    ]

    def batches(wanted: list[int]) -> Iterator[Batch]:
        yield batch_of_rows([(line, cells[line]) for line in lines], wanted, len(top.columns))

    return top, Table(
        name, top.columns, [spelled(line)[1] for line in lines[:SAMPLE_ROWS]], batches, top.has_header
    )


def _with_faults(table: Table, batch: Batch, lost: list[tuple[int, int, str]], notes: Notes) -> Batch:
    positions = {line: at for at, line in enumerate(batch.lines.tolist())} if lost else {}
    faults: dict[int, str] = {}
    for line, at, why in lost:
        if why != _UNMATCHED:
            fault = f"column {table.title(at)} holds {why}. {_CALCULATE if why == UNSAVED else 'Correct it.'}"
            if line not in positions:
                raise InputError(f"{table.place(line)}: {fault}")
            faults.setdefault(positions[line], fault)
    if place := next(((line, at) for line, at, why in lost if why == _UNMATCHED and line in positions), None):
        notes.warn(f"{table.place(*place)}: #N/A was read as a blank. Make the formula give 0 or a blank.")
    return replace(batch, faults=faults | batch.faults)


def _named(name: str, titles: list[str], wanted: str) -> str:
    numbered = {str(at + 1): title for at, title in enumerate(titles)}
    spellings = numbered | {title.casefold(): title for title in titles}
    if wanted.casefold() not in spellings:
        raise InputError(
            f"{name}: there is no sheet {quoted(wanted)}. The sheets are {', '.join(map(quoted, titles))}."
        )
    return spellings[wanted.casefold()]


def _sheet(sheet: Any, unseen: Unseen, most: int | None) -> _Sheet:
    """A cell that is merged down several rows labels each of them. An amount counts only in the first."""
    if not sheet.start:
        return _Sheet(unseen=unseen)
    (top, left), read = sheet.start, sheet.to_python(nrows=most)
    lines = unseen.rows[top:] if unseen.rows else range(top, top + len(read))
    columns = (unseen.columns or range(left + sheet.width))[left : left + sheet.width]
    places = {column: at for at, column in enumerate(columns)}
    rows = {
        line + 1: [None if cell == "" else cell for cell in row] if "" in row else row
        for line, row in zip(lines, read, strict=False)
    }
    for (first, column), (last, _) in unseen.merged or sheet.merged_cell_ranges or []:
        if first + 1 in rows and column in places and (label := rows[first + 1][places[column]]) is not None:
            label = Label(spelling(label)) if isinstance(label, int | float) else label
            for line in range(first + 2, last + 2):
                if line not in rows or rows[line][places[column]] is not None:
                    break
                rows[line][places[column]] = label
    return _Sheet(rows, columns, unseen)
