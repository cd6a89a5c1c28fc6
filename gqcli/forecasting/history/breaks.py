"""A recent break in demand: it has stopped, or is now counted in another unit."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.rowwise import divide

LOOK_BACK = 120
"""The steps in which a break is looked for. The rate has caught up with an older one."""
UNLIKELY = 12.0
"""A stop is told when its run of zeros had a chance under exp(-UNLIKELY) at the rate before."""
UNIT_RATIO = 5.0
"""Demand that has grown or shrunk this many times from one step to the next, and stayed so."""
FEWEST_SINCE, FEWEST_BEFORE = 3, 10
"""The sales that it takes, on either side of a change of unit."""


def stops(demand: Floats, known: Mask) -> Ints:
    """The length of a run of zeros that lasts to now and is like none before it; 0 for none."""
    demand, known = demand[:, -3 * LOOK_BACK :], known[:, -3 * LOOK_BACK :]
    sold, steps = known & (demand > 0), known.cumsum(axis=1)
    runs = steps - np.maximum.accumulate(steps * sold, axis=1)
    latest = sold[:, ::-1].argmax(axis=1)
    since = np.arange(sold.shape[1])[::-1] < latest[:, None]
    longest = (runs * ~since).max(axis=1)
    chance = sold.sum(axis=1) / (steps[:, -1] - runs[:, -1] + 2)
    surprise = -runs[:, -1] * np.log1p(-chance)
    stopped = (surprise > UNLIKELY) & (runs[:, -1] > 2 * longest) & (latest <= LOOK_BACK)
    return np.where(stopped, latest, 0)


def unit_changes(demand: Floats, known: Mask) -> tuple[Ints, Floats]:
    """For how many steps every sale has been larger than all before, or smaller; and by what ratio."""
    demand = demand[:, -2 * LOOK_BACK :]
    sold = known[:, -2 * LOOK_BACK :] & (demand > 0)
    high, low = demand * sold, np.where(sold, demand, np.inf)
    count, total = sold.cumsum(axis=1), high.cumsum(axis=1)
    later = count[:, -1:] - count
    ratio = divide(divide(total[:, -1:] - total, later), divide(total, count), 1.0)
    split = (
        (count >= FEWEST_BEFORE) & (later >= FEWEST_SINCE) & ((ratio > UNIT_RATIO) | (ratio < 1 / UNIT_RATIO))
    )
    split[:, :-LOOK_BACK] = False
    rows = np.flatnonzero(split.any(axis=1))
    high, low, split = high[rows], low[rows], split[rows, :-1]
    grown = np.minimum.accumulate(low[:, :0:-1], axis=1)[:, ::-1] > np.maximum.accumulate(
        high[:, :-1], axis=1
    )
    shrunk = np.maximum.accumulate(high[:, :0:-1], axis=1)[:, ::-1] < np.minimum.accumulate(
        low[:, :-1], axis=1
    )
    split &= (grown | shrunk) & sold[rows, 1:]
    steps, ratios = np.zeros(len(demand), int), np.ones(len(demand))
    found, column = split.any(axis=1), split.argmax(axis=1)
    steps[rows[found]] = demand.shape[1] - 1 - column[found]
    ratios[rows[found]] = ratio[rows, column][found]
    return steps, ratios
