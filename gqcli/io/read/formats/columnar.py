"""Tables whose columns have types: Parquet files and pandas frames."""

import io
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli import limits
from gqcli.errors import InputError
from gqcli.io.read.formats.unpack import check_unpacked, damaged
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Table, check_width

_BATCH_CELLS = 1_000_000
_SAMPLE_CELLS = 100_000


def parquet_table(name: str, stream: IO[bytes]) -> Table:
    import pyarrow.parquet as pq

    def read(file: Any, rows: int, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
        try:
            for batch in file.iter_batches(rows, columns=columns, use_threads=False):
                batch.validate(full=True)
                yield batch
        except (pa.ArrowException, OSError, ValueError) as error:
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

    first = next(read(file, _sample_rows(len(names))), None)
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
            texts = ["" if blank else str(value) for value, blank in zip(values, values.isna(), strict=True)]
            array = pa.array([text.encode(errors="replace") for text in texts], pa.string())
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array

    def batches(wanted: list[int]) -> Iterator[Batch]:
        arrays = {column: arrow(columns[column][1]) for column in wanted}
        size = _BATCH_CELLS // len(wanted)
        for start in range(0, len(frame), size):
            cells = {column: array[start : start + size] for column, array in arrays.items()}
            yield Batch(cells, np.arange(start, min(start + size, len(frame))) + 1)

    head = np.arange(min(len(frame), _sample_rows(len(columns))))
    sample = _sample([arrow(values.take(head)) for _, values in columns])
    return Table("the frame", [title for title, _ in columns], sample, batches)


def as_text(cells: pa.Array) -> pa.Array:
    """Any column as text, with "" for no value and a placeholder for what has no spelling."""
    if pa.types.is_dictionary(cells.type):
        return pc.fill_null(as_text(cells.dictionary).take(cells.indices), "")
    try:
        if pa.types.is_duration(cells.type):
            cells = pc.divide(cells.cast(pa.duration("us"), safe=False).cast(pa.int64()), 1e6)
        return pc.fill_null(cells.cast(pa.string()), "")
    except pa.ArrowException:
        return pa.repeat(f"<{cells.type}>", len(cells))


def _sample_rows(width: int) -> int:
    return min(SAMPLE_ROWS, _SAMPLE_CELLS // max(width, 1) + 1)


def _sample(columns: list[pa.Array]) -> list[list[str]]:
    def short(cells: pa.Array) -> list[str]:
        if pa.types.is_dictionary(cells.type):
            cells = pc.utf8_slice_codeunits(as_text(cells.dictionary), 0, 100).take(cells.indices)
        return list(as_text(cells).to_pylist())

    return [list(row) for row in zip(*map(short, columns), strict=True)]
