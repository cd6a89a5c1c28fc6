"""The fans of an order list: each item's stock, if the open orders and today's arrive when they are due."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.fan import Fan
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.jobs.fans import fan_of
from gqcli.jobs.methods import SupplyMethod
from gqcli.jobs.terms import Contract

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class WithOrder(SupplyMethod):
    step: int
    amount: float

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        return super().arrivals(panel, horizon, notes) + self.amount * (
            np.arange(1, horizon + 1) == self.step
        )


def order_fans(
    rows: "pd.DataFrame", blocks: Iterable[Panel], contract: Contract, method: SupplyMethod, risk: float
) -> list[Fan]:
    """One for each row. The most urgent are known only at the end, so `blocks` are a second pass."""
    wanted = {row["series"]: row for row in rows.to_dict("records")}
    panels = {name: block.select(block.ids == name) for block in blocks for name in wanted.keys() & block.ids}
    return [_fan(panels[name], row, contract, method, risk) for name, row in wanted.items()]


def _fan(item: Panel, row: dict[Any, Any], contract: Contract, method: SupplyMethod, risk: float) -> Fan:
    """Its risk is the row's, which ends when the order arrives. It is drawn until the next one does."""
    buying, _ = contract.buying(item, Notes())
    lead_time = float(buying.terms.lead_time[0])
    step, horizon = math.floor(lead_time) + 1, math.ceil(lead_time + buying.review[0])
    fan = fan_of(item, WithOrder(method.known, method.supply, step, row["order"]), horizon, risk)
    early = row["p_empty"] > risk and fan.risk_step is not None and fan.risk_step <= math.ceil(lead_time)
    return replace(
        fan,
        deliveries=method.arrivals(item, horizon, Notes())[0],
        order=(step, row["order"]),
        chance=row["p_empty"],
        risk_step=fan.risk_step if early else None,
    )
