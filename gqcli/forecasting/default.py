"""The default method: which model a series gets."""

import numpy as np

from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.knowledge import NOTHING_KNOWN, Knowledge
from gqcli.forecasting.history.misreadings import warn_of_last_readings
from gqcli.forecasting.local.fan import FEW_LEVELS
from gqcli.forecasting.local.flowing import flowing_outlooks
from gqcli.forecasting.local.season import LEAST_CYCLES
from gqcli.forecasting.outlook.owing import OwingOutlook, lifted
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.stores.detect import is_refilled
from gqcli.forecasting.stores.refills import refill_outlooks

DEBT = 2
"""With back-orders, a level may fall below its lowest by this many times its range."""
FAR = 2
"""A horizon over this many times the history is a guess."""


def local_outlooks(panel: Panel, horizon: int, notes: Notes, known: Knowledge = NOTHING_KNOWN) -> Parts:
    warn_of_last_readings(panel, notes)
    return (_owing_outlooks if known.backorders else _walled_outlooks)(panel, horizon, notes, known)


def _walled_outlooks(panel: Panel, horizon: int, notes: Notes, known: Knowledge) -> Parts:
    _warn_of_short_histories(panel, horizon, known.seasons or (), notes)
    refilled = is_refilled(panel)
    if refilled.any():
        yield from refill_outlooks(panel.select(refilled), horizon, known, notes)
    if not refilled.all():
        if known.has_calendar:
            unused = "its level is forecast as a whole, so --closed, --holidays and --future are not used."
            notes.warn(f"{unused} Pass --supply to forecast its demand.", *panel.ids[~refilled])
        periods = tuple(sorted(panel.periods(known.seasons)))
        yield from flowing_outlooks(panel.select(~refilled), horizon, periods)


def _owing_outlooks(panel: Panel, horizon: int, notes: Notes, known: Knowledge) -> Parts:
    """The same models, on a level that is lifted clear of zero."""
    low, high = np.fmin(np.nanmin(panel.level, axis=1), panel.start), np.nanmax(panel.level, axis=1)
    lift = DEBT * (np.maximum(high, 0) - np.minimum(low, 0)) - np.minimum(low, 0)
    places = {key: row for row, key in enumerate(panel.keys)}
    for part, outlook in _walled_outlooks(lifted(panel, lift), horizon, notes, known):
        rows = np.array([places[key] for key in part.keys])
        yield panel.select(rows), OwingOutlook(outlook, lift[rows], panel.start[rows])


def _warn_of_short_histories(panel: Panel, horizon: int, seasons: tuple[float, ...], notes: Notes) -> None:
    spans = panel.spans
    few = np.isfinite(panel.level).sum(axis=1) < FEW_LEVELS
    doubts = {
        f"fewer than {FEW_LEVELS} levels, so the forecast is a wide guess.": few,
        "the horizon is far longer than the history, so the later steps are a guess.": ~few
        & (horizon > FAR * spans),
    }
    for period in seasons:
        doubts[f"a season of {period:g} steps needs two cycles of history, and was left out."] = (
            spans - 1 < LEAST_CYCLES * period
        )
    for message, doubted in doubts.items():
        if doubted.any():
            notes.warn(message, *panel.ids[doubted])
