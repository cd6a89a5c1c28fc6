"""Read back the rows that `fit` wrote, in any format, as parameters."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.queue.process import JointProcess, is_covariance
from gqcli.data.model import LARGEST, MOST_COMPONENTS, NET
from gqcli.data.notes import Notes
from gqcli.data.typed import Parameters
from gqcli.errors import InputError
from gqcli.io.read.columns.keys import batch_ids
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.tables.table import Table, quoted
from gqcli.limits import GRID_STEPS

NUMBERS = ("alpha", "beta", "drift")
Cells = dict[tuple[str, str], Floats]
"""The NUMBERS of one series, for each pair of components."""


def _is_of_fit(table: Table) -> bool:
    return {"series", "step", *NUMBERS} <= set(table.columns) and bool(_pair_columns(table))


def read_fit_rows(tables: Iterable[Table], name: str, notes: Notes) -> Parameters | None:
    """None if these are other rows. Without --matrix only the net input's row can be used."""
    cells: dict[str, Cells] = {}
    steps: dict[str, str] = {}
    windows: set[str] = set()
    for table in tables:
        if not _is_of_fit(table):
            return None
        windows.update(table.cells(table.columns.index("window")) if "window" in table.columns else ())
        for line, (series, step, row, column), numbers in _rows(table, notes):
            if (row, column) in cells.setdefault(series, {}):
                raise InputError(f"{table.place(line)}: a second row for {quoted(row)} of {quoted(series)}.")
            if "row" in table.columns or row == NET:
                cells[series][row, column], steps[series] = numbers, step
    if not cells:
        return None
    names = tuple(dict.fromkeys([NET, *(row for row, _ in next(iter(cells.values())))]))
    process = _process(name, cells, names)
    ids, labels = (np.array(values, dtype=object) for values in (list(cells), [steps[key] for key in cells]))
    return Parameters(ids, process, names, labels, _window(name, windows))


def _window(name: str, texts: set[str]) -> int | None:
    if not any(texts):
        return None
    text, *others = texts
    if others or not (text.isdecimal() and len(text) < 10 and 2 <= int(text) <= GRID_STEPS):
        raise InputError(f"{name}: the column window must hold one whole number, from 2 to {GRID_STEPS:,}.")
    return int(text)


def _pair_columns(table: Table) -> tuple[str, ...]:
    pairs = ("row", "column"), ("component", "component")
    return next((pair for pair in pairs if set(pair) <= set(table.columns)), ())


def _rows(table: Table, notes: Notes) -> Iterable[tuple[int, Any, Floats]]:
    labels = [table.columns.index(title) for title in ("series", "step", *_pair_columns(table))]
    readers = {at: NumberColumn(table, at, None, notes) for at in map(table.columns.index, NUMBERS)}
    for batch in table.batches(sorted({*labels, *readers})):
        if not len(batch.lines):
            continue
        columns = []
        for at, reader in readers.items():
            values, complaints = reader.read(batch)
            blanks = dict.fromkeys(np.flatnonzero(np.isnan(values)).tolist(), "a number is needed.")
            if faults := blanks | complaints | batch.faults:
                raise InputError(f"{table.place(batch.lines[min(faults)], at)}: {faults[min(faults)]}")
            columns.append(values)
        texts = [
            np.array(ids, dtype=object)[codes]
            for codes, ids in (batch_ids(table, batch, [at]) for at in labels)
        ]
        yield from zip(batch.lines, zip(*texts, strict=True), np.column_stack(columns), strict=True)


def _process(name: str, cells: dict[str, Cells], names: tuple[str, ...]) -> JointProcess:
    if len(names) > MOST_COMPONENTS:
        raise InputError(f"{name}: a process has at most {MOST_COMPONENTS} components, not {len(names)}.")
    pairs = [(row, column) for row in names for column in names]
    for series, own in cells.items():
        if own.keys() != set(pairs):
            wanted = f"each pair of {', '.join(names)}" if len(names) > 1 else f"the component {NET}"
            raise InputError(f"{name}: {quoted(series)} needs one row for {wanted}.")
    table = np.array([[own[pair] for pair in pairs] for own in cells.values()])
    alpha, beta, drift = np.moveaxis(table.reshape(len(cells), len(names), len(names), -1), 3, 0)
    sound = is_covariance(alpha, alpha) & is_covariance(alpha - beta, alpha + np.abs(beta))
    for series in np.array(list(cells))[~sound | (np.abs(table) > LARGEST).any(axis=(1, 2))]:
        raise InputError(
            f"{name}: {quoted(str(series))} has no valid process. alpha and alpha - beta must be symmetric, "
            f"with no negative variance and no number over {LARGEST:g}."
        )
    return JointProcess(alpha, beta, np.diagonal(drift, axis1=1, axis2=2), np.ones(len(cells)))
