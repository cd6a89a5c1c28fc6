"""Excel and OpenDocument workbooks, read by calamine. Formulas give their saved values; nothing is run."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import IO, Any

from gqcli import limits
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.formats.margins import find_top, without_footnotes
from gqcli.io.read.formats.unpack import DAMAGE, damaged, open_zip
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Rank, Row, Table, batch_of_rows, quoted

_HEAD_ROWS = 100
_CLEAR = "Delete the stray cells far from the table, or save it as CSV."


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
    try:
        area = max(_areas(archive), default=0)
    except (*DAMAGE, ValueError) as error:
        raise damaged(name, error) from None
    limits.check(f"{name}: the number of cells that a sheet spans", area, limits.SHEET_CELLS, _CLEAR)
    return True


def workbook_table(name: str, stream: IO[bytes], dialect: Dialect, notes: Notes, rank: Rank) -> Table:
    """The sheet that was asked for, or else the first of the visible ones that rank highest."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(stream)
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        titles = [_named(name, book.sheet_names, dialect.sheet)] if dialect.sheet else visible
        if len(titles) > 1:
            heads = (_rows(book.get_sheet_by_name(title), _HEAD_ROWS) for title in titles)
            ranks = [rank(_table(name, rows, Notes())) for rows in heads]
            titles = [title for title, its in zip(titles, ranks, strict=True) if its == max(ranks)]
        rows = _rows(book.get_sheet_by_name(titles[0])) if titles else []
    except (InputError, KeyboardInterrupt):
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
    return _table(name, rows, notes)


def _table(name: str, rows: list[Row], notes: Notes) -> Table:
    top = find_top(name, rows)
    rows = without_footnotes(name, [row for row in rows if row[0] >= top.first_line], top, notes)
    rows = [row for row in rows if not top.is_filler(row[1])]

    def batches(wanted: list[int]) -> Iterator[Batch]:
        yield batch_of_rows(rows, wanted, len(top.columns))

    return Table(name, top.columns, [cells for _, cells in rows[:SAMPLE_ROWS]], batches, top.has_header)


def _areas(archive: zipfile.ZipFile) -> Iterator[int]:
    """Rows times columns of each sheet. Calamine allocates all of it, however few cells are filled."""
    for path in archive.namelist():
        if path.startswith("xl/") and path.endswith(".xml"):
            xml = archive.read(path)
            filled = re.findall(
                rb"""[<:]c\s[^<>]{0,200}?\br=["']([A-Za-z]{1,7})([0-9]{1,10})["'][^<>/]*>""", xml
            )
            columns = (_column_number(letters) for letters in {letters for letters, _ in filled})
            yield max(columns, default=0) * max((int(row) for _, row in filled), default=0)
        elif path == "content.xml":
            yield _ods_area(archive.read(path))


def _ods_area(xml: bytes) -> int:
    row = column = rows = columns = 0
    for tag, attributes in re.findall(rb"<table:table(-row|-cell|)\b(?!-)([^<>]*)>", xml):
        repeated = re.search(rb"""-repeated=["']([0-9]{1,18})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"-cell":
            column += count
            if b"value-type" in attributes:
                rows, columns = max(rows, row), max(columns, column)
        else:
            row, column = row + count if tag else 0, 0
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _named(name: str, titles: list[str], wanted: str) -> str:
    numbered = {str(at + 1): title for at, title in enumerate(titles)}
    spellings = numbered | {title.casefold(): title for title in titles}
    if wanted.casefold() not in spellings:
        raise InputError(
            f"{name}: there is no sheet {quoted(wanted)}. The sheets are {', '.join(map(quoted, titles))}."
        )
    return spellings[wanted.casefold()]


def _rows(sheet: Any, most: int | None = None) -> list[Row]:
    """A label that is merged down several rows stands in each of them. An amount stays in the first."""
    top, left = sheet.start or (0, 0)
    rows = sheet.to_python(nrows=most)
    for (first, column), (last, _) in sheet.merged_cell_ranges or []:
        if top <= first < top + len(rows) and 0 <= (at := column - left) < len(rows[0]):
            label = rows[first - top][at]
            is_label = label != "" and (at == 0 or not isinstance(label, int | float))
            for row in range(first - top + 1, min(last - top + 1, len(rows))):
                if rows[row][at] != "" or not is_label:
                    break
                rows[row][at] = label
    return [(line, [_text(cell) for cell in cells]) for line, cells in enumerate(rows, top + 1)]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
