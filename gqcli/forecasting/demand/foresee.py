"""From a block of histories to its demand, with a warning for all that was set aside."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.model import Fit, fit_demand
from gqcli.forecasting.demand.oddities import goes_on
from gqcli.forecasting.demand.record import Record, borrowed
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.history.usage import Usage
from gqcli.forecasting.rowwise import average

Doubts = Iterator[tuple[int, str]]
"""Rows of a panel, each with a warning."""

FEW_STEPS = 5
TOLD, FEWEST_TOLD = 1.05, 24
"""The years, and the fewest steps, for which an oddity is told of."""
ANNIVERSARY = 0.95
"""A one-off of about this many years ago may be about to come again."""
UNSEEN = 4.0
"""A planned effect this many times beyond any in the series' past is doubted."""
NAMED = 4
"""The dates that one warning spells out."""


def foresee(panel: Panel, usage: Usage, known: Knowledge, horizon: int, notes: Notes) -> Fit:
    record = Record.of(panel, usage, known, horizon)
    fit = fit_demand(record, borrowed(panel, known))
    for row, message in chain(_of_oddities(panel, usage, record, fit), _of_what_was_told(panel, record, fit)):
        notes.warn(message, panel.ids[row])
    return fit


def _of_oddities(panel: Panel, usage: Usage, record: Record, fit: Fit) -> Doubts:
    odd = fit.oddities
    for row, columns in _recent(usage.unused, record):
        when = _when(panel, row, columns)
        if isinstance(usage, Ledger):
            yield row, f"the reading {when} is far from those around it, and was not used."
        else:
            yield row, f"the large return {when} matches no sale before it, and was not used."
    for marked in odd.one_offs, odd.recurring:
        for row, columns in _recent(marked, record):
            amount = usage.used[row, columns].sum()
            usual = average(usage.used[row], usage.weight[row] * ~marked[row])
            size = f"{amount / (len(columns) * usual):,.0f} times the usual"
            taken = "Taken for a one-off, and not expected again."
            if marked is odd.recurring:
                taken = "That has come too often for a one-off, and is expected again."
            elif (
                abs(record.width - columns[0] - ANNIVERSARY * record.year)
                < (TOLD - ANNIVERSARY) * record.year
            ):
                taken = (
                    "Taken for a one-off. If it is yearly, it is due: plan it with --covariate and --future."
                )
            yield (
                row,
                f"{amount * usage.unit[row]:,.6g} went out {_when(panel, row, columns)}, {size}. {taken}",
            )
    stopped = goes_on(odd.lulls, record.wanted * record.weight)
    for row, columns in _recent(odd.lulls, record):
        taken = "The forecast falls with it." if stopped[row] else "Those steps were not used."
        remedy = "If it was shut or sold out, pass --closed or --in-stock."
        yield row, f"no demand {_when(panel, row, columns)}, which is unlike its past. {taken} {remedy}"
    for row in np.flatnonzero(odd.changed).tolist():
        since = (
            f"since {_times(panel, row, 1 - odd.changed[row, None])[0]} demand has been {odd.ratio[row]:,.3g}"
        )
        yield row, f"{since} times what it was, and is forecast to stay so. Has its unit changed?"


def _of_what_was_told(panel: Panel, record: Record, fit: Fit) -> Doubts:
    """Closures that the history belies, and plans that it cannot speak for."""
    for row, columns in _recent((record.open[:, : record.width] == 0) & (record.wanted > 0), record):
        if len(columns) >= FEW_STEPS:
            yield row, f"there was demand {_when(panel, row, columns)}, when it was closed. Check --closed."
    if record.drivers is None:
        return
    past, ahead = np.split(np.log(fit.factors.effects), [record.width], axis=1)
    beyond = np.maximum(ahead.max(axis=1) - past.max(axis=1), past.min(axis=1) - ahead.min(axis=1))
    for row in np.flatnonzero(beyond > np.log(UNSEEN)).tolist():
        yield row, "the plan is far outside the history, so its effect is a guess. Check --future."
    for at, name in enumerate(panel.covariates):
        planned = record.drivers.values[:, at, record.width :].any(axis=1)
        for row in np.flatnonzero(planned & (fit.factors.coefficients[:, at] == 0)).tolist():
            yield row, f"{name} has never varied in the history, so its planned values have no effect."


def warn_of_little_demand(panel: Panel, weight: Floats, notes: Notes) -> None:
    shown = np.count_nonzero(weight, axis=1)
    remedy = "Give a longer history" + (
        ", or name a column of sales with --outflow." if panel.demand is None else "."
    )
    if (none := shown == 0).any():
        notes.warn(f"No step of the history shows demand, so none is forecast. {remedy}", *panel.ids[none])
    if (few := (shown > 0) & (shown < FEW_STEPS)).any():
        notes.warn(
            f"Fewer than {FEW_STEPS} steps show demand, so its rate is a guess. {remedy}", *panel.ids[few]
        )


def _recent(marked: Mask, record: Record) -> list[tuple[int, Ints]]:
    """The columns of each series that has any. Older ones would count for too little to be worth a mail."""
    first = max(record.width - int(max(TOLD * record.year, FEWEST_TOLD)), 0)
    return [
        (row, first + np.flatnonzero(marked[row, first:]))
        for row in np.flatnonzero(marked[:, first:].any(axis=1)).tolist()
    ]


def _when(panel: Panel, row: int, columns: Ints) -> str:
    times = _times(panel, row, columns + 1 - panel.level.shape[1])
    return f"on {', '.join(times)}" if len(times) <= NAMED else f"from {times[0]} to {times[-1]}"


def _times(panel: Panel, row: int, steps: Ints) -> list[str]:
    return list(map(str, panel.clock.text(panel.clock.shift(panel.last[row], steps))))
