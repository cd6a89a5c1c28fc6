"""What the readers of the files beside a history share: their tables, their ids, and their faults."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gqcli import limits
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.columns.keys import batch_ids
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.sources import Source, read_tables
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Batch, Rank, Table, plain_name, quoted


def side_tables(source: Source, dialect: Dialect, notes: Notes, rank: Rank) -> Iterator[Table]:
    """--sheet and --delimiter are the history's alone; the other overrides apply to every file."""
    return read_tables([source], replace(dialect, delimiter=None, sheet=None, is_list=True), notes, rank)


def is_empty(table: Table, meaning: str, notes: Notes) -> bool:
    """Whether a table has no rows. With no header either, it may be an export that failed."""
    if any(cell.strip() for row in table.sample for cell in row):
        return False
    if table.delimiter and not table.columns:
        notes.warn(f"{table.name} is empty, without even a header. It was read as {meaning}.")
    return True


def side_batches(table: Table, columns: list[int], rows_before: int) -> Iterator[Batch]:
    """The batches that have rows. Side files are held in memory whole, so their rows have a limit."""
    for batch in table.batches(sorted(set(columns))):
        rows_before += len(batch.lines)
        limits.check(f"{table.name}: the number of rows", rows_before, limits.SIDE_ROWS, "Split the run.")
        if len(batch.lines):
            yield batch


def row_ids(table: Table, batch: Batch, columns: list[int]) -> NDArray[np.object_]:
    """None for each row if there is no id column, and "" where all of an id's cells are blank."""
    if not columns:
        return np.full(len(batch.lines), None)
    codes, ids = batch_ids(table, batch, columns)
    blank = "/" * (len(columns) - 1)
    return np.array(["" if name == blank else name for name in ids], dtype=object)[codes]


def named_ids(picker: Picker, layout: Layout) -> list[int]:
    """The columns that --series names, if the table has them all."""
    table = picker.table
    titles = {plain_name(title) for title in table.columns}
    lacking = [title for title in layout.series if plain_name(title) not in titles]
    if 0 < len(lacking) < len(layout.series) and "series" not in titles:
        raise InputError(
            f"{table.name}: there is no column {quoted(lacking[0])}, which --series makes part of the id. "
            "Add it."
        )
    return [] if lacking else picker.named("--series", *layout.series)


def usual_ids(picker: Picker, usual: names.Names) -> list[int]:
    return picker.only(picker.usual(usual), "--series, or rename it series", "the id")


def optional_ids(picker: Picker) -> list[int]:
    """Where a row need have no id, a "name" is as likely that of a holiday."""
    table = picker.table
    picker.take([at for at in picker.free if names.name_key(table.columns[at]) == "name"])
    return usual_ids(picker, names.SERIES)


def label_cells(table: Table, used: list[int]) -> dict[str, frozenset[str]]:
    """The first cells of each unused column that could hold ids, by its place."""
    return {
        table.place(column=at): frozenset(table.cells(at))
        for at, (title, kind) in enumerate(zip(table.columns, Picker(table).kinds, strict=True))
        if at not in used and (kind is Kind.TEXT or names.is_named(title, names.CODES + names.OTHER_IDS))
    }


@dataclass
class Faults:
    """The first thing wrong with each id. A bad row that has no id is for all, and stops the run."""

    of: dict[str, str] = field(default_factory=dict)

    def add(self, name: str | None, message: str) -> None:
        if name is None:
            raise InputError(message)
        self.of.setdefault(name, message)

    def add_cells(
        self, table: Table, batch: Batch, ids: NDArray[np.object_], column: int | None, why: Mapping[int, str]
    ) -> None:
        for row in sorted(why):
            if ids[row] not in self.of:
                self.add(ids[row], f"{table.place(batch.lines[row], column)}: {why[row]}")
