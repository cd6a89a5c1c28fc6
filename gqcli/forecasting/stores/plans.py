"""The rules that a store's paths follow, each given paths in proportion to its posterior weight."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp, ndtri

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.rowwise import average, divide, evenly, lattice, pick, shares, spread_over
from gqcli.forecasting.stores.calendar import Calendar, find_calendar
from gqcli.forecasting.stores.deliveries import Deliveries, size_on_stock
from gqcli.forecasting.stores.draws import OPEN_ORDERS
from gqcli.forecasting.stores.rules import Rules, lead_times, order_times, replay, score_rules

PLANS = 16
CASES = 32
"""The lead times, and the sizes, that a plan draws from."""

TEMPER = 0.8
"""Every rule is a simplification, so its log-likelihood is not taken at face value."""
PROOF, PROOF_WIDTH = 10.0, 3.0
"""The rules' log-likelihood over no rule's at which one is half proven, and the width of that turn. Stores
run by people seldom pass it, and those run by a formula seldom miss it."""

_BLUR = ndtri(evenly(CASES))[lattice(CASES)]


@dataclass(frozen=True)
class Plans:
    """(series x PLANS) arrays, some with a last axis of their own. Times count from the last step, 0."""

    irregular: Mask
    """The plans that follow no rule. Their other entries mean nothing."""
    proven: Floats
    """One for each series, from 0 to 1: how plainly it follows a rule."""
    rules: Rules
    leads: Ints
    """CASES lead times, in order."""
    sizes: Floats
    """CASES sizes of an order by a store with nothing in hand or on order."""
    less_ordered: Floats
    """How much smaller an order is for each unit in hand or on order when it is placed."""
    less_delivered: Floats
    """The same, for each unit over `usual_level` in hand when it arrives: a tank is filled to the top."""
    open_times: Ints
    """When each of OPEN_ORDERS orders still on its way was placed; 0 for none."""
    open_stock: Floats
    """The stock in hand or on order at those times."""
    usual_level: Floats
    """One for each series."""
    calendar: Calendar
    open_days: Mask
    """(series x week): whether a delivery can come at step k, k + week, ..."""


def make_plans(deliveries: Deliveries, irregular_score: Floats) -> Plans:
    calendar, before = find_calendar(deliveries), deliveries.level_before[:, None]
    at_arrival, arrival_gain = size_on_stock(deliveries, before)
    irregular_score = irregular_score + arrival_gain[:, 0] + _odds_of_no_rule(deliveries, arrival_gain[:, 0])
    rules, irregular, margin = _share_out(deliveries, calendar, irregular_score)

    placed, position = replay(deliveries, calendar, rules)
    placed, position = placed[..., :-1], position[..., :-1]
    at_order, order_gain = size_on_stock(deliveries, position)
    # The two are equal when an order comes at once, and rounding must not choose between them.
    on_arrival = arrival_gain > order_gain + 1e-9
    less_ordered, less_delivered = at_order * ~on_arrival, at_arrival * on_arrival
    usual_level = average(deliveries.level_before, deliveries.weight)
    saved = less_ordered[..., None] * position + less_delivered[..., None] * (
        before - usual_level[:, None, None]
    )
    sizes = _sizes(deliveries, deliveries.size[:, None] + saved)
    times, open_stock = _open_orders(deliveries, calendar, rules, sizes.mean(axis=2), less_ordered)
    return Plans(
        irregular=irregular,
        proven=expit((margin - PROOF) / PROOF_WIDTH),
        rules=rules,
        leads=_leads(deliveries, lead_times(deliveries, placed)[0]),
        sizes=sizes,
        less_ordered=less_ordered,
        less_delivered=less_delivered,
        open_times=np.minimum(times - deliveries.now, 0),
        open_stock=open_stock,
        usual_level=usual_level,
        calendar=Calendar(calendar.period, calendar.phase - deliveries.now),
        open_days=np.roll(deliveries.open_days, -deliveries.now, axis=1),
    )


def _odds_of_no_rule(deliveries: Deliveries, gain: Floats) -> Floats:
    """Prior log-odds: higher when sizes scatter, and when cycles are so short that any rule seems to fit."""
    cases, mean = deliveries.weight.sum(axis=1), average(deliveries.size, deliveries.weight)
    variance = average((deliveries.size - mean[:, None]) ** 2, deliveries.weight)
    log_scatter = np.log(divide(variance, mean**2) + 0.01) / 2 - gain / (cases + 1)
    return 2 + 0.8 * np.minimum(cases, 6) * (log_scatter - np.log(0.4)) - np.log(deliveries.cycle / 6)


def _share_out(
    deliveries: Deliveries, calendar: Calendar, irregular_score: Floats
) -> tuple[Rules, Mask, Floats]:
    """The rule of each plan, which plans have none, and the log-odds of a rule.

    A rule takes two timed deliveries to learn.
    """
    candidates, scores = score_rules(deliveries, calendar)
    margin = logsumexp(scores, axis=1) - irregular_score
    margin[np.count_nonzero(deliveries.timed, axis=1) < 2] = -np.inf
    ruled = expit(TEMPER * margin)
    chosen = spread_over(np.column_stack([shares(TEMPER * scores) * ruled[:, None], 1 - ruled]), PLANS)
    irregular = chosen == scores.shape[1]
    return candidates.take(np.where(irregular, scores.argmax(axis=1)[:, None], chosen)), irregular, margin


def _leads(deliveries: Deliveries, past: Ints) -> Ints:
    """Past lead times, blurred when there are few."""
    cases = np.maximum(np.count_nonzero(deliveries.timed, axis=1), 1)
    blur = (0.1 * deliveries.cycle / cases**2)[:, None, None] * _BLUR
    return np.sort(
        np.maximum(np.rint(_resample(past.astype(float), deliveries.timed) + blur), 1).astype(int), axis=2
    )


def _sizes(deliveries: Deliveries, past: Floats) -> Floats:
    """Past sizes, blurred when there are few. They change more than timing, so are sooner forgotten."""
    cases = np.maximum(np.count_nonzero(deliveries.weight, axis=1), 1)
    return _resample(past, deliveries.weight**3) * np.exp((0.2 / cases**1.5)[:, None, None] * _BLUR)


def _resample(values: Floats, weight: Floats) -> Floats:
    """CASES of each plan's past values, each as often as its weight says."""
    return values[np.arange(len(values))[:, None], :, spread_over(weight, CASES)].swapaxes(1, 2)


def _open_orders(
    deliveries: Deliveries, calendar: Calendar, rules: Rules, size: Floats, less: Floats
) -> tuple[Ints, Floats]:
    """When each rule placed its next orders, had they the usual size, and the stock at those times."""
    supplied, previous = deliveries.supplied[:, -1:], deliveries.time[:, -1:]
    times, stocks = [], []
    for _ in range(OPEN_ORDERS):
        placed = order_times(rules, calendar, deliveries.gone, supplied[..., None], previous[..., None])[
            ..., 0
        ]
        stock = supplied - pick(deliveries.gone, placed.clip(0, deliveries.now))
        times.append(placed)
        stocks.append(stock)
        supplied = supplied + np.maximum(size - less * stock, 0)
        previous = np.where(rules.one_by_one, deliveries.now, placed + rules.notice.astype(int))
    return np.stack(times, axis=2), np.stack(stocks, axis=2)
