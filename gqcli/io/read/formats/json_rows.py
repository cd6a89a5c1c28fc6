"""JSON: a list of rows, a row on each line, or an object of columns."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from gqcli import limits
from gqcli.errors import InputError
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Table, check_width, quoted

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[{"]|\]\s*$|-?[0-9][0-9.eE+-]*\s*,|null))')
_AFTER_TEXT = re.compile(rb'([^\n,;\t|"]{0,200}\n){1,5}\s{0,99}(\[\s{0,99})?\{\s{0,99}"[^"\n]{1,99}" ?:')
_SPACE = re.compile(r"\s*")
_SHAPE = 'Give a list of rows, such as [{"time": "2030-01-01", "level": 5}].'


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
    rows = _rows(name, values[0]) if len(values) == 1 else values
    if not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{name}: the JSON is not a table. {_SHAPE}")
    columns = list(dict.fromkeys(chain.from_iterable(rows)))
    check_width(name, len(columns))

    def batches(wanted: list[int]) -> Iterator[Batch]:
        cells = {at: pa.array([_text(row.get(columns[at])) for row in rows], pa.string()) for at in wanted}
        yield Batch(cells, np.arange(len(rows)) + 1)

    head = rows[: min(SAMPLE_ROWS, 100_000 // max(len(columns), 1))]
    sample = [[_text(row.get(column)) for column in columns] for row in head]
    return Table(name, [_text(column) for column in columns], sample, batches)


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
    """Every top-level value. Numbers stay as they were written, so that the id 17.0 is not 17."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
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
    return values


def _rows(name: str, value: Any) -> list[Any]:
    """The rows of a single value, in any of the shapes that pandas and web services write."""
    match value:
        case {"columns": [*header], "data": [*rows]}:
            return _rows(name, [header, *rows])
        case [[*header], *rows] if all(isinstance(row, list) and len(row) == len(header) for row in rows):
            return [dict(zip(map(_text, header), row, strict=True)) for row in rows]
        case [*rows]:
            return [row if isinstance(row, dict | list) else {"level": row} for row in rows]
    columns = list(value.values())
    nested = [
        column for column in columns if isinstance(column, list) and column and isinstance(column[0], dict)
    ]
    if len(nested) == 1:
        return list(nested[0])
    if columns and all(isinstance(column, dict) for column in columns):
        keys = dict.fromkeys(chain.from_iterable(columns))
        limits.check(f"{name}: the number of cells", len(keys) * len(columns), limits.SHEET_CELLS, _SHAPE)
        return [{"": key} | {title: column.get(key) for title, column in value.items()} for key in keys]
    if columns and all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
    return [value]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else json.dumps(value)
