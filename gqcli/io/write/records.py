"""Rows as CSV or JSON text. Arrow formats and joins whole columns, a slice of the rows at a time."""

import json
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats
from gqcli.io.write.text import encodable, printable

SLICE = 25_000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


@dataclass(frozen=True)
class Syntax:
    """How a format spells text and a missing value, and whether it has an infinity."""

    text: Callable[[str], str]
    missing: str
    infinite: bool


def write_csv(rows: pd.DataFrame, stream: BinaryIO) -> None:
    """A header and the rows. A number has the fewest digits that read back as exactly itself."""
    spell = (lambda text: _csv_text(printable(text))) if stream.isatty() else _csv_text
    stream.write((",".join(spell(str(name)) for name in rows.columns) + "\n").encode())
    prefixes = ["", *[","] * (rows.shape[1] - 1)]
    for lines in _lines(rows, Syntax(spell, "", infinite=True), prefixes, "\n"):
        stream.write(lines)


def write_json(rows: pd.DataFrame, stream: BinaryIO) -> None:
    """A list of row objects, one a line. JSON has no infinity, so that is null too."""
    prefixes = [(", " if at else ",\n{") + f"{_json_text(str(name))}: " for at, name in enumerate(rows)]
    stream.write(b"[")
    for at, lines in enumerate(_lines(rows, Syntax(_json_text, "null", infinite=False), prefixes, "}")):
        stream.write(lines if at else lines[1:])
    stream.write(b"\n]\n")


def _csv_text(text: str) -> str:
    # A spreadsheet runs a cell that starts like a formula. It may also split at ; or a tab.
    # Apostrophes already there get one more, so that dropping one always gives the text back.
    if text.lstrip("'").startswith(FORMULA_STARTS):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text


def _json_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _lines(rows: pd.DataFrame, syntax: Syntax, prefixes: list[str], end: str) -> Iterator[memoryview]:
    def spelled(first: int) -> memoryview:
        pieces: list[Any] = []
        for prefix, (_, column) in zip(prefixes, rows.iloc[first : first + SLICE].items(), strict=True):
            pieces += [prefix, _cells(column, syntax).fill_null(syntax.missing)]
        lines = pc.binary_join_element_wise(*pieces, end, "")
        return memoryview(lines.buffers()[2])[: pc.sum(pc.binary_length(lines)).as_py()]

    # Arrow frees the interpreter, so a thread spells every second slice.
    with ThreadPoolExecutor(1) as helper:
        for first in range(0, len(rows), 2 * SLICE):
            following = helper.submit(spelled, first + SLICE) if first + SLICE < len(rows) else None
            yield spelled(first)
            if following:
                yield following.result()


def _cells(column: pd.Series, syntax: Syntax) -> pa.Array:
    if column.dtype.kind == "f":
        return _numbers(column.to_numpy(np.float64, na_value=np.nan), syntax)
    if column.dtype.kind in "iub":
        return pa.array(column).cast(pa.string())
    codes, distinct = pd.factorize(column)
    spelled = pa.array([_cell(value, syntax) for value in distinct.tolist()], pa.string())
    return spelled.take(pa.array(codes, mask=codes < 0))


def _cell(value: Any, syntax: Syntax) -> str | None:
    if isinstance(value, int | float | np.number):
        return _numbers(np.array([value], np.float64), syntax)[0].as_py()
    return encodable(syntax.text(str(value)))


def _numbers(values: Floats, syntax: Syntax) -> pa.Array:
    missing = np.isnan(values) if syntax.infinite else ~np.isfinite(values)
    cells = pa.array(values + 0.0, mask=missing).cast(pa.string())  # Adding zero turns -0 into 0.
    # Arrow gives an exponent from 1e10 up, where a count should still look like one.
    long = (np.abs(values) >= 1e10) & (np.abs(values) < 2.0**53) & (values == np.rint(values))
    if not long.any():
        return cells
    return pc.if_else(long, pa.array(np.where(long, values, 0).astype(np.int64)).cast(pa.string()), cells)
