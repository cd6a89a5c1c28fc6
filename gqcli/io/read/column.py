"""One column of numbers in row order: a traffic trace, or service times."""

from collections.abc import Sequence

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.sources import Source, read_tables
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import has_numbers
from gqcli.io.read.tables.table import Table


def read_column(sources: Sequence[Source], column: str | None, dialect: Dialect, notes: Notes) -> Floats:
    """The named column, or else the only one of numbers that is not a time or an id. Blanks are left out."""
    parts: list[Floats] = []
    count, name = 0, ""
    for table in read_tables(
        sources, dialect, notes, lambda sheet: (has_numbers(sheet),), errors_are_gaps=True
    ):
        name = table.name
        if not table.sample:
            continue
        at = table.find("--column", column) if column else _only_numbers(table)
        notes.detail(f"{table.name}: the values are column {table.title(at)}.")
        reader = NumberColumn(table, at, dialect.decimal, notes)
        blanks: list[int] = []
        for batch in table.batches([at]):
            values, complaints = reader.read(batch)
            if faults := complaints | batch.faults:
                row = min(faults)
                raise InputError(f"{table.place(batch.lines[row], at)}: {faults[row]}")
            blanks += batch.lines[np.isnan(values)][:1].tolist()
            parts.append(values[~np.isnan(values)])
            count += len(values)
            limits.check(
                f"{name}: the number of values", count, limits.TRACE_VALUES, "Use a part of the file."
            )
        if blanks:
            notes.warn(
                f"{table.place(blanks[0], at)}: blank cells were left out, so the values around them meet."
            )
    if not sum(map(len, parts)):
        raise InputError(f"{name}: there are no values. Check the file, and --column.")
    return np.concatenate(parts)


def _only_numbers(table: Table) -> int:
    picker = Picker(table)
    numbers = picker.numbers()
    counters = {
        at for group in (*names.TIME, *names.SERIES, *names.COUNTERS) for at in picker.usual((group,))
    }
    found = picker.only(
        [at for at in numbers if at not in counters] or numbers, "--column", "the column of values"
    )
    if not found and len(table.columns) > 1:
        raise InputError(
            f"{table.name}: none of the columns {table.titles(picker.free)} holds numbers. Pass --column."
        )
    return found[0] if found else 0
