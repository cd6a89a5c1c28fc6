"""A store's latest deliveries, told from its demand."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.stores.demand import Demand
from gqcli.forecasting.stores.ledger import Ledger
from gqcli.forecasting.stores.rows import average, divide, pick

EVENTS = 24
MEMORY = 16
"""In cycles: how fast old deliveries lose their say in the rule."""

SMALL = 0.1
"""A rise under this share of the usual rise is a return or a recount."""


@dataclass(frozen=True)
class Deliveries:
    """(series x EVENTS) arrays, the latest last, and the history behind them. Times are columns."""

    time: Ints
    previous: Ints
    """The time of the delivery before."""
    size: Floats
    level_before: Floats
    weight: Floats
    """0 in the slots of a series that has had fewer deliveries."""
    timed: Floats
    """The weight, or 0 where the wait for the delivery is not known: the first, and those in gaps."""
    supplied: Floats
    """(series x EVENTS + 1): the opening stock plus all that came before each delivery, and by now."""
    gone: Floats
    """(series x history): all that has left the store. `supplied` less this is the stock in hand or on order."""
    arrived: Mask
    """(series x history)."""
    recency: Floats
    """(series x history): the weight of each step."""
    cycle: Floats
    """The mean number of steps between deliveries."""
    blur: Floats
    """The variance of a size that comes from not seeing the demand of its step."""

    @property
    def now(self) -> int:
        return self.gone.shape[1] - 1


def find_deliveries(ledger: Ledger, demand: Demand) -> Deliveries:
    """A delivery's size is the rise plus the step's demand: as recorded, or else as expected."""
    width, told = ledger.level.shape[1], ledger.seen & (ledger.weight == 1)
    rise = np.maximum(ledger.change + ledger.used * told, 0)
    arrived = rise > SMALL * average(np.minimum(rise, 1e30), np.sqrt(rise))[:, None] + 1e-6
    amounts = np.where(arrived, rise + demand.past * ~told, 0)
    amounts[ledger.counted] = np.rint(amounts[ledger.counted])
    supplied = ledger.level[:, :1] + amounts.cumsum(axis=1)

    times = np.sort(arrived * np.arange(width, dtype=np.int32), axis=1)[:, -EVENTS - 1 :].astype(int)
    previous, time = times[:, :-1], times[:, 1:]
    real, first = time > 0, np.maximum(previous[:, 0], ledger.seen.argmax(axis=1))
    cycle = (width - first) / np.maximum(real.sum(axis=1), 1)
    recency = np.exp(np.maximum(np.arange(1 - width, 1) / (MEMORY * cycle[:, None]), -30))
    weight, size = pick(recency, time) * real, pick(amounts, time)
    guessed = pick(demand.past, time) * ~pick(told, time)
    return Deliveries(
        time=time,
        previous=previous,
        size=size,
        level_before=pick(ledger.level, np.maximum(time - 1, 0)),
        weight=weight,
        timed=weight * (previous > 0) * pick(ledger.seen, time),
        supplied=np.concatenate([pick(supplied, time) - size, supplied[:, -1:]], axis=1),
        gone=np.maximum.accumulate(supplied - ledger.level, axis=1),
        arrived=arrived,
        recency=recency,
        cycle=cycle,
        blur=average(guessed**2, weight) * demand.ratios.var(axis=1),
    )


def size_on_stock(deliveries: Deliveries, stock: Floats) -> tuple[Floats, Floats]:
    """How much smaller a delivery is for each unit of `stock` (series x rule x event), from 0 to 1.

    Also the log-likelihood that this gains over a size that ignores the stock.
    """
    weight, cases = deliveries.weight, deliveries.weight.sum(axis=1, keepdims=True)
    share = divide(weight, cases)[..., None]
    usual = average(deliveries.size, weight)[:, None]
    size = (deliveries.size - usual)[..., None]
    stock = stock - stock @ share
    variance, covariance = (stock**2 @ share)[..., 0], (stock @ (size * share))[..., 0]
    total = (size**2 * share).sum(axis=1) + (0.01 * usual) ** 2 + usual**2 / (1 + cases) ** 4 + 1e-9
    slope = np.clip(divide(-covariance, variance), 0, 1)
    left = np.maximum(1 + slope * (2 * covariance + slope * variance) / total, 1e-3)
    gain = -np.maximum(cases - 2, 0) / 2 * np.log(left)
    return slope * gain / (gain + 0.5), np.maximum(gain - 1, 0)
