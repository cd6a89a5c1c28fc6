"""The default method: which model a series gets."""

import numpy as np

from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.local.fan import FEW_LEVELS
from gqcli.forecasting.local.flowing import flowing_outlooks
from gqcli.forecasting.local.season import LEAST_CYCLES
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.stores.detect import is_refilled
from gqcli.forecasting.stores.refills import refill_outlooks

FAR = 2
"""A horizon over this many times the history is a guess."""


def local_outlooks(
    panel: Panel, horizon: int, notes: Notes, seasons: tuple[float, ...] | None = None
) -> Parts:
    """`seasons` are periods in steps; None tries those that the calendar suggests."""
    _warn_of_short_histories(panel, horizon, seasons or (), notes)
    refilled = is_refilled(panel)
    if refilled.any():
        yield from refill_outlooks(panel.select(refilled), horizon, seasons, notes)
    if not refilled.all():
        periods = tuple(sorted(panel.periods(seasons)))
        yield from flowing_outlooks(panel.select(~refilled), horizon, periods)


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
