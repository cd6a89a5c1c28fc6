"""What the files beside a history share: rows that belong to series, and times on the history's clock."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.notes import Notes
from gqcli.errors import InputError

Rows = Mapping[str | None, list[int]]
"""The rows of each id. Those under None name no series."""

NO_ID = "(blank)"


@dataclass(frozen=True)
class DatedRows:
    """The rows of a file in which each has a time, and is for one series or, with no id, for all."""

    name: str
    rows: Rows = field(default_factory=dict)
    faults: Mapping[str, str] = field(default_factory=dict)
    """The first thing wrong with the rows of an id, with its file, line and column."""
    labels: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """In a file with no id column, the first cells of each column that might be one by another name."""

    def _only(self, ids: Iterable[str]) -> tuple[Self, Ints]:
        """This with the rows of `ids` renumbered, and their old numbers."""
        ids = list(ids)
        rows, kept = rows_of(self.rows, ids)
        faults = {name: self.faults[name] for name in ids if name in self.faults}
        return replace(self, rows=rows, faults=faults, labels={}), kept

    def warn_unknown(self, ids: Collection[str], notes: Notes) -> None:
        """Warn of rows for series that are not among `ids`, which are all that the history has."""
        for place, cells in self.labels.items():
            if len(ids) > 1 and not cells.isdisjoint(ids):
                raise InputError(
                    f"{place}: this holds ids of the history, but is not named as the id. Name it series, "
                    "or remove it if every row is for every series."
                )
        warn_unknown(self.name, [*self.rows, *self.faults], ids, "these rows were not used", notes)


def rows_by_id(ids: Sequence[str | None]) -> Rows:
    rows: dict[str | None, list[int]] = {}
    for row, series in enumerate(ids):
        rows.setdefault(series, []).append(row)
    return rows


def rows_of(rows: Rows, ids: Iterable[str]) -> tuple[Rows, Ints]:
    """The rows of `ids` and those with no id, numbered from 0, and their old numbers."""
    renumbered: dict[str | None, list[int]] = {}
    kept: list[int] = []
    for name in dict.fromkeys([*ids, None]):
        if name in rows:
            renumbered[name] = list(range(len(kept), len(kept) + len(rows[name])))
            kept += rows[name]
    return renumbered, np.array(kept, dtype=np.int64)


def pairs(owned: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """From the rows of each series, the series and the row of each pair."""
    series = np.repeat(np.arange(len(owned)), [len(own) for own in owned])
    return series, np.array([row for own in owned for row in own], dtype=np.int64)


def warn_unknown(
    file: str, names: Iterable[str | None], ids: Collection[str], outcome: str, notes: Notes
) -> None:
    known, loose = set(ids), set(map(loosely, ids))
    for name in dict.fromkeys(names):
        if name is not None and name not in known:
            why = " The ids differ only in leading zeros or in case." if loosely(name) in loose else ""
            notes.warn(f"in {file} but unknown to the history, so {outcome}.{why}", name or NO_ID)


def loosely(name: str) -> str:
    """An id without what a spreadsheet or a typist may change."""
    return name.lstrip("0").casefold()


def on_clock(file: str, times: Times, offsets: Ints | None, clock: Clock) -> Times:
    """The times as the history's clock shows them. `offsets` are their minutes ahead of UTC."""
    if isinstance(clock, NumberClock) != (times.dtype == np.float64):
        kinds = ("plain numbers", "dates") if times.dtype == np.float64 else ("dates", "plain numbers")
        raise InputError(f"{file}: the times are {kinds[0]}, but the history's are {kinds[1]}. Use those.")
    if offsets is None or clock.offset is None:
        return times
    return times + (clock.offset - offsets).astype("timedelta64[m]")


def some(offsets: Ints | None, rows: Ints) -> Ints | None:
    return None if offsets is None else offsets[rows]
