"""JSON: a list of rows, a row on each line, or an object of columns."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from gqcli import limits
from gqcli.errors import InputError
from gqcli.io.read.tables.dates import is_date
from gqcli.io.read.tables.names import is_usual_name
from gqcli.io.read.tables.table import Batch, Table, check_width, quoted, sample_rows
from gqcli.io.read.tables.typed import column_of, spelling

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[{"]|\]\s*$|-?[0-9][0-9.eE+-]*\s*,|null))')
_AFTER_TEXT = re.compile(rb'([^\n,;\t|"]{0,200}\n){1,5}\s{0,99}(\[\s{0,99})?\{\s{0,99}"[^"\n]{1,99}" ?:')
_SPACE = re.compile(r"\s*")
_MILLISECONDS = re.compile("([3-9]|[12][0-9])[0-9]{8}000")
"""Whole seconds from 1979 to 2065. A barcode seldom ends in three zeros."""
_SHAPE = 'Give a list of rows, such as [{"time": "2030-01-01", "level": 5}].'


class _Rows(NamedTuple):
    titles: list[Any]
    size: int
    cells: Callable[[int, int], list[Any]]
    """So many of the first cells of a column."""


def is_json(first: bytes) -> bool:
    """Also if a few lines of other text come first, so that the error can name them."""
    return bool(_START.match(first) or _AFTER_TEXT.match(first))


def json_table(name: str, first: bytes, rest: Iterator[bytes]) -> Table:
    whole = bytearray()
    for block in chain([first], rest):
        whole += block
        limits.check(
            f"{name}: the size of the JSON in bytes",
            len(whole),
            limits.JSON_BYTES,
            "Use CSV or Parquet.",
        )
    _check_depth(name, whole)
    values = _values(name, whole.decode(errors="replace"))
    rows = _shaped(name, values[0]) if len(values) == 1 else _keyed(name, values)
    width = len(rows.titles)
    check_width(name, width)

    def batches(wanted: list[int]) -> Iterator[Batch]:
        yield Batch({at: column_of(rows.cells(at, rows.size)) for at in wanted}, np.arange(rows.size) + 1)

    head = zip(*(rows.cells(at, sample_rows(width)) for at in range(width)), strict=True)
    sample = [list(map(spelling, row)) for row in head]
    return Table(name, list(map(spelling, rows.titles)), sample, batches, has_header=any(rows.titles))


def _check_depth(name: str, whole: bytearray) -> None:
    """Count the brackets that are outside strings."""
    others = bytes(set(range(256)) - set(b'"[]{}'))
    marks = whole.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, others)
    depth, in_string = 0, False
    for start in range(0, len(marks), 2**20):
        part = np.frombuffer(marks[start : start + 2**20], dtype=np.uint8)
        inside = np.logical_xor.accumulate(part == ord('"')) ^ in_string
        depths = depth + np.cumsum(
            np.where(inside | (part == ord('"')), 0, np.where(np.isin(part, list(b"[{")), 1, -1))
        )
        limits.check(f"{name}: the nesting of the JSON", depths.max(), limits.JSON_DEPTH, _SHAPE)
        depth, in_string = depths[-1], inside[-1]


def _values(name: str, text: str) -> list[Any]:
    """Every top-level value."""
    decoder = json.JSONDecoder(strict=False)
    values, at = [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        if space and error.pos == space.end():
            stray = quoted(text[error.pos : error.pos + 100].splitlines()[0])
            raise InputError(f"{name}, line {error.lineno}: {stray} is not JSON. Remove that text.") from None
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is broken or cut off at character {error.colno}. "
            "Export it again."
        ) from None
    except ValueError:
        raise InputError(f"{name}: a number has thousands of digits. Correct it.") from None
    return values


def _shaped(name: str, value: Any) -> _Rows:
    """A single value, in any of the shapes that pandas and web services write."""
    match value:
        case {"columns": [*header], "data": [*rows]}:
            return _indexed(_listed(name, header, rows), value.get("index"), value.get("index_names"))
        case {"name": title, "index": [*index], "data": [*cells]} if not isinstance(title, list):
            return _indexed(_listed(name, [title or "level"], [[cell] for cell in cells]), index)
        case [[*header], *rows] if any(type(cell) in (int, float) for cell in header[-1:]):
            return _listed(name, [""] * len(header), value)
        case [[*header], *rows]:
            return _listed(name, header, rows)
        case [*rows]:
            return _keyed(name, [row if isinstance(row, dict | list) else {"level": row} for row in rows])
    columns = list(value.values())
    nested = [
        column for column in columns if isinstance(column, list) and column and isinstance(column[0], dict)
    ]
    if len(nested) == 1:
        return _keyed(name, nested[0])
    if columns and all(isinstance(column, dict) for column in columns):
        return _nested(name, value)
    if columns and all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        return _listed(name, list(value), list(map(list, zip(*columns, strict=True))))
    if len(columns) > 1 and all(key.isdecimal() and not is_date(key) for key in value):
        return _indexed(_keyed(name, [{"level": cell} for cell in columns]), list(value))
    return _keyed(name, [value])


def _nested(name: str, value: dict[str, dict[str, Any]]) -> _Rows:
    """An object of objects. The outer keys name the columns, unless they are plainly an index."""
    inner = list(dict.fromkeys(chain.from_iterable(value.values())))
    if all(key.isdecimal() or is_date(key) for key in value) and any(map(is_usual_name, inner)):
        return _indexed(_keyed(name, list(value.values())), list(value))
    limits.check(f"{name}: the number of cells", len(inner) * len(value), limits.SHEET_CELLS, _SHAPE)
    labels = zip(inner, _labels(inner), strict=True)
    rows = [[label, *(column.get(key) for column in value.values())] for key, label in labels]
    return _listed(name, ["", *value], rows)


def _keyed(name: str, rows: list[Any]) -> _Rows:
    if not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{name}: the JSON is not a table. {_SHAPE}")
    keys = list(dict.fromkeys(chain.from_iterable(rows)))
    return _Rows(keys, len(rows), lambda at, most: [row.get(keys[at]) for row in islice(rows, most)])


def _listed(name: str, header: list[Any], rows: list[Any]) -> _Rows:
    if not all(isinstance(row, list) and len(row) == len(header) for row in rows):
        raise InputError(f"{name}: the JSON is not a table. {_SHAPE}")
    return _Rows(header, len(rows), lambda at, most: [row[at] for row in islice(rows, most)])


def _indexed(rows: _Rows, index: Any, titles: Any = None) -> _Rows:
    """With each level of pandas' index as a further column."""
    if not isinstance(index, list) or not index or len(index) != rows.size:
        return rows
    is_nested = all(isinstance(label, list) and len(label) == len(index[0]) for label in index)
    levels = list(map(_labels, zip(*index, strict=True))) if is_nested else [_labels(index)]
    if not isinstance(titles, list) or len(titles) != len(levels):
        titles = [""] * len(levels)
    width = len(rows.titles)
    return _Rows(
        [*rows.titles, *("" if title in rows.titles else title for title in titles)],
        rows.size,
        lambda at, most: rows.cells(at, most) if at < width else levels[at - width][:most],
    )


def _labels(index: Sequence[Any]) -> list[Any]:
    """An index, with pandas' milliseconds since 1970 as the times that they stand for."""
    if all(_MILLISECONDS.fullmatch(str(label)) for label in index):
        return list(np.array(list(map(int, index)), dtype="datetime64[ms]").tolist())
    return list(index)
