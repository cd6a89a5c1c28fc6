"""What calamine does not tell of an .xlsx or .ods workbook, from a look at its XML.

It gives a blank for an error and for a formula with no saved value, and no merged cells of OpenDocument.
It also allocates all of a sheet's rectangle, however few cells are filled, so empty stretches are cut short.
"""

import html
import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import IO

from gqcli import limits

UNSAVED = "a formula with no saved value"
_FREE_CELLS = 500_000
"""A rectangle this small costs less than cutting it."""

_PLACE = re.compile(rb"""([<:]c\s[^<>]{0,200}?\br=["'])([A-Za-z]{1,7})([0-9]{1,10})(?=["'][^<>/]*>)""")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])([^<>]*)>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*|/)?>([^<]*)")
_ERROR = re.compile(rb"""t=["']e["']""")
_TEXT = re.compile(rb"""t=["'](str|inlineStr)["']""")
_SUM = re.compile(rb"(?i)\b(sum|subtotal)\(")
_FORMULA_OR_ERROR = re.compile(
    rb"""<(?:\w+:)?c(?=[^<>]*\st=["']e["']|(?:\s[^<>]*+)?>\s*<(?:\w+:)?f[\s/>])((?:\s[^<>]*+)?)(?<!/)>"""
    rb"((?:[^<]++|<(?!/?(?:\w+:)?c[\s/>]))*+)"
)
_NOT_SAVED = re.compile(rb"<(?:\w+:)?f(?:\s[^<>]*)?(?:/>|(?<!/)>[^<]*<[^<>]*>)\s*+(?!<(?:\w+:)?v>[^<])")
_SAVED_OTHER_THAN_0 = re.compile(rb"<(?:\w+:)?f(?:\s[^<>]*)?(?:/>|>[^<]*<[^<>]*>)\s*<(?:\w+:)?v>(?!0<)")
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)>")
_REPEATED = re.compile(rb"""(-repeated=["'])([0-9]{1,18})""")

Place = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Unseen:
    """Of one sheet."""

    lost: dict[Place, str] = field(default_factory=dict)
    """The cells that are not blank but will seem so: an error's name, or `UNSAVED`."""
    sums: set[Place] = field(default_factory=set)
    """Those of them that add up others."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    rows: list[int] | None = None
    columns: list[int] | None = None
    """If the sheet was cut short, the rows and columns that are left."""


def inspected(name: str, archive: zipfile.ZipFile) -> tuple[dict[str, Unseen], IO[bytes] | None]:
    """What is unseen in each sheet, by title; and a copy of the workbook, if some sheet was cut short."""
    sheets: dict[str, Unseen] = {}
    cut: dict[str, bytes] = {}
    if "content.xml" in archive.namelist():
        if shorter := _inspect_ods(name, archive.read("content.xml"), sheets):
            cut["content.xml"] = shorter
    elif "xl/workbook.xml" in archive.namelist():
        is_uncalculated = bool(re.search(rb"""fullCalcOnLoad=["'][1t]""", archive.read("xl/workbook.xml")))
        for title, path in _sheet_paths(archive):
            xml, sheets[title] = archive.read(path), Unseen()
            _find_lost(xml, is_uncalculated, sheets[title])
            if shorter := _cut_xlsx(name, xml, sheets[title]):
                cut[path] = shorter
    if not cut:
        return sheets, None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as packed:
        for path in dict.fromkeys(archive.namelist()):
            packed.writestr(path, cut.get(path) or archive.read(path))
    return sheets, copy


