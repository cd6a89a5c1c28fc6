"""Ordering rules, each scored by how well it explains the times and sizes of past deliveries.

A rule orders when the stock in hand or on order is at or below a point, at any step or only at a
review. Given the rule, the history says when each order was placed, and so how long it took.
"""

from dataclasses import dataclass, fields

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.rowwise import average, pick
from gqcli.forecasting.stores.calendar import Calendar
from gqcli.forecasting.stores.deliveries import Deliveries, size_on_stock

ALWAYS = 1e30
"""The reorder point of a rule that orders whatever the stock."""

NOTICES = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.1, 1.5])
"""The times from a review to its delivery that are tried, in periods."""


@dataclass(frozen=True)
class Rules:
    """(series x rule) arrays."""

    point: Floats
    notice: Floats
    """The steps from a review to its place on the calendar; 0 if the stock is watched at every step."""

    @property
    def one_by_one(self) -> Mask:
        """With neither point nor calendar, each delivery starts the wait for the next."""
        return (self.point == ALWAYS) & (self.notice == 0)

    def take(self, columns: Ints) -> "Rules":
        return Rules(*(pick(getattr(self, field.name), columns) for field in fields(self)))


def score_rules(deliveries: Deliveries, calendar: Calendar) -> tuple[Rules, Floats]:
    """A grid of rules, made finer around the best reorder points, and their log posterior weights."""
    usual = average(deliveries.level_before, deliveries.weight)[:, None]
    low = np.where(deliveries.weight > 0, deliveries.level_before, usual).min(axis=1, keepdims=True)
    span = usual - low + 1.8 * average(deliveries.size, deliveries.weight)[:, None]
    notices = np.maximum(np.arange(1, len(NOTICES) + 1), np.rint(calendar.period[:, None] * NOTICES))
    watched, reviewed = low + span * np.linspace(0, 1, 18) ** 1.3, low + span * np.linspace(0, 0.8, 10)
    # Each with its log prior: a reorder point, a point at reviews, a calendar alone, and one by one.
    families = [
        (_rules(watched, 0), -3.0),
        (_rules(np.tile(reviewed, 3), np.repeat(notices[:, [0, 2, 5]], 10, axis=1)), -8.0),
        (_rules(ALWAYS, notices), -5.0),
        (_rules(np.full_like(low, ALWAYS), 0), -2.0),
    ]
    scores = [_score(deliveries, calendar, rules) + prior for rules, prior in families]
    for index, reach in ((0, 0.05), (1, 0.07)):
        rules, prior = families[index]
        best = rules.take(scores[index].argmax(axis=1)[:, None])
        finer = _rules(np.maximum(best.point + span * np.linspace(-reach, reach, 8), 0), best.notice)
        families.append((finer, prior))
        scores.append(_score(deliveries, calendar, finer) + prior - 0.7)
    joined = (
        np.concatenate([getattr(rules, f.name) for rules, _ in families], axis=1) for f in fields(Rules)
    )
    return Rules(*joined), np.concatenate(scores, axis=1)


def order_times(rules: Rules, calendar: Calendar, gone: Floats, supplied: Floats, previous: Ints) -> Ints:
    """(series x rule x order): when each rule would have placed each order; past the history if not yet.

    `supplied` is the stock that came before the order, and `previous` the time of the delivery before it.
    """
    crossings = supplied - rules.point[..., None] - 1e-6
    crossed = np.array([row.searchsorted(values) for row, values in zip(gone, crossings, strict=True)])
    crossed = np.where(rules.one_by_one[..., None], previous, crossed)
    if not rules.notice.any():
        return crossed
    period, phase, notice = (
        calendar.period[:, None, None],
        calendar.phase[:, None, None],
        rules.notice[..., None],
    )
    turn = np.maximum(
        np.ceil((crossed + notice - 0.5 - phase) / period), np.rint((previous - phase) / period) + 1
    )
    return np.where(notice > 0, np.floor(phase + turn * period + 0.5) - notice, crossed).astype(int)


def replay(deliveries: Deliveries, calendar: Calendar, rules: Rules) -> tuple[Ints, Floats]:
    """For each rule, when each delivery and the next was ordered, and the stock in hand or on order then."""
    previous = np.concatenate([deliveries.previous, deliveries.time[:, -1:]], axis=1)[:, None]
    supplied = deliveries.supplied[:, None]
    placed = order_times(rules, calendar, deliveries.gone, supplied, previous)
    return placed, supplied - pick(deliveries.gone, placed.clip(0, deliveries.now))


def lead_times(deliveries: Deliveries, placed: Ints) -> tuple[Ints, Ints]:
    """Each delivery's lead time under each rule, less what a weekend may have added, and their median."""
    waits, timed = deliveries.time[:, None] - placed, deliveries.timed > 0
    ordered = np.sort(np.where(timed[:, None], waits, 2**30).astype(np.int32), axis=2)
    middle = ordered[np.arange(len(waits)), :, np.maximum(timed.sum(axis=1) - 1, 0) // 2]
    usual = np.clip(middle, 1, deliveries.now).astype(np.int64)
    return np.clip(usual[..., None], waits - deliveries.held[:, None], waits), usual


def _rules(point: Floats | float, notice: Floats | float) -> Rules:
    return Rules(*np.broadcast_arrays(np.asarray(point, float), np.asarray(notice, float)))


def _score(deliveries: Deliveries, calendar: Calendar, rules: Rules) -> Floats:
    """About the log-likelihood of the deliveries' times and sizes, less a penalty for long leads."""
    placed, position = replay(deliveries, calendar, rules)
    leads, usual = lead_times(deliveries, placed[..., :-1])
    surprise = _surprise(leads - usual[..., None]) + np.float32(3) * (leads < 1)
    overdue = np.maximum(deliveries.now + 1 - placed[..., -1] - usual, 0)
    timing = (surprise @ deliveries.timed[..., None])[..., 0] + _surprise(overdue)
    stock = np.concatenate([position[..., :-1], deliveries.level_before[:, None]], axis=1)
    gain = size_on_stock(deliveries, stock)[1]
    cycle = deliveries.cycle[:, None]
    return (
        np.maximum(gain[:, :-1], gain[:, -1:])
        - timing
        - np.log(cycle)
        - 2 * np.maximum(usual / cycle - 0.7, 0)
    )


def _surprise(miss: Ints) -> Floats:
    """About the entropy, in nats, of a lead time that misses its median by so many steps."""
    return np.log(1 + 6 * np.abs(miss).astype(np.float32))
