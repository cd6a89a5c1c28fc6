"""Demand = rate x season x a ratio drawn from the series' own past."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.stores.draws import WANDER_STEPS, Draws, Singles
from gqcli.forecasting.stores.ledger import Ledger
from gqcli.forecasting.stores.rate import fit_rate
from gqcli.forecasting.stores.rows import average, divide, pick
from gqcli.forecasting.stores.season import season_factors

RATIOS = 256
RECENT = 384
"""The steps whose ratios are drawn from."""

_EVEN = (np.arange(RATIOS) + 0.5) / RATIOS
_UNKNOWN_RATIOS = -np.log1p(-_EVEN)
"""Exponential: what a series with next to no history is assumed to have."""


@dataclass(frozen=True)
class Demand:
    """In the ledger's units."""

    past: Floats
    """(series x history): the demand that each step was expected to have."""
    future: Floats
    """(series x horizon): the same, ahead."""
    ratios: Floats
    """(series x RATIOS): quantiles of a step's demand over its expectation. Their mean is 1."""
    doubt: Floats
    """The variance of the logarithm of today's rate."""
    wander: Floats
    """What each step adds to that variance."""
    counted: Mask

    def sample(self, rows: slice, draws: Draws) -> Singles:
        """(series x step x path) demand."""
        doubt, wander = self.doubt[rows, None], self.wander[rows, None]
        steps = np.arange(1, self.future.shape[1] + 1)
        variance = doubt - wander * np.expm1(-2 * steps / WANDER_STEPS) * WANDER_STEPS / 2
        paths = np.sqrt(wander).astype(np.float32)[..., None] * draws.wander
        paths += (np.sqrt(doubt) * draws.rate).astype(np.float32)[:, None]
        np.exp(paths, out=paths)
        paths *= (self.future[rows] * np.exp(-variance / 2)).astype(np.float32)[..., None]
        paths *= np.take(
            self.ratios[rows].astype(np.float32), (draws.demand * RATIOS).astype(np.intp), axis=1
        )
        counted = self.counted[rows]
        paths[counted] = np.floor(paths[counted] + draws.rounding)
        return paths


def fit_demand(ledger: Ledger, periods: tuple[float, ...], horizon: int) -> Demand:
    width, weight = ledger.used.shape[1], ledger.weight
    wanted = _uncensored(ledger)
    season = season_factors(wanted, weight, periods, horizon)
    rate = fit_rate(wanted * weight, season[:, :width] * weight, horizon)
    past = rate.past * season[:, :width]

    usable = (weight == 1) & (season[:, :width] > 0.2) & (past > 0)
    ratios, count = _quantiles(divide(wanted[:, -RECENT:], past[:, -RECENT:]), usable[:, -RECENT:], RATIOS)
    ratios = divide(ratios, ratios.mean(axis=1, keepdims=True), 1.0)
    ratios += (_UNKNOWN_RATIOS - ratios) / (1 + (count[:, None] / 3) ** 2)
    ratios /= ratios.mean(axis=1, keepdims=True)

    noise = ratios.var(axis=1)
    unexplained = np.maximum(rate.error - noise / rate.stretch, 0)
    doubt = np.log1p(np.maximum(noise / rate.evidence, 0.6 * unexplained))
    wander = np.minimum(np.log1p(0.4 * unexplained) * 2 / np.maximum(rate.stretch, 8), 2 / WANDER_STEPS)
    return Demand(
        past, rate.future * season[:, width:], ratios, np.minimum(doubt, 0.7), wander, ledger.counted
    )


def _uncensored(ledger: Ledger) -> Floats:
    """A step that emptied the store shows only a lower bound: take the mean of the demands that reach it."""
    known = ledger.weight > 0
    rows, columns = np.nonzero(known & (ledger.level == 0))
    table = _quantiles(ledger.used[:, -RECENT:], known[:, -RECENT:], 32)[0][rows]
    least = ledger.used[rows, columns]
    wanted = ledger.used.copy()
    wanted[rows, columns] = np.maximum(least, average(table, table >= least[:, None] * (1 - 1e-9)))
    return wanted


def _quantiles(values: Floats, usable: Mask, size: int) -> tuple[Floats, Floats]:
    """`size` evenly spaced order statistics of each series' usable values, and how many it has."""
    ordered, count = np.sort(np.where(usable, values, np.inf), axis=1), usable.sum(axis=1)
    table = pick(ordered, ((np.arange(size) + 0.5) / size * count[:, None]).astype(int))
    return np.where(count[:, None] > 0, table, 0), count
