"""Rows as compact arrays, handed back series by series in whatever order they came.

Rows gather in runs, each sorted by series. Past a fixed amount of memory the runs go to a temporary
file, and a range of series is read back as one slice of each run: an external merge sort.
"""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Ints
from gqcli.errors import InputError

Columns = list[NDArray[Any]]

GROUPED_RUN_ROWS = 20_000
RUN_BYTES = 32 * 2**20
MEMORY_BYTES = 128 * 2**20


@dataclass(frozen=True)
class _OnDisk:
    """An array in a file, which gives slices as the array would."""

    file: IO[bytes]
    position: int
    dtype: np.dtype[Any]

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        self.file.seek(self.position + rows.start * self.dtype.itemsize)
        return np.frombuffer(self.file.read((rows.stop - rows.start) * self.dtype.itemsize), self.dtype)


@dataclass(frozen=True)
class _Run:
    series: Ints
    starts: Ints
    """Where the rows of each of `series` start, and then where the last ends."""
    columns: list[Any]


class RowStore:
    def __init__(self) -> None:
        self._runs: list[_Run] = []
        self._waiting: list[Columns] = []
        self._waiting_bytes = self._held_bytes = 0
        self._file: IO[bytes] | None = None

    def add(self, series: NDArray[Any], columns: Columns) -> None:
        # Grouped rows make a run as they are, without the cost of a copy.
        is_run = len(series) >= GROUPED_RUN_ROWS and bool((series[1:] >= series[:-1]).all())
        is_run = is_run and series[-1] - series[0] < len(series) / 4
        if is_run:
            self._end_run()
        self._waiting.append([series, *columns])
        self._waiting_bytes += sum(column.nbytes for column in columns)
        if is_run or self._waiting_bytes >= RUN_BYTES:
            self._end_run()

    def counts(self, series: int) -> Ints:
        """The number of rows of each of that many series."""
        self._end_run()
        counts = np.zeros(series, dtype=np.int64)
        for run in self._runs:
            counts[run.series] += np.diff(run.starts)
        return counts

    def runs(self) -> Iterator[Columns]:
        """Every row, a run at a time, in no order."""
        self._end_run()
        for run in self._runs:
            yield [column[slice(0, int(run.starts[-1]))] for column in run.columns]

    def take(self, first: int, stop: int) -> tuple[Ints, Columns]:
        """The series of each row, and the rows, for a range of series. Each keeps its rows in their order."""
        self._end_run()
        pieces = []
        for run in self._runs:
            if run.series[0] >= stop or run.series[-1] < first:
                continue
            low, high = np.searchsorted(run.series, [first, stop])
            if high > low:
                rows = slice(int(run.starts[low]), int(run.starts[high]))
                series = np.repeat(run.series[low:high], np.diff(run.starts[low : high + 1]))
                pieces.append([series, *(column[rows] for column in run.columns)])
        series, *columns = _by_series(pieces)
        return series, columns

    def _end_run(self) -> None:
        if not self._waiting:
            return
        series, *columns = _by_series(self._waiting)
        self._held_bytes += self._waiting_bytes
        self._waiting, self._waiting_bytes = [], 0
        starts = np.flatnonzero(np.r_[True, series[1:] != series[:-1], True])
        self._runs.append(_Run(series[starts[:-1]], starts, columns))
        if self._held_bytes > MEMORY_BYTES:
            # The first runs go too: an input this large has rows of its own to make, which need the room.
            for run in self._runs if self._file is None else self._runs[-1:]:
                run.columns[:] = [self._spill(column) for column in run.columns]

    def _spill(self, column: NDArray[Any]) -> _OnDisk:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            position = self._file.seek(0, 2)
            self._file.write(column.data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"An input this large needs temporary space: {error.strerror}. "
                "Set TMPDIR to a folder with room."
            ) from None
        return _OnDisk(self._file, position, column.dtype)


def _by_series(pieces: list[Columns]) -> Columns:
    """The pieces joined, and sorted by their first column unless they already are."""
    joined = pieces[0] if len(pieces) == 1 else [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
    series = joined[0]
    if (series[1:] >= series[:-1]).all():
        return joined
    # NumPy sorts 16-bit keys by radix, in linear time.
    keys = series - series.min()
    halves = [keys, keys >> 16] if keys.max() >= 2**16 else [keys]
    order = np.lexsort([half.astype(np.uint16) for half in halves])
    return [column[order] for column in joined]
