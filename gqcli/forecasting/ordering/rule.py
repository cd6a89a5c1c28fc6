"""How much to order: the amount that costs least, or the least that reaches a fill rate."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.ordering.need import Need

TAIL_REVIEWS, TAIL_WEIGHT = 2, 0.5
"""With lost sales, a unit that is left over is charged for being held this many more reviews. Only at this
weight, since the next order can make room for it."""
GRAINS = 4096
"""A measured amount is found to one part in this many."""


def for_fill_rate(need: Need, fill_rate: Floats) -> Floats:
    """The least q with E(U - q)+ at most the share of demand that may go unserved."""
    ordered = np.sort(need.unmet, axis=1)[:, ::-1].astype(float)
    allowed = (1 - fill_rate) * need.served * ordered.shape[1]
    # E(U - q)+ is the largest of the lines (sum of the k largest - k q), so q is the largest of their roots.
    return (
        ((ordered.cumsum(axis=1) - allowed[:, None]) / np.arange(1, ordered.shape[1] + 1)).max(axis=1).clip(0)
    )


def for_least_cost(need: Need, holding: Floats, shortage: Floats, tail: Floats, whole: Mask) -> Floats:
    """Add a unit while shortage * P(it sells before the next order) > holding * E(steps that it is held)."""
    steps = np.arange(1, need.by_step.shape[1] + 1)[:, None]
    until = np.ceil(need.until)[:, None]
    weights = ((steps <= until + tail[:, None, None]) * np.where(steps <= until, 1, TAIL_WEIGHT)).mean(axis=2)
    most = need.unmet.max(axis=1).astype(float)
    grain = np.where(
        whole, np.maximum(2 ** np.ceil(np.log2(most / GRAINS + 1e-300)), 1), most / GRAINS + 1e-300
    )
    low, high = np.zeros(len(most)), np.ceil(most / grain) + 1
    while (high - low > 1).any():
        middle = (low + high) // 2
        unit = ((middle - 0.5) * grain).astype(np.float32)[:, None]
        held = np.bitwise_count(np.packbits(need.by_step < unit[..., None], axis=2).view(np.uint64)).sum(
            axis=2
        )
        pays = shortage * np.count_nonzero(need.unmet >= unit, axis=1) > holding * np.vecdot(held, weights)
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    return low * grain


def cycle_cost(need: Need, amounts: Floats, holding: Floats, shortage: Floats) -> Floats:
    """What each of (series x anything) amounts costs until the next order arrives."""
    steps = np.arange(1, need.by_step.shape[1] + 1)[:, None]
    weights = (steps <= np.ceil(need.until)[:, None]).mean(axis=2)
    early = slice(int(np.ceil(need.until.max())))
    held = [
        np.vecdot(
            np.maximum(amount.astype(np.float32)[:, None, None] - need.by_step[:, early], 0).mean(axis=2),
            weights[:, early],
        )
        for amount in amounts.T
    ]
    return holding[:, None] * np.transpose(held) + shortage[:, None] * need.short(amounts)
