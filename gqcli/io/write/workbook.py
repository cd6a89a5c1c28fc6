"""Rows as an Excel workbook: typed cells under a frozen header with filters."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from rich.cells import cell_len
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from gqcli import limits
from gqcli.data.notes import Notes
from gqcli.io.write.glossary import term
from gqcli.io.write.text import encodable, printable
from gqcli.io.write.typed import TIME_COLUMNS, with_types

SHEET_ROWS = 1_048_575
CELL_LENGTH = 32_767
NAME_LENGTH = 31
"""Excel's own limits: on the rows under a header, the characters of a cell and those of a sheet's name."""
NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\]")
DAY_ZERO = np.datetime64("1899-12-30")
TRUE_DAYS = (61, 2_958_466)
"""Excel's count of days is right from March 1900 to the end of 9999."""
CREATED = datetime(1980, 1, 1)
"""Zip's own blank date, so that the same rows give the same bytes."""
WIDEST = 60
TEXT = "@"
HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#23405c"}
ABOUT = "Warnings"


@dataclass(frozen=True)
class Cells:
    """A column's values, with NaN for none, and how it is shown."""

    values: Any
    pattern: str
    width: int


def write_workbook(rows: pd.DataFrame, stream: BinaryIO, notes: Notes, title: str) -> None:
    """The rows; the failures and warnings, if there are any; and for an order list, each supplier's rows."""
    remarks = _remarks(notes)
    most = max(len(rows), len(remarks))
    limits.check("The number of rows for a sheet", most, SHEET_ROWS, "Write a .csv or .parquet file.")
    by_supplier = {"order", "supplier"} <= set(rows)
    packed = io.BytesIO()
    try:
        # Spooling the rows saves memory, but holds a file open for each sheet.
        with (
            TemporaryDirectory() as spool,
            Workbook(packed, {"tmpdir": spool, "constant_memory": True, "in_memory": by_supplier}) as book,
        ):
            book.set_properties({"created": CREATED})
            columns = _columns(rows)
            _add_sheet(book, title, columns, np.arange(len(rows)))
            if len(remarks):
                _add_sheet(book, ABOUT, _columns(remarks), np.arange(len(remarks))).set_tab_color("#c62828")
            for name, places in _suppliers(rows["supplier"], {title, ABOUT}) if by_supplier else ():
                _show_only_orders(_add_sheet(book, name, columns, places), rows.iloc[places])
    except FileCreateError as error:
        raise error.args[0] from error
    stream.write(packed.getbuffer())


def _remarks(notes: Notes) -> pd.DataFrame:
    failed = [("failed", series, reason) for series, reason in notes.failures.items()]
    warned = [
        ("warning", series, message)
        for message, named in notes.warnings.items()
        for series in dict.fromkeys(named or [""])
    ]
    return pd.DataFrame(failed + warned, columns=["kind", "series", "message"], dtype=object)