def _sheet_paths(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Calamine finds a part in any case of letters, and forgives XML that a parser would not."""
    paths = {path.lower().replace("\\", "/"): path for path in archive.namelist()}
    links = re.findall(rb"<(?:\w+:)?Relationship(\s[^<]*)", archive.read(paths["xl/_rels/workbook.xml.rels"]))
    targets = {_attribute(link, b"Id"): _text(link, b"Target").lower() for link in links}
    for sheet in re.findall(rb"<(?:\w+:)?sheet(\s[^<]*)", archive.read("xl/workbook.xml")):
        target = targets.get(_attribute(sheet, rb"(?:\w+:)?id"), "")
        if path := paths.get("xl/" + target.removeprefix("/").removeprefix("xl/")):
            yield _text(sheet, b"name"), path


def _find_lost(xml: bytes, is_uncalculated: bool, unseen: Unseen) -> None:
    """XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them."""
    zeros = is_uncalculated and bool(_FORMULA.search(xml)) and not _SAVED_OTHER_THAN_0.search(xml)
    if not (zeros or _ERROR.search(xml) or _NOT_SAVED.search(xml)):
        return
    for cell, place in _formulas_and_errors(xml):
        value = _VALUE.search(cell[2])
        if _ERROR.search(cell[1]):
            unseen.lost[place] = value[1][:20].decode(errors="replace") if value else "an error"
        elif (value[1] == b"0" and zeros) if value and value[1] else not _TEXT.search(cell[1]):
            _add_unsaved(unseen, place, cell[2])


def _formulas_and_errors(xml: bytes) -> Iterator[tuple[re.Match[bytes], Place]]:
    """A cell need not give its place. It then follows the one before it."""
    row = column = row_start = counted = 0
    for cell in _FORMULA_OR_ERROR.finditer(xml):
        if place := _PLACE.match(b"<c%s>" % cell[1]):
            yield cell, (int(place[3]) - 1, _column_number(place[2]))
            continue
        for tag in _ROW.finditer(xml, counted, cell.start()):
            row, row_start, column = int(_attribute(tag[1], b"r") or row + 1), tag.end(), 0
        column += len(_CELL.findall(xml, max(row_start, counted), cell.start()))
        counted = cell.start()
        yield cell, (row - 1, column)


def _add_unsaved(unseen: Unseen, place: Place, formula: bytes) -> None:
    unseen.lost[place] = UNSAVED
    if _SUM.search(formula):
        unseen.sums.add(place)


def _cut_xlsx(name: str, xml: bytes, unseen: Unseen) -> bytes | None:
    filled = _PLACE.findall(xml)
    rows = {int(row) - 1 for row in {row for _, _, row in filled}}
    numbers = {letters: _column_number(letters) for letters in {letters for _, letters, _ in filled}}
    area = (max(rows, default=0) + 1) * (max(numbers.values(), default=0) + 1)
    if not _cut(name, area, _with_next(rows), _with_next(numbers.values()), unseen):
        return None
    new_rows, new_columns = (
        {old: new for new, old in enumerate(kept or [])} for kept in (unseen.rows, unseen.columns)
    )
    renamed = {letters: _letters(new_columns[number]) for letters, number in numbers.items()}
    return _PLACE.sub(
        lambda cell: b"%s%s%d" % (cell[1], renamed[cell[2]], new_rows[int(cell[3]) - 1] + 1), xml
    )


def _with_next(places: Iterable[int]) -> set[int]:
    """One empty row or column stays of each stretch, since a gap parts a table from its notes."""
    return {0} | {place + more for place in places for more in (0, 1)}


def _cut(name: str, area: int, rows: set[int], columns: set[int], unseen: Unseen) -> bool:
    """Keep only these rows and columns, if that is worth while."""
    if area > _FREE_CELLS and (area > limits.SHEET_CELLS or len(rows) * len(columns) < area / 2):
        area, unseen.rows, unseen.columns = len(rows) * len(columns), sorted(rows), sorted(columns)
    _check_area(name, area)
    return unseen.rows is not None


def _check_area(name: str, area: int) -> None:
    limits.check(
        f"{name}: the number of cells that a sheet spans", area, limits.SHEET_CELLS, "Save it as CSV."
    )


def _inspect_ods(name: str, xml: bytes, sheets: dict[str, Unseen]) -> bytes | None:
    first, *tables = re.split(rb"(?=<table:table[\s>])", xml)
    for at, table in enumerate(tables):
        unseen = sheets[_text(table[: table.find(b"<", 1)], b"table:name")] = Unseen()
        if _inspect_table(name, table, unseen):
            tables[at] = _cut_table(table, unseen)
    return b"".join([first, *tables]) if any(unseen.rows for unseen in sheets.values()) else None


def _inspect_table(name: str, xml: bytes, unseen: Unseen) -> bool:
    rows: set[int] = set()
    columns: set[int] = set()
    cells = height = width = 0
    for tag, down, across in _runs(xml):
        rows.add(down.start)
        columns.add(across.start)
        marks, place = tag[2], (down.start, across.start)
        if b"value-type" in marks:
            cells += len(down) * len(across)
            height, width = down.stop, max(width, across.stop)
            if len(down) * len(across) > 1:
                _check_area(name, cells)
                rows.update(down)
                columns.update(across)
            if b'value-type="error"' in marks:
                shown = re.search(rb">([^<>]{1,20})</", xml[tag.end() : tag.end() + 99])
                error = shown[1].decode(errors="replace") if shown else "an error"
                unseen.lost.update(dict.fromkeys(product(down, across), error))
        elif b":formula=" in marks:
            _add_unsaved(unseen, place, marks)
        if b"rows-spanned" in marks:
            span = int(_attribute(marks, b"table:number-rows-spanned") or 1)
            unseen.merged.append((place, (down.start + span - 1, across.start)))
    return _cut(name, height * width, rows, columns, unseen)


def _cut_table(xml: bytes, unseen: Unseen) -> bytes:
    pieces, done = [], 0
    for tag, down, across in _runs(xml):
        if repeated := _REPEATED.search(xml, *tag.span()):
            run, kept = (down, unseen.rows or []) if tag[1] == b"-row" else (across, unseen.columns or [])
            pieces += [
                xml[done : repeated.start(2)],
                b"%d" % (bisect_left(kept, run.stop) - bisect_left(kept, run.start)),
            ]
            done = repeated.end()
    return b"".join([*pieces, xml[done:]])


def _runs(xml: bytes) -> Iterator[tuple[re.Match[bytes], range, range]]:
    """Each tag, with the rows and columns of the run of like cells that it stands for."""
    rows = columns = range(0)
    for tag in _ODS_TAG.finditer(xml):
        repeated = _REPEATED.search(tag[2]) if b"-repeated" in tag[2] else None
        count = int(repeated[2]) if repeated else 1
        if tag[1] == b"-row":
            rows, columns = range(rows.stop, rows.stop + count), range(0)
        elif tag[1]:
            columns = range(columns.stop, columns.stop + count)
        yield tag, rows, columns


def _attribute(attributes: bytes, key: bytes) -> bytes:
    found = re.search(rb"""\s%s\s*=\s*(["'])(.{0,999}?)\1""" % key, attributes)
    return found[2] if found else b""


def _text(attributes: bytes, key: bytes) -> str:
    return html.unescape(_attribute(attributes, key).decode(errors="replace"))


@lru_cache(maxsize=4096)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:7].upper()))) - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column >= 26 else b"") + bytes([65 + column % 26])
