"""Columns of cells that have types. A number stays a number, and only text is ever parsed.

A column is an Arrow array of its cells' type. One that mixes numbers with other cells is a struct of a
`number` and a `text`, of which each cell fills one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats, Ints
from gqcli.data.duration import DAY, MINUTE
from gqcli.errors import InputError

_MIXED = pa.struct({"number": pa.float64(), "text": pa.string()})
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True)
class Label:
    """A cell that has a spelling, as an id needs, but no amount."""

    text: str

    def __str__(self) -> str:
        return self.text


def column_of(cells: Sequence[Any]) -> pa.Array:
    """Python's values as a column. None is blank."""
    types = set(map(type, cells)) - {type(None)}
    try:
        if types <= {str}:
            return pa.array(cells, pa.string())
        if types <= {int, float} or types == {date}:
            return pa.array(cells)
        if types <= {date, datetime} and not any(getattr(cell, "tzinfo", None) for cell in cells):
            return pa.array(np.array(cells, dtype="datetime64[us]"))
    except (pa.ArrowException, OverflowError, UnicodeError):  # A huge integer, or half a letter.
        pass
    numeric = {kind for kind in types if issubclass(kind, Real | Decimal) and kind is not bool}
    numbers = [
        _float(cell) if type(cell) in numeric else math.nan if isinstance(cell, Label) else None
        for cell in cells
    ]
    texts = [None if type(cell) is float else spelling(cell) for cell in cells]
    return _mixed(pa.array(numbers, pa.float64()), pa.array(texts, pa.string()))


def spelling(cell: Any) -> str:
    """One of Python's values as text."""
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, datetime) and cell.time() == time() and not cell.tzinfo:
        return str(cell.date())
    if isinstance(cell, bytes):
        return str(UUID(bytes=cell)) if len(cell) == 16 else cell.hex()
    return "" if cell is None else str(cell)


def is_mixed(cells: pa.Array) -> bool:
    return bool(cells.type == _MIXED)


def numbers_and_texts(cells: pa.Array) -> tuple[Floats | None, pa.Array | None]:
    """The numbers, with NaN for other cells; and those others as text. None where there are none."""
    if is_mixed(cells):
        numbers = cells.field("number")
        return _floats(numbers), pc.if_else(numbers.is_valid(), "", pc.fill_null(cells.field("text"), ""))
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    if pa.types.is_integer(kind) or pa.types.is_float64(kind):
        return _floats(cells.cast(kind)), None
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # The digits give the double that was meant: 0.1, where a cast gives 0.10000000149.
        return _floats(cells.cast(kind).cast(pa.string())), None
    return None, as_text(cells)


def with_texts(cells: pa.Array, texts: pa.Array) -> pa.Array:
    """The column with `texts` in place of those that `numbers_and_texts` gave. Its numbers stay."""
    return _mixed(cells.field("number"), texts) if is_mixed(cells) else texts


def end_to_end(columns: Sequence[pa.Array]) -> pa.Array:
    """Columns of amounts, of any types, as one."""
    parts = [numbers_and_texts(column) for column in columns]
    if all(numbers is None for numbers, _ in parts):
        return pa.concat_arrays([texts for _, texts in parts])
    sizes = list(map(len, columns))
    numbers = [
        np.full(size, np.nan) if part is None else part for (part, _), size in zip(parts, sizes, strict=True)
    ]
    joined = pa.array(np.concatenate(numbers), from_pandas=True)
    if all(texts is None for _, texts in parts):
        return joined
    texts = [
        pa.nulls(size, pa.string()) if part is None else part
        for (_, part), size in zip(parts, sizes, strict=True)
    ]
    return _mixed(joined, pa.concat_arrays(texts))


def as_text(cells: pa.Array) -> pa.Array:
    """Any column as text, with "" for no value. Distinct cells stay distinct, and times are in ISO form."""
    kind = cells.type
    if pa.types.is_dictionary(kind):
        return pc.fill_null(as_text(cells.dictionary).take(cells.indices), "")
    if is_mixed(cells):
        return pc.coalesce(cells.field("text"), as_text(cells.field("number")))
    try:
        texts = _spelled(cells)
    except pa.ArrowException:
        texts = _one_by_one(cells)
    return pc.fill_null(texts, "")


def _one_by_one(cells: pa.Array) -> pa.Array:
    try:
        return pa.array(map(spelling, cells.to_pylist()), pa.string())
    except (pa.ArrowException, OverflowError, ValueError, KeyError):
        raise InputError(f"cells of the type {cells.type} cannot be read. Save them as text.") from None


def _spelled(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if isinstance(kind, pa.BaseExtensionType):
        return as_text(cells.storage)
    if kind == pa.binary(16):
        return _one_by_one(cells)
    if pa.types.is_timestamp(kind):
        return _stamps(cells)
    if pa.types.is_duration(kind):
        cells = pc.divide(cells.view(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[kind.unit])
    if pa.types.is_decimal(kind):
        return pc.replace_substring_regex(cells.cast(pa.string()), r"\.0+$", "")
    if not pa.types.is_floating(cells.type):
        return cells.cast(pa.string())
    # A barcode that pandas holds as a float is 4006381333931, not 4.006381333931e+12.
    values = _floats(cells)
    is_whole = (np.abs(values) < 2.0**63) & (np.floor(values) == values)
    whole = pa.array(np.where(is_whole, values, 0).astype(np.int64)).cast(pa.string())
    return pc.if_else(np.isnan(values), "", pc.if_else(is_whole, whole, cells.cast(pa.string())))


def _stamps(cells: pa.Array) -> pa.Array:
    """Arrow has no time zones of its own on Windows, so Python finds the offsets."""
    zone = cells.type.tz
    faces = cells.view(pa.timestamp(cells.type.unit)).cast(pa.timestamp("us"), safe=False)
    micros = pc.fill_null(faces.cast(pa.int64()), 0).to_numpy()
    if zone is None:
        return (faces if (micros % DAY).any() else faces.cast(pa.date32())).cast(pa.string())
    ahead = _minutes_ahead(micros, zone)
    distinct, codes = np.unique(ahead, return_inverse=True)
    offsets = [f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in distinct]
    local = pc.add(faces, pa.array(ahead * MINUTE, pa.duration("us"))).cast(pa.string())
    return pc.binary_join_element_wise(local, pa.array(offsets, pa.string()).take(codes), "")


def _minutes_ahead(micros: Ints, zone: str) -> Ints:
    import pandas as pd

    utc = pd.DatetimeIndex(micros.astype("datetime64[us]"), tz="UTC")
    try:
        local = utc.tz_convert(zone if zone.startswith(("+", "-")) else ZoneInfo(zone)).tz_localize(None)
    except (KeyError, ValueError, OverflowError, OSError, NotImplementedError):
        raise InputError(
            f"times cannot be put in the zone {zone[:80]!r}. Update tzdata, or save them in UTC."
        ) from None
    return np.asarray((local.to_numpy("datetime64[us]").astype(np.int64) - micros) // MINUTE)


def _mixed(numbers: pa.Array, texts: pa.Array) -> pa.Array:
    return pa.StructArray.from_arrays([numbers, texts], fields=list(_MIXED))


def _floats(cells: pa.Array) -> Floats:
    return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
