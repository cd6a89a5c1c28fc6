"""A store's latest deliveries, told from its demand."""

from dataclasses import dataclass

import numpy as np
from scipy.special import comb

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.rowwise import average, divide, pick, shares

EVENTS = 20
MEMORIES = np.array([24.0, 4.0])
"""In deliveries: how fast old ones lose their say while the rule holds, and once it seems to have changed."""


@dataclass(frozen=True)
class Deliveries:
    """(series x EVENTS) arrays, the latest last, and the history behind them. Times are columns."""

    time: Ints
    previous: Ints
    """The time of the delivery before."""
    size: Floats
    level_before: Floats
    held: Ints
    """The days for which a weekend may have held the delivery back."""
    weight: Floats
    """0 in the slots of a series that has had fewer deliveries."""
    timed: Floats
    """The weight, or 0 where the wait for the delivery is not known: the first, and those in gaps."""
    supplied: Floats
    """(series x EVENTS + 1): the opening stock plus all that came before each delivery, and by now."""
    gone: Floats
    """(series x history): all that has left. `supplied` less this is the stock in hand or on order."""
    arrived: Mask
    """(series x history)."""
    recency: Floats
    """(series x history): the weight of each step."""
    cycle: Floats
    """The mean number of steps between deliveries."""
    open_days: Mask
    """(series x week), by column modulo the week: false for days that take no deliveries."""

    @property
    def now(self) -> int:
        return self.gone.shape[1] - 1


def find_deliveries(ledger: Ledger, expected: Floats, week: int) -> Deliveries:
    """`expected` is each past step's demand. `week` is the period of the days, or hours, that may be shut."""
    width = ledger.level.shape[1]
    arrived, amounts = ledger.receipts(expected)
    supplied = ledger.level[:, :1] + amounts.cumsum(axis=1)

    times = np.sort(arrived * np.arange(width, dtype=np.int32), axis=1)[:, -EVENTS - 1 :].astype(int)
    previous, time = times[:, :-1], times[:, 1:]
    real, size = time > 0, pick(amounts, time)
    cycle = (width - np.maximum(previous[:, 0], ledger.first + 1)).clip(1) / np.maximum(real.sum(axis=1), 1)
    recency = np.exp(np.maximum(np.arange(1 - width, 1) / (_memory(size, real) * cycle)[:, None], -30))
    weight = pick(recency, time) * real
    open_days = _open_days(arrived & (recency > 0.05), week)
    closed = ~pick(open_days, (time[..., None] - [1, 2]) % week)
    has_weekend = (~open_days).sum(axis=1, keepdims=True) <= 2
    return Deliveries(
        time=time,
        previous=previous,
        size=size,
        level_before=pick(ledger.level, np.maximum(time - 1, 0)),
        held=closed.cumprod(axis=2).sum(axis=2) * has_weekend,
        weight=weight,
        timed=weight * (previous > 0) * pick(ledger.seen, time),
        supplied=np.concatenate([pick(supplied, time) - size, supplied[:, -1:]], axis=1),
        gone=np.maximum.accumulate(supplied - ledger.level, axis=1),
        arrived=arrived,
        recency=recency,
        cycle=cycle,
        open_days=open_days,
    )


def size_on_stock(deliveries: Deliveries, stock: Floats) -> tuple[Floats, Floats]:
    """How much smaller a delivery is for each unit of `stock` (series x rule x event), from 0 to 1.

    0 is a fixed size and 1 an order up to a level. Also the log-likelihood gained over a fixed size.
    """
    weight, cases = deliveries.weight, deliveries.weight.sum(axis=1, keepdims=True)
    share = divide(weight, cases)[..., None]
    usual = average(deliveries.size, weight)[:, None]
    size = (deliveries.size - usual)[..., None]
    stock = stock - stock @ share
    variance, covariance = (stock**2 @ share)[..., 0], (stock @ (size * share))[..., 0]
    total = (size**2 * share).sum(axis=1) + usual**2 * (1e-4 + 1 / (1 + cases) ** 4) + 1e-9
    slope = np.clip(divide(-covariance, variance), 0, 1)
    left = np.clip(1 + slope * (2 * covariance + slope * variance) / total, 1e-3, 1)
    gain = -np.maximum(cases - 2, 0) / 2 * np.log(left)
    return slope * gain / (gain + 0.5), np.maximum(gain - 1, 0)


def _open_days(arrived: Mask, week: int) -> Mask:
    """Days count as closed when so many deliveries would not all have missed them by chance."""
    whole_weeks = np.pad(arrived, ((0, 0), (0, -arrived.shape[1] % week)))
    counts = whole_weeks.reshape(len(arrived), -1, week).sum(axis=1)
    days = np.count_nonzero(counts, axis=1)
    by_chance = comb(week, days) * (days / week) ** counts.sum(axis=1)
    return (counts > 0) | (by_chance > 0.01)[:, None]


def _memory(size: Floats, real: Mask) -> Floats:
    """The long memory, unless the latest few sizes have foretold the next one better than all of them."""
    growth = np.exp(np.arange(EVENTS) / MEMORIES[:, None]) * real[:, None]
    means = divide((growth * size[:, None]).cumsum(axis=2), growth.cumsum(axis=2))
    misses = np.abs(size[:, None, 1:] - means[..., :-1]) + 0.02 * size[:, None, 1:]
    error = average(misses, real[:, None, :-1], 1.0) + 1e-9
    weights = shares(np.log([0.95, 0.05]) - real.sum(axis=1, keepdims=True) * np.log(error))
    return 1 / (weights / MEMORIES).sum(axis=1)
