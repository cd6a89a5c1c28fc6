"""The outlook of levels that flow up and down, as opposed to being refilled."""

import numpy as np

from gqcli.data.panel import Panel
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.local.fan import fan_of
from gqcli.forecasting.local.walls import PATHS, by_law, by_paths, needs_paths
from gqcli.forecasting.outlook.by_paths import path_blocks
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.rowwise import some

LONGEST, CYCLES = 4096, 3
"""The steps of history that are used, unless so many cycles of a season take more."""


def flowing_outlooks(panel: Panel, horizon: int, periods: tuple[float, ...]) -> Parts:
    """By the law where it can carry a series, and else by paths."""
    for _, block in by_width(panel, max(LONGEST, int(CYCLES * max(periods, default=0))), horizon):
        fan = fan_of(block, horizon, periods)
        sampled = needs_paths(block, fan)
        if len(rows := np.flatnonzero(~sampled)):
            part = block.select(rows)
            yield part, by_law(part, some(fan, rows))
        for run in path_blocks(int(sampled.sum()), horizon, PATHS):
            rows = np.flatnonzero(sampled)[run]
            part = block.select(rows)
            yield part, by_paths(part, some(fan, rows))
