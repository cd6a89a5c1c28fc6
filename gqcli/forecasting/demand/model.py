"""Demand = rate x season x a passing surge x a ratio drawn from the series' own past."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.demand.draws import SURGE_KEPT, WANDER_STEPS, DemandDraws
from gqcli.forecasting.demand.rate import fit_rate
from gqcli.forecasting.demand.season import season_factors
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.rowwise import average, divide, evenly, pick

RATIOS = 256
RECENT = 384
"""The steps whose ratios are drawn from."""

_EXPONENTIAL = -np.log1p(-evenly(RATIOS))


@dataclass(frozen=True)
class Demand:
    """The demand to come, in the ledger's units. Each variance is that of a logarithm."""

    expected: Floats
    """(series x horizon), if today's rate is right."""
    ratios: Floats
    """(series x RATIOS): quantiles of a step's demand over its expectation. Their mean is 1."""
    doubt: Floats
    """The variance of today's rate."""
    wander: Floats
    """What each step adds to it."""
    surge: Floats
    """The variance of what lasts only a few steps: a promotion, the weather."""
    counted: Mask

    def sample(self, draws: DemandDraws) -> Singles:
        """(series x step x path) amounts; whole units for a counted series, rounded without bias."""
        steps = np.arange(1, self.expected.shape[1] + 1)
        variance = np.outer(self.wander, -np.expm1(-2 * steps / WANDER_STEPS) * WANDER_STEPS / 2)
        variance += np.outer(self.surge, -np.expm1(2 * steps * np.log(SURGE_KEPT)))
        doubt, wander, surge = np.sqrt([self.doubt, self.wander, self.surge]).astype(np.float32)[
            ..., None, None
        ]
        paths = wander * draws.wander
        paths += doubt * draws.rate
        paths += surge * draws.surge
        np.exp(paths, out=paths)
        paths *= (self.expected * np.exp(-variance / 2)).astype(np.float32)[..., None]
        paths *= np.take(self.ratios.astype(np.float32), (draws.ratio * RATIOS).astype(np.intp), axis=1)
        paths[self.counted] = np.floor(paths[self.counted] + draws.rounding)
        return paths


def fit_demand(ledger: Ledger, periods: tuple[float, ...], horizon: int) -> tuple[Demand, Floats]:
    """The demand to come, and the (series x history) demand that each past step was expected to have."""
    width, weight = ledger.used.shape[1], ledger.weight
    wanted = _uncensored(ledger)
    season, season_ahead = np.split(season_factors(wanted, weight, periods, horizon), [width], axis=1)
    rate = fit_rate(wanted * weight, season * weight, horizon)
    past = rate.past * season

    usable = ((weight == 1) & (season > 0.2) & (past > 0))[:, -RECENT:]
    seen = divide(wanted[:, -RECENT:], past[:, -RECENT:])
    ratios = _ratio_table(seen, usable)
    noise = ratios.var(axis=1)
    lasting, lift = _surge(np.minimum(seen, 6), usable, noise)
    ratios **= np.sqrt(1 - divide(lasting, noise))[:, None]
    fading = np.exp(np.maximum(np.arange(1, horizon + 1) * np.log(SURGE_KEPT), -50))

    # Past errors that noise and a short history do not explain belong to the rate: some now, some to come.
    explained = (noise + 3 * lasting) / rate.stretch + 5 * noise / (usable.sum(axis=1) + 6)
    unexplained = np.maximum(rate.error - explained, 0)
    demand = Demand(
        expected=rate.future * season_ahead * (1 + np.outer(lift, fading)),
        ratios=ratios / ratios.mean(axis=1, keepdims=True),
        doubt=np.log1p(np.minimum(noise / rate.evidence + 0.6 * unexplained, 1)),
        wander=np.minimum(np.log1p(0.5 * unexplained) * 2 / np.maximum(rate.stretch, 8), 2 / WANDER_STEPS),
        surge=np.log1p(lasting),
        counted=ledger.counted,
    )
    return demand, past


def _uncensored(ledger: Ledger) -> Floats:
    """A step that emptied the store shows only a lower bound: take the mean of the demands that reach it."""
    known = ledger.weight > 0
    rows, columns = np.nonzero(known & (ledger.level == 0))
    table = _quantiles(ledger.used[:, -RECENT:], known[:, -RECENT:], 32)[rows]
    least = ledger.used[rows, columns]
    wanted = ledger.used.copy()
    wanted[rows, columns] = np.maximum(least, average(table, table >= least[:, None] * (1 - 1e-9)))
    return wanted


def _ratio_table(seen: Floats, usable: Mask) -> Floats:
    """The quantiles of the ratios, drawn towards an exponential's when there are only a handful."""
    table = _quantiles(seen, usable, RATIOS)
    table = divide(table, table.mean(axis=1, keepdims=True), 1.0)
    table += (_EXPONENTIAL - table) / (1 + (usable.sum(axis=1, keepdims=True) / 3) ** 2)
    return table / table.mean(axis=1, keepdims=True)


def _surge(seen: Floats, usable: Mask, noise: Floats) -> tuple[Floats, Floats]:
    """The part of the ratios' variance that lasts for a few steps, and that part's value now.

    The first comes from three autocovariances less a standard error; the second from a steady Kalman filter.
    """
    excess = (seen - average(seen, usable)[:, None]) * usable
    count, lags = np.maximum(usable.sum(axis=1), 1), np.arange(1, 4)
    products = np.sum([np.vecdot(excess[:, lag:], excess[:, :-lag]) for lag in lags], axis=0)
    lasting = (products / count - noise * np.sqrt(len(lags) / count)) / (SURGE_KEPT**lags).sum()
    lasting = unsure = np.clip(lasting, 0, 0.8 * noise)
    for _ in range(4):
        gain = divide(unsure, unsure + noise - lasting)
        unsure = lasting + SURGE_KEPT**2 * (unsure * (1 - gain) - lasting)
    lift = np.zeros(len(seen))
    for step in range(-12, 0):
        lift *= SURGE_KEPT
        lift += gain * usable[:, step] * (excess[:, step] - lift)
    return lasting, np.maximum(lift, -0.9)


def _quantiles(values: Floats, usable: Mask, size: int) -> Floats:
    """`size` evenly spaced order statistics of each series' usable values; zeros if it has none."""
    ordered, count = np.sort(np.where(usable, values, np.inf), axis=1), usable.sum(axis=1, keepdims=True)
    return np.where(count > 0, pick(ordered, (evenly(size) * count).astype(int)), 0)
