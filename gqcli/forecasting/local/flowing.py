"""The outlook of levels that flow up and down, as opposed to being refilled."""

import numpy as np
from scipy.special import expit

from gqcli.data.panel import Panel
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.local.fan import fan_of
from gqcli.forecasting.local.walls import by_law, needs_paths, sampled_moves
from gqcli.forecasting.outlook.by_paths import path_blocks
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.replay.blend import Blend
from gqcli.forecasting.replay.draws import PATHS
from gqcli.forecasting.rowwise import some

LONGEST, CYCLES = 4096, 3
"""The steps of history that are used, unless so many cycles of a season take more."""
MARKED, MARKED_WIDTH = 0.48, 0.05
"""A seasonal drift of this share of a step halves the replays, which follow a season only roughly."""


def flowing_outlooks(panel: Panel, horizon: int, periods: tuple[float, ...]) -> Parts:
    """By the law where it can carry a series, and else by paths."""
    for _, block in by_width(panel, max(LONGEST, int(CYCLES * max(periods, default=0))), horizon):
        fan = fan_of(block, horizon, periods)
        blend = Blend.of(block, horizon, expit((fan.swing - MARKED) / MARKED_WIDTH))
        sampled = needs_paths(block, fan) | blend.needs_paths
        if len(rows := np.flatnonzero(~sampled)):
            part = block.select(rows)
            yield part, by_law(part, some(fan, rows))
        for run in path_blocks(int(sampled.sum()), horizon, PATHS):
            rows = np.flatnonzero(sampled)[run]
            part = block.select(rows)
            yield part, blend.outlook(rows, sampled_moves(part, some(fan, rows)))
