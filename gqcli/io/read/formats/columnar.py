"""Tables whose columns have types: Parquet files and pandas frames."""

import io
import json
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli import limits
from gqcli.errors import InputError
from gqcli.io.read.formats.unpack import check_unpacked, damaged
from gqcli.io.read.tables.table import Batch, Table, check_width, sample_rows
from gqcli.io.read.tables.typed import as_text, column_of, is_mixed

_BATCH_CELLS = 1_000_000
_OLD_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s"}
"""As pandas wrote them before version 2.2."""


def parquet_table(name: str, stream: IO[bytes]) -> Table:
    import pyarrow.parquet as pq

    def read(file: Any, rows: int, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
        try:
            for batch in file.iter_batches(rows, columns=columns, use_threads=False):
                batch.validate(full=True)
                arrays = map(_plain, map(_with_periods_as_times, batch.columns, batch.schema))
                yield pa.RecordBatch.from_arrays(list(arrays), batch.schema.names)
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, OverflowError) as error:
            raise damaged(name, error) from None

    try:
        schema = pq.read_schema(stream)
        names = schema.names
        check_width(name, len(names))
        # Text stays in its dictionary, where a long cell that many rows repeat is held once.
        texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        file = pq.ParquetFile(stream, read_dictionary=texts, pre_buffer=False)
        groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(name, error) from None
    rows = sum(group.num_rows for group in groups)
    limits.check(f"{name}: the number of rows", rows, limits.ROWS, "Split the file.")
    check_unpacked(
        name, max(sum(group.total_byte_size for group in groups), rows), stream.seek(0, io.SEEK_END)
    )
    if len(set(names)) < len(names):
        raise InputError(f"{name}: two columns have one name. Rename one of them.")

    def batches(wanted: list[int]) -> Iterator[Batch]:
        done = 0
        for batch in read(file, _BATCH_CELLS // len(wanted), [names[column] for column in wanted]):
            yield Batch({column: batch[names[column]] for column in wanted}, done + 1 + np.arange(len(batch)))
            done += len(batch)

    first = next(read(file, sample_rows(len(names))), None)
    titles = ["" if title.startswith("__index_level_") else title for title in names]
    return Table(name, titles, _sample(first.columns if first else []), batches)


def frame_table(frame: Any) -> Table:
    """An index counts as columns if it has names or holds dates."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(f"A history is a pandas frame or a path, not a {type(frame).__name__}.")
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("level" if frame.name is None else frame.name)
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    dated = ("datetime64", "datetime", "date", "period", "string")
    kept = [level for level in levels if level.name is not None or level.inferred_type in dated]
    columns = [
        ("" if level.name is None else str(level.name), level) for level in kept if level.name not in frame
    ]
    columns += [(str(title), values) for title, values in frame.items()]

    def arrow(values: Any) -> pa.Array:
        values = pd.Series(values)
        if isinstance(values.dtype, pd.PeriodDtype):
            values = values.dt.start_time
        try:
            array = pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            array = column_of(
                [None if blank else cell for cell, blank in zip(values, values.isna(), strict=True)]
            )
        return _plain(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)

    def batches(wanted: list[int]) -> Iterator[Batch]:
        arrays = {column: arrow(columns[column][1]) for column in wanted}
        size = _BATCH_CELLS // len(wanted)
        for start in range(0, len(frame), size):
            cells = {column: array[start : start + size] for column, array in arrays.items()}
            yield Batch(cells, np.arange(start, min(start + size, len(frame))) + 1)

    head = np.arange(min(len(frame), sample_rows(len(columns))))
    sample = _sample([arrow(values.take(head)) for _, values in columns])
    return Table("the frame", [title for title, _ in columns], sample, batches)


def _plain(cells: pa.Array) -> pa.Array:
    """Few of Arrow's functions take its views of text, which Polars writes."""
    return as_text(cells) if cells.type in (pa.string_view(), pa.binary_view()) else cells


def _with_periods_as_times(cells: pa.Array, field: pa.Field) -> pa.Array:
    """pandas stores a period as a count. Arrow knows the type only once pandas has used it."""
    facts = field.metadata or {}
    if getattr(field.type, "extension_name", None) == "pandas.period":
        frequency, cells = field.type.freq, cells.storage
    elif facts.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(facts[b"ARROW:extension:metadata"])["freq"]
    else:
        return cells
    import pandas as pd

    counts = pc.fill_null(cells, pd.NaT.value).to_numpy()
    for old, new in _OLD_FREQUENCIES.items():
        frequency = re.sub(rf"^([0-9]*){old}\b", rf"\g<1>{new}", frequency)
    with warnings.catch_warnings(action="ignore"):  # Periods of business days are deprecated.
        return pa.array(pd.PeriodIndex.from_ordinals(counts, freq=frequency).start_time)


def _sample(columns: list[pa.Array]) -> list[list[str]]:
    def short(cells: pa.Array) -> list[str]:
        if pa.types.is_nested(cells.type) and not is_mixed(cells):
            return [f"<{cells.type}>"] * len(cells)
        if pa.types.is_dictionary(cells.type):
            cells = pc.utf8_slice_codeunits(as_text(cells.dictionary), 0, 100).take(cells.indices)
        return list(as_text(cells).to_pylist())

    return [list(row) for row in zip(*map(short, columns), strict=True)]