def _add_sheet(book: Any, name: str, columns: dict[str, Cells], places: Any) -> Any:
    sheet = book.add_worksheet(name)
    styles = []
    for at, (header, cells) in enumerate(columns.items()):
        sheet.set_column(at, at, min(WIDEST, max(cells.width + 5, len(header) + 5)))
        # The indent on the right keeps a header clear of its filter's button.
        side = {"align": "left"} if cells.pattern == TEXT else {"align": "right", "indent": 2}
        styles.append(book.add_format({"num_format": cells.pattern} | side))
        _write_text(sheet, 0, at, header, book.add_format(HEADER | side))
    for line, row in enumerate(zip(*(cells.values[places] for cells in columns.values()), strict=True), 1):
        for at, value in enumerate(row):
            if isinstance(value, str):
                _write_text(sheet, line, at, value, styles[at])
            elif math.isinf(value):
                sheet.write_string(line, at, str(value))
            elif not math.isnan(value):
                sheet.write_number(line, at, value, styles[at])
    sheet.freeze_panes(1, int(next(iter(columns)) == "series"))
    sheet.autofilter(0, 0, len(places), len(columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_header("&L&A&RPage &P of &N")
    return sheet


def _write_text(sheet: Any, line: int, at: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
        sheet.write_rich_string(line, at, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(line, at, text, style)


def _show_only_orders(sheet: Any, rows: pd.DataFrame) -> None:
    """Filter out the items with nothing to buy. Excel leaves the hiding of rows to the writer."""
    sheet.filter_column(list(rows).index("order"), "x > 0")
    for at in np.flatnonzero(~(rows["order"] > 0)).tolist():
        sheet.set_row(at + 1, options={"hidden": True})


def _suppliers(suppliers: pd.Series, taken: set[str]) -> Iterator[tuple[str, Any]]:
    """The places of each supplier's rows, under a name that Excel allows and that no other sheet has."""
    texts = suppliers.astype(object).fillna("").map(str)
    taken = {name.casefold() for name in (*taken, "History")}  # Excel keeps this one for itself.
    groups = texts.groupby(texts).indices
    for supplier in sorted(map(str, groups), key=lambda text: (not text, text.casefold())):
        stem = NOT_IN_NAMES.sub("_", printable(supplier)).strip("' ") or "No supplier"
        name, count = _cut(stem, NAME_LENGTH), 1
        while name.casefold() in taken:
            count += 1
            name = _cut(stem, NAME_LENGTH - len(f" ({count})")) + f" ({count})"
        taken.add(name.casefold())
        yield name, groups[supplier]


def _cut(name: str, length: int) -> str:
    """Excel counts in UTF-16, and allows no apostrophe at the end."""
    return name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")


def _columns(rows: pd.DataFrame) -> dict[str, Cells]:
    columns = {}
    for name, column in rows.items():
        if column.dtype.kind in "fiu":
            columns[str(name)] = _numbers(str(name), column.to_numpy(np.float64, na_value=np.nan))
        else:
            dates = _dates(with_types(rows[[name]])[name]) if name in TIME_COLUMNS else None
            columns[str(name)] = dates or _texts(column)
    return columns


def _numbers(name: str, values: Any) -> Cells:
    known, kind = values[np.isfinite(values)], term(name).kind
    largest, whole = np.abs(known).max(initial=0), (known == np.rint(known)).all()
    if kind == "share":
        return Cells(values, "0.0%", 6)
    if kind == "ratio":
        return Cells(values, "0.000", len(f"{largest:.3f}"))
    if kind == "other" or largest >= 1e15 or 0 < largest < 1:
        return Cells(values, "General", len(f"{-largest:.0f}") if whole and largest < 1e11 else 11)
    places = 0 if whole and kind != "money" else 2
    return Cells(values, "#,##0.00" if places else "#,##0", len(f"{-largest:,.{places}f}"))


def _dates(column: pd.Series) -> Cells | None:
    """None if they are no dates that Excel can hold. It has no time zones, so an offset is only shown."""
    if column.dtype.kind != "M":
        return None
    faces = column.dt.tz_localize(None).to_numpy("datetime64[us]")
    days = (faces - DAY_ZERO) / np.timedelta64(1, "D")
    if ((days < TRUE_DAYS[0]) | (days >= TRUE_DAYS[1])).any():
        return None
    known = faces[~np.isnat(faces)]
    units = {"D": "", "m": " hh:mm", "s": " hh:mm:ss"}
    exact = (time for unit, time in units.items() if (known == known.astype(f"datetime64[{unit}]")).all())
    pattern = "yyyy-mm-dd" + next(exact, " hh:mm:ss.000")
    if column.dt.tz is not None:
        pattern += f' "{column.dt.tz}"'
    return Cells(days, pattern, len(pattern))


def _texts(column: pd.Series) -> Cells:
    """Numbers among the text stay numbers."""
    codes, distinct = pd.factorize(column)
    values = [value if _is_number(value) else encodable(str(value)) for value in distinct.tolist()]
    texts = [value for value in values if isinstance(value, str)]
    longest = max(map(len, texts), default=0)
    limits.check(f"The length of a cell of {column.name}", longest, CELL_LENGTH, "Write a .csv file.")
    pattern = TEXT if len(texts) == len(values) else "General"
    width = max((cell_len(str(value)) for value in values), default=0)
    return Cells(np.array([*values, np.nan], object)[codes], pattern, width + width // 8)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)
