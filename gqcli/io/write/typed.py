"""Rows for programs that have types: real times in place of their ISO text, and Parquet."""

import re
from typing import BinaryIO

import pandas as pd
import pyarrow as pa

TIME_COLUMNS = ("time", "risk_time", "reach_time", "arrives")
ISO_TIME = re.compile(r"\d{4}-\d\d.*?(?:T[\d:.]+(?P<offset>Z|[+-]\d\d:?\d\d)?)?")


def with_types(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with plain text columns and real times. Times with several offsets become UTC."""
    return rows.assign(**{str(name): _typed(column) for name, column in rows.items()})


def write_parquet(rows: pd.DataFrame, stream: BinaryIO) -> None:
    import pyarrow.parquet as pq

    table = pa.table({str(name): _arrow(column) for name, column in with_types(rows).items()})
    pq.write_table(table, stream)


def _typed(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column
    codes, distinct = pd.factorize(column)
    values = distinct.tolist()
    times = _times(values) if column.name in TIME_COLUMNS else None
    typed = pd.Series(values).array if times is None else times.array
    return pd.Series(typed.take(codes, allow_fill=True), index=column.index)


def _times(values: list[object]) -> pd.Index | None:
    matches = [ISO_TIME.fullmatch(value) if isinstance(value, str) else None for value in values]
    if not all(matches):
        return None
    offsets = {match["offset"] for match in matches if match}
    try:
        return pd.to_datetime(pd.Index(values), format="ISO8601", utc=len(offsets) > 1)
    except ValueError:  # Past the last year that pandas can hold.
        return None


def _arrow(column: pd.Series) -> pa.Array:
    if column.dtype == object:  # Numbers among text have no common type but text.
        column = column.map(str, na_action="ignore")
    return pa.array(column, from_pandas=True)
