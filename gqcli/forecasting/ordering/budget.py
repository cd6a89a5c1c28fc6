"""Spend a budget on the packs that save most for their price."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.ordering.packs import Packs
from gqcli.forecasting.rowwise import divide

STAGES = 24
"""The amounts, up to its whole order, at which each item's saving is known. It is linear in between."""


@dataclass(frozen=True)
class Offers:
    """(series x STAGES + 1) amounts that can be bought, rising from 0, and the saving that each brings."""

    amounts: Floats
    savings: Floats
    packs: Packs
    price: Floats


def stages(order: Floats, packs: Packs) -> Floats:
    """Nothing, the minimum order, and even stages from there."""
    least = np.minimum(packs.fewest * packs.size[:, None], order[:, None])
    return np.pad(packs.up(least + (order[:, None] - least) * np.linspace(0, 1, STAGES)), ((0, 0), (1, 0)))


def within_budget(offers: Offers, budget: float) -> Floats:
    """Take the stages in order of saving for their price. One that does not fit gives what packs it can."""
    more = np.diff(offers.amounts, axis=1)
    cost = more * offers.price[:, None]
    worth = np.where(more > 0, divide(np.diff(offers.savings, axis=1), cost, np.inf), np.inf)
    worth = np.minimum.accumulate(worth, axis=1)
    order, left = np.zeros(len(more)), budget * (1 + 1e-12)
    wanted = np.flatnonzero(more > 0)
    for cell in wanted[np.argsort(-worth.ravel()[wanted], kind="stable")].tolist():
        row, stage = divmod(cell, STAGES)
        if order[row] != offers.amounts[row, stage]:
            continue
        if cost[row, stage] <= left:
            order[row], left = offers.amounts[row, stage + 1], left - cost[row, stage]
        elif stage:
            part = left // (offers.price[row] * offers.packs.size[row]) * offers.packs.size[row]
            order[row], left = order[row] + part, left - part * offers.price[row]
    return order
