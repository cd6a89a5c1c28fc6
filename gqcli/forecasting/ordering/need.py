"""What an order placed today would have to cover, along each path of demand.

Run the stock and the open orders forward with no new order, and let U(t) be the demand that goes unmet
between the order's arrival and t. An order of q then leaves (U(t) - q)+ unmet, and (q - U(t))+ on the shelf.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Ints, Singles
from gqcli.forecasting.rowwise import divide, evenly, lattice


@dataclass(frozen=True)
class Need:
    unmet: Singles
    """(series x path): U when the next order arrives."""
    by_step: Singles
    """(series x step x path): U at the end of each step from the arrival on; infinite before it."""
    until: Floats
    """(series x path, or x 1): when the next order arrives, in steps."""
    before: Floats
    """The expected demand before the order arrives."""
    served: Floats
    """The expected demand from then until the next one does."""
    left: Floats
    """The expected stock when it arrives."""
    p_empty: Floats
    """The chance of running out before then."""

    def short(self, amounts: Floats) -> Floats:
        """The expected unmet demand, for (series x anything) amounts ordered."""
        return np.maximum(self.unmet[:, None] - amounts[..., None], 0).mean(axis=2)


def fill_rate(short: Floats, demand: Floats) -> Floats:
    return np.where(short > 0, 1 - divide(short, demand, 1.0), 1.0).clip(0)


def lead_times(mean: Floats, deviation: Floats, review: Floats, paths: int) -> tuple[Floats, Floats]:
    """When this order arrives and when the next does: lognormal, and never overtaking."""
    if not deviation.any():
        return mean[:, None], (mean + review)[:, None]
    spread = np.sqrt(np.log1p(divide(deviation, mean) ** 2))[:, None]
    this, following = (mean[:, None] * np.exp(spread * (normal - spread / 2)) for normal in _normals(paths))
    return this, np.maximum(this, following + review[:, None])


def need_of(demand: Singles, stock: Floats, arrival: Floats, until: Floats, backorders: bool) -> Need:
    """`demand` is (series x step x path). `stock` is what is on hand, and then the deliveries of each step.

    Within a step demand comes evenly, so that a lead time need not be a whole number of steps.
    """
    series, steps, paths = demand.shape
    supplied = stock.cumsum(axis=1).astype(np.float32)
    gone, deepest = np.zeros((2, series, steps + 1, paths), np.float32)
    deepest[:, 0] = -np.inf
    for step in range(steps):
        np.add(gone[:, step], demand[:, step], out=gone[:, step + 1])
        owed = gone[:, step + 1] - supplied[:, step + 1, None]
        if backorders:  # What was owed before the arrival and has been made good is no longer wanted.
            owed = np.where(step + 1 > arrival, owed, -np.inf)
        np.maximum(deepest[:, step], owed, out=deepest[:, step + 1])

    def at(times: Floats) -> tuple[Singles, Singles, Singles]:
        """The demand so far, the stock with no floor, and the deepest that it has been."""
        whole = np.minimum(np.ceil(times), steps).astype(np.int64)
        back, earlier = np.maximum(whole - times, 0).astype(np.float32), np.maximum(whole - 1, 0)
        sold = _at(gone, whole)
        sold = sold - back * (sold - _at(gone, earlier))
        free = np.take_along_axis(supplied, whole, axis=1) - sold
        return sold, free, np.maximum(_at(deepest, earlier), -free)

    sold, free, depth = at(arrival)
    lost = np.zeros_like(depth) if backorders else np.maximum(depth, 0)
    if backorders:
        early = np.arange(1, steps + 1)[:, None] <= arrival[:, None]
        depth = np.maximum(depth, np.where(early, gone[:, 1:] - supplied[:, 1:, None], -np.inf).max(axis=1))
    ran_out = ((depth > 0) | ((depth == 0) & (sold > 0))) & (arrival > 0)
    all_sold, _, final = at(until)
    by_step = np.maximum(deepest[:, 1:] - lost[:, None], 0)
    np.copyto(by_step, np.inf, where=np.arange(1, steps + 1)[:, None] <= arrival[:, None])
    return Need(
        unmet=np.maximum(final - lost, 0),
        by_step=by_step,
        until=until,
        before=sold.mean(axis=1, dtype=float),
        served=(all_sold - sold).mean(axis=1, dtype=float),
        left=(free + lost).mean(axis=1, dtype=float),
        p_empty=ran_out.mean(axis=1),
    )


def _at(paths: Singles, steps: Ints) -> Singles:
    """Each path's value at its own step, or at its series'."""
    if steps.shape[1] == 1:
        return paths[np.arange(len(paths)), steps[:, 0]]
    return np.take_along_axis(paths, steps[:, None], axis=1)[:, 0]


@cache
def _normals(paths: int) -> Floats:
    return ndtri(evenly(paths))[[lattice(paths, stride=3**0.5), lattice(paths, stride=7**0.5)]]
