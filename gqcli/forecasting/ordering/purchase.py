"""What to buy today for each series of a panel."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.terms import Terms
from gqcli.forecasting.demand.draws import demand_draws
from gqcli.forecasting.demand.foresee import foresee, warn_of_little_demand
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.model import Fit
from gqcli.forecasting.demand.paths import Demand
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST, read_usage
from gqcli.forecasting.history.misreadings import warn_of_last_readings
from gqcli.forecasting.history.usage import Usage
from gqcli.forecasting.ordering.budget import stages
from gqcli.forecasting.ordering.need import lead_times, need_of
from gqcli.forecasting.ordering.packs import Packs
from gqcli.forecasting.ordering.rule import TAIL_REVIEWS, cycle_cost, for_fill_rate, for_least_cost
from gqcli.forecasting.outlook.by_paths import CELLS
from gqcli.forecasting.rowwise import average, some

PATHS = 512
FILL_RATE = 0.95
LARGEST_COUNT = 1e6
"""Whole numbers with a common factor up to this are worked on as they are, and others in their own unit."""
FINEST = 1e-3
"""In a measured series' own unit, the amount that an order is rounded up to, as a power of ten."""
ENDLESS = 1e30
"""A stock that no demand dents, and that single precision can hold."""

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Buying:
    """One entry for each series: its terms, with no gaps but in the costs, and the steps between reviews."""

    terms: Terms
    review: Floats
    backorders: Mask

    @property
    def by_cost(self) -> Mask:
        terms = self.terms
        return np.isfinite(terms.holding_cost + terms.shortage_cost) & np.isnan(terms.fill_rate)

    @property
    def target(self) -> Floats:
        return np.nan_to_num(self.terms.fill_rate, nan=FILL_RATE)

    @property
    def tail(self) -> Floats:
        """Back-orders need none: the next order can undo any excess, so each cycle stands alone."""
        return TAIL_REVIEWS * self.review * (self.by_cost & ~self.backorders)

    def arrivals(self) -> tuple[Floats, Floats]:
        return lead_times(self.terms.lead_time, np.nan_to_num(self.terms.lead_time_sd), self.review, PATHS)

    def steps(self) -> Ints:
        """How far ahead each series' demand bears on today's order."""
        return np.ceil(np.ceil(self.arrivals()[1].max(axis=1)) + self.tail).astype(np.int64)


def purchases(
    panel: Panel, buying: Buying, coming: Floats, known: Knowledge, notes: Notes, staged: bool = False
) -> Columns:
    """The order of each series, and what it was made of. `coming` has the open orders, as far as its steps.

    With `staged`, also the amounts that a budget may choose among, and the `shorts` and `costs` of each.
    """
    found: list[tuple[Ints, Columns]] = []
    steps = buying.steps()
    warn_of_last_readings(panel, notes)
    for members, block in by_width(panel, LONGEST):
        usage = read_usage(block)
        warn_of_little_demand(block, usage.weight, notes)
        fit = foresee(block, usage, known, int(steps[members].max()), notes)
        own, stock = some(buying, members), np.column_stack([block.start, coming[members]])
        measures, factors = _Measures.of(usage, block.whole, own.terms), _factors(fit, own, usage.unit)
        for rows in _alike(steps[members]):
            reach = int(steps[members[rows]].max())
            columns = _decide(
                some(fit.demand, rows),
                stock[rows, : reach + 1],
                some(own, rows),
                some(measures, rows),
                staged,
            )
            found.append((members[rows], columns | {name: values[rows] for name, values in factors.items()}))
    back = np.argsort(np.concatenate([rows for rows, _ in found]))
    return {name: np.concatenate([columns[name] for _, columns in found])[back] for name in found[0][1]}


def _alike(steps: Ints) -> list[Ints]:
    """Groups of series that look about as far ahead, and are few enough to simulate together."""
    order, groups = np.argsort(-steps, kind="stable"), []
    while len(order):
        size = max(1, CELLS // (int(steps[order[0]]) * PATHS))
        groups.append(order[:size])
        order = order[size:]
    return groups


@dataclass(frozen=True)
class _Measures:
    """How each series' amounts are counted."""

    unit: Floats
    """That of its demand."""
    scale: Floats
    """That of its paths, which keeps them within single precision."""
    whole: Mask
    """Whether its paths are whole numbers, of a unit of 1."""
    packs: Packs

    @classmethod
    def of(cls, usage: Usage, whole: Mask, terms: Terms) -> "_Measures":
        grain = np.where(usage.counted, usage.unit, 10 ** np.floor(np.log10(FINEST * usage.unit)))
        size = np.where(np.isnan(terms.pack), np.where(whole, 1, grain), terms.pack)
        whole = whole & (usage.unit <= LARGEST_COUNT)
        return cls(usage.unit, np.where(whole, 1.0, usage.unit), whole, Packs(size, np.nan_to_num(terms.moq)))


def _decide(demand: Demand, stock: Floats, buying: Buying, measures: _Measures, staged: bool) -> Columns:
    """`stock` is what is on hand, and then the deliveries of each step."""
    scale, packs, times = measures.scale[:, None], measures.packs, buying.arrivals()
    paths = demand.sample(demand_draws(stock.shape[1] - 1, PATHS))
    paths *= (measures.unit / measures.scale).astype(np.float32)[:, None, None]
    need = need_of(paths, (stock / scale).clip(-ENDLESS, ENDLESS), *times, bool(buying.backorders.any()))
    needed = for_fill_rate(need, buying.target)[:, None] * scale
    order = packs.up(needed)
    costed = np.flatnonzero(buying.by_cost)
    own, costs = some(need, costed), (buying.terms.holding_cost[costed], buying.terms.shortage_cost[costed])

    def cost_of(amounts: Floats) -> Floats:
        found = np.full_like(amounts, np.nan)
        if len(costed):
            found[costed] = cycle_cost(own, (amounts / scale)[costed], *costs) * scale[costed]
        return found

    if len(costed):
        needed[costed] = (
            for_least_cost(own, *costs, buying.tail[costed], measures.whole[costed])[:, None] * scale[costed]
        )
        order, fewer = packs.up(needed), packs.down(needed)
        if (fewer != order)[costed].any():
            order = np.where(cost_of(fewer) <= cost_of(order), fewer, order)
    first, last = (np.take_along_axis(stock.cumsum(axis=1), np.ceil(at).astype(int), axis=1) for at in times)
    amounts = {"before": need.before, "to_serve": need.served, "left": need.left}
    columns = {name: values * measures.scale for name, values in amounts.items()}
    columns |= {"order": order[:, 0], "needed": needed[:, 0], "due": (last - first).mean(axis=1)}
    columns |= {"short": need.short(order / scale)[:, 0] * measures.scale, "p_empty": need.p_empty}
    if staged:
        choices = stages(order[:, 0], packs)
        columns |= {
            "stages": choices,
            "shorts": need.short(choices / scale) * scale,
            "costs": cost_of(choices),
        }
        columns |= vars(packs)
    return columns


def _factors(fit: Fit, buying: Buying, unit: Floats) -> Columns:
    """The means, over the steps that the order serves, of what the demand of a step is the product of."""
    horizon = fit.rate.shape[1]
    steps, lead = np.arange(1, horizon + 1), buying.terms.lead_time[:, None]
    served = 1.0 * ((steps > lead) & (steps - 1 < lead + buying.review[:, None]))
    calendar = fit.factors.calendar[:, -horizon:]
    return {
        "rate": average(fit.rate, served) * unit,
        "season": average(calendar, served),
        "effect": average(fit.factors.effects[:, -horizon:], served * calendar, 1.0),
    }
