"""Run a store through its own past demand, with gqcli as the buyer and with the textbook's rule.

At each review a buyer is given only the history up to then, its own stock and its own open orders.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.clock import Times
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.backtest.origins import earlier
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.history.gaps import held
from gqcli.forecasting.history.ledger import Ledger, read_usage
from gqcli.forecasting.ordering.packs import Packs
from gqcli.forecasting.ordering.purchase import Buying, purchases
from gqcli.forecasting.ordering.textbook import order_up_to
from gqcli.forecasting.rowwise import around, divide, some

METHODS = ("gqcli", "textbook", "actual")
REVIEWS, CYCLES = 52, 8
"""By default so many reviews are replayed, or enough for so many lead times and reviews."""
LEARNING = 0.4
"""The share of a series' history that comes before its first review, at the least."""
NEARBY = 29
"""Demand that the history does not show is taken to be the mean of this many steps around it."""


@dataclass(frozen=True)
class Totals:
    """(series x METHODS) sums over the steps that are scored; NaN for what really happened, if unknown."""

    wanted: Floats
    unmet: Floats
    stock: Floats
    owed: Floats
    """Unit-steps of back-orders."""
    steps: Ints


def first_reviews(panel: Panel, buying: Buying, reviews: int | None) -> Ints:
    """How many steps before its end each series has its first review."""
    cycles = np.ceil(CYCLES * (buying.terms.lead_time + buying.review) / buying.review)
    count = np.minimum(reviews or np.maximum(REVIEWS, cycles), (1 - LEARNING) * panel.spans // buying.review)
    return (count * buying.review).astype(np.int64)


def warm_up(buying: Buying) -> Ints:
    """The steps that are not scored, since the opening stock decides them and no buyer does."""
    return np.ceil(buying.terms.lead_time + buying.review).astype(np.int64)


def replay(panel: Panel, buying: Buying, starts: Ints, known_at: Callable[[Times], Knowledge]) -> Totals:
    """The series share their last time. `starts` are their first reviews, and `known_at` what a time knew."""
    length, review, series = int(starts.max()), int(buying.review[0]), np.arange(len(panel))
    demand, unmet = (values[:, -length:] for values in _demand(panel))
    reach, backorders = int(buying.steps().max()), bool(buying.backorders.any())
    leads = np.rint(buying.arrivals()[0]).astype(np.int64)
    packs = Packs(np.nan_to_num(buying.terms.pack, nan=1), np.nan_to_num(buying.terms.moq))
    loose = np.isnan(buying.terms.pack) & ~panel.whole
    due, levels = np.zeros((2, len(panel), length + reach + 1)), np.zeros((2, len(panel), length))
    stock, short = np.zeros((2, len(panel))), np.zeros_like(levels)
    for step in range(length):
        if step % review == 0:
            back = length - step
            rows = series[starts >= back]
            past, terms = earlier(panel.select(rows), back), some(buying, rows)
            target = order_up_to(read_usage(past), terms)
            stock[:, rows] = np.where(
                starts[rows] == back, np.where(loose[rows], target, np.ceil(target)), stock[:, rows]
            )
            known = known_at(past.last[0])
            if panel.covariates:
                known = replace(known, plan=_AsItCame.of(panel.select(rows), back))
            ours = purchases(
                replace(past, on_hand=stock[0, rows]),
                terms,
                due[0, rows, step : step + reach],
                known,
                Notes(),
            )
            gap = np.maximum(target - stock[1, rows] - due[1, rows, step:].sum(axis=1), 0)
            theirs = np.where(
                loose[rows],
                np.maximum(gap, packs.minimum[rows]) * (gap > 0),
                some(packs, rows).up(gap[:, None])[:, 0],
            )
            # The paths' lead times are in a well-mixed order, so they serve as the draws.
            arrival = step + leads[rows, (back // review) % leads.shape[1]]
            due[:, rows, arrival] += [ours["order"], theirs]
        at_hand = stock + due[..., step]
        short[..., step] = np.maximum(demand[:, step] - np.maximum(at_hand, 0), 0)
        stock = at_hand - demand[:, step] + short[..., step] * (not backorders)
        levels[..., step] = stock
    actual = _levels(panel)[:, -length:]
    if backorders:
        unmet = np.minimum(demand, np.maximum(-actual, 0))
    scored = np.arange(length, 0, -1) <= (starts - warm_up(buying))[:, None]
    levels, short = (
        np.concatenate([levels, actual[None]]),
        np.concatenate([short, (unmet + 0 * actual)[None]]),
    )
    sums = (
        _summed(values, scored)
        for values in (demand + 0 * levels, short, np.maximum(levels, 0), np.maximum(-levels, 0))
    )
    wanted, unmet, held, owed = sums
    return Totals(wanted, unmet, held, owed, scored.sum(axis=1))


def _summed(values: Floats, scored: Mask) -> Floats:
    return np.where(scored, values, 0).sum(axis=2).T


def _demand(panel: Panel) -> tuple[Floats, Floats]:
    """The demand of each step, estimated where it did not show; and the part that found no stock."""
    usage = read_usage(panel)
    wanted = usage.wanted()
    nearby = divide(around(wanted * usage.weight, NEARBY), around(usage.weight, NEARBY))
    nearby = np.where(usage.counted[:, None], np.diff(np.rint(nearby.cumsum(axis=1)), prepend=0), nearby)
    hidden = (usage.weight == 0) & (usage.ran_out | (panel.demand is None))
    demand = np.where(hidden, nearby, wanted) * usage.unit[:, None]
    return demand, (demand - usage.used * usage.unit[:, None]) * usage.ran_out


def _levels(panel: Panel) -> Floats:
    """What the store really held, with gaps filled; NaN for a history of sales alone."""
    rows = np.flatnonzero(np.isfinite(panel.level[:, :-1]).any(axis=1))
    levels = np.full(panel.level.shape, np.nan)
    if len(rows):
        ledger = Ledger.read(earlier(panel.select(rows), 0))
        levels[rows] = ledger.level * ledger.unit[:, None]
    return levels


@dataclass(frozen=True)
class _AsItCame:
    """The plan at a past review: promotions and prices are set ahead, so are taken as they came."""

    rows: Mapping[str, int]
    ahead: Mapping[str, Floats]

    @classmethod
    def of(cls, panel: Panel, back: int) -> "_AsItCame":
        ahead = {name: held(values)[:, -back:] for name, values in panel.covariates.items()}
        return cls({name: row for row, name in enumerate(panel.ids)}, ahead)

    def values(self, panel: Panel, horizon: int) -> Mapping[str, Floats]:
        rows, padding = [self.rows[name] for name in panel.ids], ((0, 0), (0, horizon))
        return {
            name: np.pad(values[rows], padding, constant_values=np.nan)[:, :horizon]
            for name, values in self.ahead.items()
        }

    def only(self, ids: Sequence[str]) -> "_AsItCame":
        return self
