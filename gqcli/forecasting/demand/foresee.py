"""From a block of histories to its demand, with a warning for all that was set aside."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.model import Fit, fit_demand
from gqcli.forecasting.demand.record import Record, borrowed
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.history.usage import RECENT, Usage
from gqcli.forecasting.rowwise import average

FEW_STEPS = 5
NAMED = 4
"""The dates that one warning spells out."""


def foresee(panel: Panel, usage: Usage, known: Knowledge, horizon: int, notes: Notes) -> Fit:
    fit = fit_demand(Record.of(panel, usage, known, horizon), borrowed(panel, known))
    odd = fit.oddities
    if isinstance(usage, Ledger):
        for row, columns in _recent(usage.misread):
            when = _when(panel, row, columns)
            notes.warn(f"the reading {when} is far from those around it, and was not used.", panel.ids[row])
    for row, columns in _recent(odd.one_offs):
        amount = usage.used[row, columns].sum()
        usual = average(usage.used[row], usage.weight[row] * ~odd.one_offs[row])
        times = amount / (len(columns) * usual)
        notes.warn(
            f"{amount * usage.unit[row]:,.6g} left {_when(panel, row, columns)}, "
            f"{times:,.0f} times the usual. Taken for a one-off, and not expected again.",
            panel.ids[row],
        )
    for row in np.flatnonzero(odd.stopped).tolist():
        notes.warn(
            f"no demand after {_times(panel, row, -odd.stopped[row, None])[0]}, which is unlike its past, so "
            "little is forecast. If it was shut or sold out, pass --closed or --in-stock.",
            panel.ids[row],
        )
    for row in np.flatnonzero(odd.changed).tolist():
        notes.warn(
            f"since {_times(panel, row, 1 - odd.changed[row, None])[0]} demand has been "
            f"{odd.ratio[row]:,.3g} times what it was, and is forecast to stay so. Has its unit changed?",
            panel.ids[row],
        )
    return fit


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


def _recent(marked: Mask) -> list[tuple[int, Ints]]:
    """The columns of each series that has any. Older ones would count for too little to be worth a mail."""
    first = max(marked.shape[1] - RECENT, 0)
    return [
        (row, first + np.flatnonzero(marked[row, first:]))
        for row in np.flatnonzero(marked[:, first:].any(axis=1)).tolist()
    ]


def _when(panel: Panel, row: int, columns: Ints) -> str:
    times = _times(panel, row, columns + 1 - panel.level.shape[1])
    return f"on {', '.join(times)}" if len(times) <= NAMED else f"from {times[0]} to {times[-1]}"


def _times(panel: Panel, row: int, steps: Ints) -> list[str]:
    return list(map(str, panel.clock.text(panel.clock.shift(panel.last[row], steps))))
