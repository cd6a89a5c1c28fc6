"""Send each series to the model that suits it."""

import numpy as np

from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.local.fan import FEW_LEVELS, fan_of
from gqcli.forecasting.local.season import LEAST_CYCLES
from gqcli.forecasting.local.walls import PATHS, by_law, by_paths, needs_paths
from gqcli.forecasting.outlook import Parts
from gqcli.forecasting.path_outlook import path_blocks
from gqcli.forecasting.stores.refills import is_refilled, refill_outlooks

CELLS = 200_000
"""Series x steps fitted at a time: few enough to stay near the processor's cache."""


def local_outlooks(
    panel: Panel, horizon: int, notes: Notes, seasons: tuple[float, ...] | None = None
) -> Parts:
    """`seasons` are periods in steps; None tries those that the calendar suggests."""
    _warn_of_short_histories(panel, horizon, seasons or (), notes)
    refilled = is_refilled(panel)
    if refilled.any():
        yield from refill_outlooks(panel.select(refilled), horizon, seasons, notes)
    if not refilled.all():
        periods = tuple(sorted(panel.clock.periods if seasons is None else seasons))
        yield from flowing_outlooks(panel.select(~refilled), horizon, periods)


def flowing_outlooks(panel: Panel, horizon: int, periods: tuple[float, ...]) -> Parts:
    """For levels that flow up and down, as opposed to being refilled."""
    longest = int(np.clip(3 * max(periods, default=0), 4096, 32_768))
    spans = np.minimum(panel.spans, longest)
    grain = 2 ** np.maximum(np.log2(spans).astype(int) - 2, 4)
    widths = -(-spans // grain) * grain
    for width in np.unique(widths):
        rows = np.flatnonzero(widths == width)
        size = max(1, CELLS // max(width, 8 * horizon))
        for first in range(0, len(rows), size):
            part = panel.select(rows[first : first + size])
            fan = fan_of(part.latest(int(width)), horizon, periods)
            sampled = needs_paths(part, fan)
            if not sampled.all():
                yield (smooth := part.select(~sampled)), by_law(smooth, fan.select(~sampled))
            for block in path_blocks(int(sampled.sum()), horizon, PATHS):
                some = np.flatnonzero(sampled)[block]
                yield (walled := part.select(some)), by_paths(walled, fan.select(some))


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
