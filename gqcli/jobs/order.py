"""`order`: blocks of items in, a list of what to buy out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from gqcli.data.fan import Fan
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.supply import Supply
from gqcli.errors import UsageError
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.sample import sample_pools, taught
from gqcli.forecasting.ordering.purchase import purchases
from gqcli.forecasting.outlook.step_columns import check_chance
from gqcli.jobs.feed import with_start
from gqcli.jobs.methods import SupplyMethod, load_supply
from gqcli.jobs.order_fans import order_fans
from gqcli.jobs.order_rows import Bought, order_rows
from gqcli.jobs.rows import time_column
from gqcli.jobs.running import Workers, run_job
from gqcli.jobs.stocks import NONE, Stocks, in_blocks
from gqcli.jobs.terms import Contract, read_terms
from gqcli.options.order import OrderRequest
from gqcli.options.values import seasons

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class OrderList:
    rows: "pd.DataFrame"
    at_risk: list[str]
    """The items whose chance of running out before an order can arrive passes the risk, riskiest first."""
    fans: list[Fan]
    last_readings: dict[str, Any]


def order_list(
    sources: Sequence[Any], request: OrderRequest, workers: Workers, notes: Notes, draws: int = 0
) -> OrderList:
    """The `draws` most urgent items get a fan."""
    check_chance("--risk", request.risk)
    if request.budget is not None and not 0 <= request.budget < math.inf:
        raise UsageError(f"--budget {request.budget:g} must be a number that is not negative.")
    if not sources:
        raise UsageError("no history to order from. Name a FILE of sales or of levels.")
    layout, dialect = request.history.layout(), request.dialect.dialect()
    sides, contract = read_terms(request.known, request.terms, layout, dialect, notes)
    priced = sides.defaults.unit_cost is not None or sides.items.has("unit_cost")
    if request.budget is not None and not priced:
        raise UsageError("--budget needs prices. Pass --unit-cost, or --items with a unit_cost column.")
    supply = load_supply(request.supply, layout, dialect, notes)
    if sides.items.on_order and request.supply is None:
        notes.warn(
            f"{sides.items.on_order} was not counted, so what is on order may be ordered again. "
            "Give the open orders and their dates with --supply, or pass --supply none."
        )
    known = sides.knowledge(seasons(request.season), layout.backorders)
    stocks = sides.open(sources, layout, dialect, notes)
    supply.warn_unknown(dict.fromkeys([*stocks.ids, *stocks.items.ids]), notes)
    if sides.pool != NONE:
        known = taught(known, sample_pools(stocks.panels(notes)))
    job = OrderJob(replace(contract, items=stocks.items), supply, known, request.budget is not None)
    shown = [name for name in ("description", "supplier") if stocks.items.has(name)]
    extras = ["cost"] * priced + shown
    bought = run_job(job, [stocks], workers, notes)
    rows = order_rows(bought, extras, request.budget, request.explain, notes)
    again = job.blocks([stocks], Notes()) if draws else ()
    return OrderList(
        rows,
        at_risk=rows["series"][rows["p_empty"] > request.risk].tolist(),
        fans=order_fans(rows.head(draws), again, job.contract, SupplyMethod(known, supply), request.risk),
        last_readings={
            name: last for block in bought for name, last in zip(block.ids, block.last_readings, strict=True)
        },
    )


@dataclass(frozen=True)
class OrderJob:
    contract: Contract
    supply: Supply
    known: Knowledge
    budgeted: bool

    def blocks(self, sources: Sequence[Stocks], notes: Notes) -> Iterator[Panel]:
        (stocks,) = sources
        for whole in chain(stocks.panels(notes), map(self._stocked, stocks.unsold(notes))):
            yield from in_blocks(with_start(whole, notes))

    def only(self, block: Panel) -> "OrderJob":
        ids = block.ids.tolist()
        return OrderJob(self.contract.only(block), self.supply.only(ids), self.known.only(ids), self.budgeted)

    def __call__(self, block: Panel, notes: Notes) -> Bought | None:
        buying, sound = self.contract.buying(block, notes)
        block, terms = block.select(sound), buying.terms
        if not len(block):
            return None
        coming = self.supply.arrivals(block, int(buying.steps().max()), notes)
        columns = purchases(block, buying, coming, self.known, notes, self.budgeted)
        if not all(np.isfinite(columns[name]).all() for name in ("order", "p_empty", "to_serve")):
            raise FloatingPointError("the order is not finite")
        columns |= {"on_hand": block.start, "on_order": self.supply.on_order(block)}
        arrives = time_column(block.clock, block.last, np.floor(terms.lead_time) + 1)
        return Bought(block.ids, arrives, terms, columns, block.clock.text(block.last).tolist())

    def _stocked(self, panel: Panel) -> Panel:
        on_hand = self.contract.items.terms(panel, self.contract.defaults).on_hand
        return replace(panel, on_hand=on_hand if self.contract.backorders else np.maximum(on_hand, 0))
