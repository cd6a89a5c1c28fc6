"""A recent break in demand: it has paused or stopped, or is now counted in another unit."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.rowwise import divide

LOOK_BACK = 120
"""The steps in which a break is looked for. The rate has caught up with an older one."""
UNLIKELY, UNLIKE = 9.0, 2.0
"""A lull is a run of zeros that had a chance under exp(-UNLIKELY) of coming at all, and is UNLIKE times as
long as any other."""
OVERLAP = 0.04
"""The share of the earlier sales that may be as small as the largest since a change of unit."""
UNIT_RATIO = 5.0
"""Demand that has grown or shrunk this many times from one step to the next, and stayed so."""
FEWEST_SINCE, FEWEST_BEFORE = 3, 10
"""The sales that it takes, on either side of a change of unit."""


def lulls(demand: Floats, known: Mask) -> Mask:
    """The steps of the one recent run of zeros that is like none before or since."""
    found, late = np.zeros(demand.shape, bool), np.s_[:, -3 * LOOK_BACK :]
    sold, known = known[late] & (demand[late] > 0), known[late]
    steps, sales = known.cumsum(axis=1, dtype=np.int32), sold.sum(axis=1)
    runs = steps - np.maximum.accumulate(steps * sold, axis=1)
    longest = runs.max(axis=1)
    surprise = -longest * np.log1p(-sales / (steps[:, -1] - longest + 2))
    for row in np.flatnonzero(surprise > UNLIKELY + np.log1p(sales)):
        earlier = sold[row].cumsum()
        run = (earlier == earlier[runs[row].argmax()]) & ~sold[row]
        alone = longest[row] > UNLIKE * runs[row, ~run].max(initial=0)
        found[late][row] = run & known[row] & (alone and run[-LOOK_BACK:].any() and not run[0])
    return found


def unit_changes(demand: Floats, known: Mask) -> tuple[Ints, Floats]:
    """For how many steps every sale has been larger than all before, or smaller; and by what ratio."""
    demand = demand[:, -2 * LOOK_BACK :]
    sold = known[:, -2 * LOOK_BACK :] & (demand > 0)
    count, total = sold.cumsum(axis=1), (demand * sold).cumsum(axis=1)
    later = count[:, -1:] - count
    ratio = divide(divide(total[:, -1:] - total, later), divide(total, count), 1.0)
    split = (
        (count >= FEWEST_BEFORE) & (later >= FEWEST_SINCE) & ((ratio > UNIT_RATIO) | (ratio < 1 / UNIT_RATIO))
    )
    split[:, :-LOOK_BACK] = False
    split[:, :-1] &= sold[:, 1:]
    steps, ratios = np.zeros(len(demand), int), np.ones(len(demand))
    for row in np.flatnonzero(split.any(axis=1)):
        # Of the places that could be the break, the one that best parts the logarithms of the sales.
        logs = np.log(np.where(sold[row], demand[row], 1)).cumsum()
        gap = divide(logs[-1] - logs, later[row]) - divide(logs, count[row])
        at = np.where(split[row], gap**2 * later[row] * count[row], -1).argmax()
        old, new = np.split(demand[row, sold[row]], [count[row, at]])
        if new.min() > old.max() or new.max() < np.quantile(old, OVERLAP, method="lower"):
            steps[row], ratios[row] = demand.shape[1] - 1 - at, ratio[row, at]
    return steps, ratios
