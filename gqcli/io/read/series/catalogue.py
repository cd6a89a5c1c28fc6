"""The series of a history and their rows. Files with no id column continue one series, or hold one each."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.duration import MINUTE
from gqcli.io.read.columns.keys import TimeColumn
from gqcli.io.read.series.collect import Collected, check_series_rows
from gqcli.io.read.series.rows import Rows

_FORMATS = {".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xls", ".ods"}
_PACKINGS = {".gz", ".bz2", ".xz", ".zip"}

BLOCK_ROWS = 1_000_000
PANEL_SERIES = 500
FIRST_ROWS = 20_000


class Catalogue:
    """The series that were collected, by id."""

    def __init__(self, collected: Collected, column: TimeColumn | None, always_one: bool) -> None:
        self.collected, self.column = collected, column
        names = self._names(always_one)
        self.ids = list(dict.fromkeys(names))
        numbers = {name: number for number, name in enumerate(self.ids)}
        self._numbers: Ints = np.array([numbers[name] for name in names])

    @cached_property
    def first_rows(self) -> Rows:
        """Those of the first series that have a time, to judge the history by."""
        counts = self.collected.store.counts(len(self._numbers))
        check_series_rows(self.collected.name, counts.max(), self.collected.has_time)
        rows = self._rows(0, int(np.searchsorted(np.cumsum(counts[:PANEL_SERIES]), FIRST_ROWS)) + 1)
        return rows if self.column is None else rows[~self.column.times.unread[rows.codes]]

    def blocks(self, fail: Callable[[int, str], None]) -> Iterator[Rows]:
        """The rows of a bounded number of series at a time, each numbered by its place in `ids`."""
        counts = self.collected.store.counts(len(self._numbers))
        check_series_rows(self.collected.name, counts.max(), self.collected.has_time)
        for code, reason in self.collected.faults.items():
            fail(self._numbers[code], reason)
        failed = self._numbers[list(self.collected.faults)]
        # A block may end only where no series goes on under a later code.
        least_after = np.minimum.accumulate(self._numbers[::-1])[::-1]
        ends = np.flatnonzero(np.r_[np.maximum.accumulate(self._numbers)[:-1] < least_after[1:], True]) + 1
        rows_by_end, first, done = np.cumsum(counts)[ends - 1], 0, 0
        while done < len(ends):
            before = rows_by_end[done - 1] if done else 0
            done = int(
                np.clip(np.searchsorted(rows_by_end, before + BLOCK_ROWS), done + 1, done + PANEL_SERIES)
            )
            rows = self._rows(first, ends[done - 1])
            if len(self.ids) < len(self._numbers):
                rows = replace(rows, series=self._numbers[rows.series])
                rows = rows[np.argsort(rows.series, kind="stable")]
            yield rows.without(failed)
            first = ends[done - 1]

    def lookalikes(self) -> list[str]:
        """The ids that differ from another only in case, in how a letter is encoded, or by a full stop."""
        plain = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in self.ids]
        counts = Counter(plain)
        return [name for name, key in zip(self.ids, plain, strict=True) if counts[key] > 1]

    def _rows(self, first: int, stop: int) -> Rows:
        series, (codes, lines, *values) = self.collected.store.take(first, stop)
        for at in self.collected.marks:
            values[at] = np.nan_to_num(values[at])
        if self.column is None:
            return Rows(
                series,
                np.arange(len(series), dtype=float) - np.searchsorted(series, series),
                None,
                codes,
                lines,
                values,
            )
        read = self.column.times
        if read.offsets is None:
            return Rows(series, read.values.take(codes), None, codes, lines, values)
        offsets = read.offsets[codes]
        return Rows(series, read.values[codes] - offsets * MINUTE, offsets, codes, lines, values)

    def _names(self, always_one: bool) -> list[str]:
        """The id for each code. A file with no id column continues a series, or lends one its name."""
        keys = self.collected.codes
        names = [name for _, name in keys]
        by_column: dict[str, dict[int, int]] = defaultdict(dict)
        for (table, name), code in keys.items():
            if table is not None:
                by_column[name][code] = table
        stems = _stems([table.name for table in self.collected.lines.tables])
        columns_in = Counter(table for table, _ in keys)
        for name, tables in by_column.items():
            if len(tables) == 1 or (self.column and always_one):
                continue
            if self.column is None or _disagree(list(tables), lambda code: self._rows(code, code + 1)):
                for code, table in tables.items():
                    names[code] = f"{stems[table]}/{name}" if columns_in[table] > 1 else stems[table]
        return names


def _disagree(codes: list[int], rows_of: Callable[[int], Rows]) -> bool:
    """Whether, where the files' times overlap, most rows of one are not rows of the next."""
    same = shared = 0
    by_start = sorted(codes, key=lambda code: rows_of(code).times.min())
    for earlier, later in pairwise(map(rows_of, by_start)):
        shared += int(np.sum(later.times <= earlier.times.max()))
        _, here, there = np.intersect1d(earlier.times, later.times, return_indices=True)
        same += int(
            np.isclose(earlier.values[0][here], later.values[0][there], 1e-12, 0, equal_nan=True).sum()
        )
    # A single row that two long files share, with a corrected value, is a duplicate to be reported.
    return same < shared / 2 and (shared >= 2 * (len(codes) - 1) or len(rows_of(by_start[-1])) < 2)


def _stems(paths: list[str]) -> list[str]:
    """The file names without their extensions; the whole paths if that would make two alike."""
    stems = []
    for path in map(PurePath, paths):
        while path.suffix.lower() in _FORMATS | _PACKINGS:
            path = path.with_suffix("")
        stems.append(path.name)
    return stems if len(set(stems)) == len(set(paths)) else paths
