"""How many of a series' paths are replays: none of a smooth one's, and most of a lumpy one's."""

import numpy as np

from gqcli.arrays import Floats, Singles
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.rowwise import divide

SMOOTH, PER_LUMPINESS = 0.3, 1.6
"""Lumpiness is 0 for changes of one size, 0.15 for normal ones and near 1 for rare ones. It counts past
SMOOTH, which heavy tails alone do not reach."""
RESTLESS, PER_REST = 0.3, 0.6
"""The same for the share of steps with no change, which rounding alone can bring to RESTLESS."""
NEAR, PER_TURNOVER = 1.5, 3.5
"""A level that comes within NEAR lumps of zero, and soon forgets where it was, has shown all that it does."""
STORE = 0.25
"""What a refilled store starts with."""
MOST = 0.85
"""The model keeps a say, for the trends and seasons that a replay misses."""
FEW_STEPS = 10.0, 20.0
"""A history of so many steps gets half the share of a long one: beside the general method, and beside the
model of refills, whose priors make more of a short one."""


def replay_share(past: Past, is_store: bool) -> Floats:
    size = np.abs(past.change)
    lumpiness = 1 - divide(past.mean(np.sqrt(size)) ** 2, past.mean(size), 1.0)
    lowest = np.where(past.inside, past.level, np.inf).min(axis=1, keepdims=True)
    share = (
        STORE * is_store
        + PER_LUMPINESS * _over(lumpiness, SMOOTH)
        + PER_REST * _over(past.mean(size == 0), RESTLESS)
        + PER_TURNOVER * (1 - past.kept) * (lowest < NEAR * past.lump)
    )
    # A line drawn across a gap is not worth replaying, and nor is a level that has never moved.
    known = past.mean(past.seen) * past.steps / (past.steps + FEW_STEPS[is_store]) * (past.lump > 0)
    return (np.minimum(share, MOST) * known)[:, 0]


def _over(values: Floats | Singles, bound: float) -> Floats | Singles:
    return np.maximum(values - bound, 0)
