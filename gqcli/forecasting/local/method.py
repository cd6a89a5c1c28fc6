"""Send each series to the model that suits it."""

import numpy as np

from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.local.fan import FEW_LEVELS, fan_of
from gqcli.forecasting.local.season import LEAST_CYCLES
from gqcli.forecasting.local.walls import PATHS, by_law, by_paths, needs_paths
from gqcli.forecasting.outlook import Parts
from gqcli.forecasting.path_outlook import path_blocks
from gqcli.forecasting.rowwise import some
from gqcli.forecasting.stores.detect import is_refilled
from gqcli.forecasting.stores.refills import refill_outlooks
from gqcli.forecasting.widths import by_width

LONGEST = 4096
"""The steps of history that are used, unless three cycles of a season take more."""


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


def flowing_outlooks(panel: Panel, horizon: int, periods: tuple[float, ...]) -> Parts:
    """For levels that flow up and down, as opposed to being refilled."""
    for _, block in by_width(panel, max(LONGEST, int(3 * max(periods, default=0))), horizon):
        fan = fan_of(block, horizon, periods)
        sampled = needs_paths(block, fan)
        if len(rows := np.flatnonzero(~sampled)):
            part = block.select(rows)
            yield part, by_law(part, some(fan, rows))
        for run in path_blocks(int(sampled.sum()), horizon, PATHS):
            rows = np.flatnonzero(sampled)[run]
            part = block.select(rows)
            yield part, by_paths(part, some(fan, rows))


def _warn_of_short_histories(panel: Panel, horizon: int, seasons: tuple[float, ...], notes: Notes) -> None:
    spans = panel.spans
    few = np.isfinite(panel.level).sum(axis=1) < FEW_LEVELS
    doubts = {
        f"fewer than {FEW_LEVELS} levels, so the forecast is a wide guess.": few,
        "the horizon is far longer than the history, so the later steps are a guess.": ~few
        & (horizon > 2 * spans),
    }
    for period in seasons:
        doubts[f"a season of {period:g} steps needs two cycles of history, and was left out."] = (
            spans - 1 < LEAST_CYCLES * period
        )
    for message, doubted in doubts.items():
        if doubted.any():
            notes.warn(message, *panel.ids[doubted])
