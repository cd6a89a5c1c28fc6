"""Demand that stands far clear of the rest of its series: a write-off, or a promotion that is over."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.rowwise import around, divide, pick

RATIO, CLEARANCE = 3.0, 4.0
"""A one-off is RATIO times the next largest demand, and further above it than CLEARANCE times that one's
own lead over the median. A long tail thus has none."""
FEW, MOST, STEPS_EACH = 2, 4, 180
"""So few one-offs are allowed in any history, and up to MOST at one in STEPS_EACH. More than that recur."""
FEWEST_SALES = 12
"""The other steps with demand that it takes to say what is usual."""
RUN = 5
"""A burst shows in sums over this many steps."""
BURST_RATIO, LONGEST_BURST = 2.0, 28
"""Sums scatter less than steps, so a smaller ratio tells. A longer rise is a change of the rate."""


def lone_one_offs(demand: Floats, known: Mask) -> tuple[Mask, Mask]:
    """The steps whose demand stands far clear of the rest of their series: the rare, and those that recur."""
    demand = demand * known
    sales, allowed = np.count_nonzero(demand, axis=1), np.maximum(known.sum(axis=1) // STEPS_EACH, FEW)
    ordered = np.sort(demand, axis=1)
    median = pick(ordered, demand.shape[1] - 1 - sales // 2)
    rare, any_ = np.full((2, len(demand)), np.inf)
    for count in range(1, MOST + 1):
        clear = _limit(ordered[:, -count - 1], median, RATIO)
        stands = (ordered[:, -count] > clear) & (sales - count >= FEWEST_SALES)
        rare, any_ = np.where(stands & (count <= allowed), clear, rare), np.where(stands, clear, any_)
    return demand > rare[:, None], (demand > any_[:, None]) & (demand <= rare[:, None])


def bursts(demand: Floats, known: Mask) -> Mask:
    """The one run of steps, now over, in which demand stood far above anything before or since."""
    means = around(demand * known, RUN) / np.maximum(around(known, RUN), RUN / 2)
    peak, usual = means.max(axis=1), divide(np.vecdot(demand, known), known.sum(axis=1))
    found = np.zeros(demand.shape, bool)
    rows = np.flatnonzero(
        (peak > BURST_RATIO * usual) & (np.count_nonzero(demand * known, axis=1) > 3 * FEWEST_SALES)
    )
    means, known, peak, usual = means[rows], known[rows], peak[rows], usual[rows]
    steps, top = np.arange(demand.shape[1]), means.argmax(axis=1)[:, None]
    calm = means < (usual + (peak - usual) / 4)[:, None]
    first = np.where(calm & (steps < top), steps, -1).max(axis=1, initial=-1)[:, None]
    last = np.where(calm & (steps > top), steps, len(steps)).min(axis=1, initial=len(steps))[:, None]
    outside = (steps <= first) | (steps >= last)
    rest = (means * ((steps <= first - RUN // 2) | (steps >= last + RUN // 2))).max(axis=1, initial=0)
    usual = divide(np.vecdot(demand[rows], known & outside), (known & outside).sum(axis=1))
    over = ((last < len(steps) - RUN // 2) & (last - first <= LONGEST_BURST + RUN))[:, 0]
    alone = over & (peak > _limit(rest, usual, BURST_RATIO, CLEARANCE / 2))
    high = known & ~outside & (demand[rows] > rest[:, None]) & alone[:, None]
    found[rows] = high & (high.sum(axis=1, keepdims=True) >= RUN // 2 + 1)
    return found


def _limit(next_largest: Floats, usual: Floats, ratio: float, clearance: float = CLEARANCE) -> Floats:
    return np.maximum(ratio * next_largest, next_largest + clearance * (next_largest - usual))
