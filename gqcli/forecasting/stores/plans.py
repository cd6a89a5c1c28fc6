"""The rules that a store's paths follow, each given paths in proportion to its posterior weight."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.stores.calendar import Calendar, find_calendar, open_days
from gqcli.forecasting.stores.deliveries import Deliveries, size_on_stock
from gqcli.forecasting.stores.draws import GOLDEN
from gqcli.forecasting.stores.hazard import Hazard, fit_hazard
from gqcli.forecasting.stores.ledger import Ledger
from gqcli.forecasting.stores.rows import average, divide, pick, shares, spread_over
from gqcli.forecasting.stores.rules import Rules, middle_lead, order_times, replay, score_rules

PLANS = 16
CASES = 32
"""The lead times and the sizes that a plan draws from."""

OPEN_ORDERS = 3
T = dict(temper=0.6, hazard=0.0, lead=0.3, lead0=0.3, size=0.3, size0=0.5, recent=1.0, tail=1.0)

_JITTER = ndtri((np.argsort(np.argsort(np.arange(CASES) * GOLDEN % 1)) + 0.5) / CASES)


@dataclass(frozen=True)
class Plans:
    """(series x PLANS) arrays, some with a last axis of their own. Times count from the last step, 0."""

    rules: Rules
    by_chance: Mask
    """Which plans follow the hazard in place of their rule."""
    leads: Ints
    """CASES lead times, in order."""
    sizes: Floats
    """CASES sizes for an empty store."""
    less_ordered: Floats
    """How much smaller an order is for each unit in hand or on order when it is placed."""
    less_delivered: Floats
    """The same, for each unit over `usual_level` in hand when it arrives."""
    open_times: Ints
    """When each of OPEN_ORDERS orders still on its way was placed; 0 for none."""
    open_stock: Floats
    """The stock in hand or on order at those times."""
    usual_level: Floats
    calendar: Calendar
    hazard: Hazard
    open_days: Mask
    """(series x week): whether a delivery can come at step k, k + week, ..."""


def make_plans(ledger: Ledger, deliveries: Deliveries, week: int) -> Plans:
    calendar, hazard = find_calendar(deliveries), fit_hazard(ledger, deliveries)
    candidates, scores = score_rules(deliveries, calendar)
    scores[np.count_nonzero(deliveries.timed, axis=1) < 2] = -np.inf
    at_arrival, arrival_gain = size_on_stock(deliveries, deliveries.level_before[:, None])
    chance_score = hazard.score[:, None] + arrival_gain + T["hazard"]
    best = np.maximum(scores.max(axis=1, keepdims=True), chance_score)
    weights = shares(np.concatenate([scores, chance_score], axis=1) - best)
    ruled = weights[:, :-1].sum(axis=1, keepdims=True)
    within = shares(T["temper"] * np.maximum(scores - best, -1e3))
    split = shares(T["temper"] * np.log(np.concatenate([ruled, weights[:, -1:]], axis=1)))
    chosen = spread_over(np.concatenate([within * split[:, :1], split[:, 1:]], axis=1), PLANS)
    by_chance = chosen == scores.shape[1]
    rules = candidates.take(np.where(by_chance, 0, chosen))

    placed, position = replay(deliveries, calendar, rules)
    at_order, order_gain = size_on_stock(deliveries, position[..., :-1])
    on_arrival = ~by_chance & (arrival_gain > order_gain)
    less_ordered = np.where(by_chance, at_arrival, at_order * ~on_arrival)
    less_delivered = at_arrival * on_arrival
    usual_level = average(deliveries.level_before, deliveries.weight)
    before = deliveries.level_before[:, None]
    stock = np.where(by_chance[..., None], before, position[..., :-1])
    targets = less_ordered[..., None] * stock + less_delivered[..., None] * (before - usual_level[:, None, None])
    sizes = _sizes(deliveries, deliveries.size[:, None] + targets)
    leads = np.where(by_chance[..., None], 1, _leads(deliveries, deliveries.time[:, None] - placed[..., :-1]))
    times, open_stock = _open_orders(deliveries, calendar, rules, leads, sizes.mean(axis=2), less_ordered)
    return Plans(
        rules=rules,
        by_chance=by_chance,
        leads=leads,
        sizes=sizes,
        less_ordered=less_ordered,
        less_delivered=less_delivered,
        open_times=np.minimum(times - deliveries.now, 0) * ~by_chance[..., None],
        open_stock=open_stock,
        usual_level=usual_level,
        calendar=Calendar(calendar.period, calendar.phase - deliveries.now),
        hazard=hazard,
        open_days=np.roll(open_days(deliveries, week), -deliveries.now, axis=1),
    )


def _resample(values: Floats | Ints, weight: Floats) -> Floats:
    """CASES of each plan's past values, recent ones more often, in order."""
    columns = spread_over(weight + 1e-12 * (np.arange(weight.shape[1]) == weight.shape[1] - 1), CASES)
    return np.sort(values[np.arange(len(values))[:, None], :, columns].swapaxes(1, 2), axis=2)


def _leads(deliveries: Deliveries, past: Ints) -> Ints:
    """Past lead times, blurred the more the fewer there are."""
    cases = np.maximum(np.count_nonzero(deliveries.timed, axis=1), 1)[:, None, None]
    leads = _resample(past, deliveries.timed)
    spread = np.median(np.abs(leads - middle_lead(deliveries, past)[..., None]), axis=2, keepdims=True)
    width = T["lead"] * spread * 3 / np.sqrt(cases) + T["lead0"] * deliveries.cycle[:, None, None] / cases**2
    return np.sort(np.maximum(np.rint(leads + width * _JITTER), 1).astype(int), axis=2)


def _sizes(deliveries: Deliveries, past: Floats) -> Floats:
    """Past sizes without the noise of hidden demand, which the paths add again, and blurred like leads."""
    cases = np.maximum(np.count_nonzero(deliveries.weight, axis=1), 1)[:, None, None]
    sizes = _resample(past, deliveries.weight ** T["recent"])
    mean, variance = sizes.mean(axis=2, keepdims=True), sizes.var(axis=2, keepdims=True)
    kept = np.sqrt(np.maximum(1 - divide(deliveries.blur[:, None, None], variance), T.get("kept", 0.1)))
    width = T["size"] * divide(np.sqrt(variance), mean) * 3 / np.sqrt(cases) + T["size0"] / cases**1.5
    width = np.minimum(width, 1)
    return (mean + kept * (sizes - mean)) * np.exp(width * _JITTER - T["tail"] * width**2 / 2)


def _open_orders(
    deliveries: Deliveries, calendar: Calendar, rules: Rules, leads: Ints, size: Floats, less: Floats
) -> tuple[Ints, Floats]:
    """When each rule placed its next orders, if they had the usual size and lead time, and the stock then."""
    supplied, previous = deliveries.supplied[:, -1:], deliveries.time[:, -1:]
    times, stocks = [], []
    for _ in range(OPEN_ORDERS):
        placed = order_times(rules, calendar, deliveries.gone, supplied[..., None], previous[..., None])[..., 0]
        stock = supplied - pick(deliveries.gone, placed.clip(0, deliveries.now))
        times.append(placed)
        stocks.append(stock)
        supplied = supplied + np.maximum(size - less * stock, 0)
        previous = np.where(rules.one_by_one, deliveries.now, placed + rules.notice.astype(int))
    return np.stack(times, axis=2), np.stack(stocks, axis=2)
