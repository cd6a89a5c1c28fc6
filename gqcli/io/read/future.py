"""Read the planned values of the covariates: when, for which series, and what."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.calendar_clocks import as_times
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.plan import Plan
from gqcli.data.side_rows import rows_by_id
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.keys import Lines, TimeTexts, total_rows
from gqcli.io.read.columns.labels import CovariateColumn
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.columns.roles import Picker, TimeRole, find_time
from gqcli.io.read.side_files import (
    Faults,
    is_empty,
    label_cells,
    named_ids,
    optional_ids,
    row_ids,
    side_batches,
    side_tables,
)
from gqcli.io.read.sources import Source
from gqcli.io.read.tables import names
from gqcli.io.read.tables.table import Table, plain_name, quoted

_REMEDY = "Give the plan one column of times, named time."


def read_future(source: Source, layout: Layout, dialect: Dialect, notes: Notes) -> Plan:
    if not layout.covariate:
        raise UsageError("--future holds planned values of the covariates. Name one with --covariate.")
    lines, faults = Lines(), Faults()
    times = TimeTexts(lines)
    ids: list[str | None] = []
    labels: dict[str, frozenset[str]] = {}
    parts, name = [], Plan.name
    for table in side_tables(source, dialect, notes, lambda sheet: _rank(sheet, layout)):
        name = table.name
        if is_empty(table, "no plan", notes):
            continue
        time, series, covariates = _find_roles(table, layout, notes)
        used = [*time.columns, *series, *covariates.values()]
        notes.detail(table.describe({"time": time.columns, "series": series, "plan": [*covariates.values()]}))
        labels |= {} if series else label_cells(table, used)
        lines.begin(table)
        times.roles.append(time)
        readers = {
            title: CovariateColumn(at, NumberColumn(table, at, dialect.decimal, notes))
            for title, at in covariates.items()
        }
        for batch in side_batches(table, used, len(ids)):
            numbers, own = lines.number(batch), row_ids(table, batch, series)
            own[own == ""] = None
            faults.add_cells(table, batch, own, None, batch.faults)
            values: Floats = np.full((len(own), len(layout.covariate)), np.nan)
            for at, title in enumerate(layout.covariate):
                if title in readers:
                    values[:, at], complaints = readers[title].read(batch)
                    faults.add_cells(table, batch, own, covariates[title], complaints)
            codes, undated = times.add(table, batch, numbers)
            kept = np.asarray(~np.isnan(values).all(axis=1))
            kept[total_rows(batch, time, series, undated)] = False
            parts.append((codes[kept], numbers[kept], values[kept]))
            ids += own[kept].tolist()
    if not ids:
        notes.detail(f"{name}: nothing is planned.")
        return Plan(name, faults=faults.of, columns={title: np.zeros(0) for title in layout.covariate})
    codes, numbers, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    column = times.read(dialect, regular=True)
    unread = column.times.unread[codes]
    for row in np.flatnonzero(unread).tolist():
        faults.add(ids[row], column.complaint(codes[row], numbers[row]))
    read = column.times.take(codes[~unread])
    return Plan(
        name,
        rows_by_id(np.array(ids, dtype=object)[~unread].tolist()),
        faults.of,
        labels,
        as_times(read.values) if read.are_dates else read.values,
        dict(zip(layout.covariate, values[~unread].T, strict=True)),
        read.offsets,
    )


def _rank(sheet: Table, layout: Layout) -> tuple[bool, ...]:
    """The history's own sheet has the covariates too, but beside its levels or sales."""
    amounts = [*layout.level, layout.demand or "", layout.movement or ""]
    is_history = _among(sheet, amounts) or Picker(sheet).usual(names.LEVEL)
    return bool(_among(sheet, list(layout.covariate))), not is_history


def _among(table: Table, titles: list[str]) -> list[str]:
    """Those of the history's titles that the table has too."""
    own = {plain_name(title) for title in table.columns if title}
    return [title for title in titles if plain_name(title) in own]


def _find_roles(table: Table, layout: Layout, notes: Notes) -> tuple[TimeRole, list[int], dict[str, int]]:
    """The time, the id, and the column of each covariate that the table has."""
    picker, columns = Picker(table), table.titles(range(len(table.columns)))
    covariates = {
        title: picker.named("--covariate", title)[0] for title in _among(table, [*layout.covariate])
    }
    lacking = ", ".join(quoted(title) for title in layout.covariate if title not in covariates)
    if not covariates:
        raise InputError(f"{table.name}: there is no column {lacking} for --covariate, among {columns}.")
    if lacking:
        notes.warn(f"{table.name} has no column {lacking}, so the usual values stand for it.")
    series = named_ids(picker, layout)
    if picker.usual(names.FROM) and picker.usual(names.TO):
        raise InputError(f"{table.name}: a plan has a row for each step, not spans. {_REMEDY}")
    try:
        title = next(iter(_among(table, [layout.time or ""])), None)
        time = find_time(picker, title, names.TIME, needs_number=False)
    except InputError as error:
        raise InputError(
            f"{str(error).partition('. Name it with')[0].partition('. Pass')[0]}. {_REMEDY}"
        ) from None
    if not time.parts:
        raise InputError(f"{table.name}: no column gives the time, among {columns}. {_REMEDY}")
    return time, series or optional_ids(picker), covariates
