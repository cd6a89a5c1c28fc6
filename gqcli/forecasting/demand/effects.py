"""What promotions, prices and other covariates do to demand: a Poisson regression with a moving base.

Demand is its base times exp(coefficients . covariates). The base is a mean over the steps around, so a
covariate is credited only with what moves when it does, and not with a slow drift of both.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import held
from gqcli.forecasting.rowwise import around, average, divide, order_statistics

ECHO = 3
"""Each covariate also acts by its mean over this many rounds before: shoppers stock up, then stay away."""
ALONE = 0.5
"""The prior deviation of a coefficient, for a change of one deviation in its covariate."""
SHARE, APART = 0.3, 0.05
"""An item's coefficient differs from its pool's by this share of it, and by this much besides."""
USUAL_STEPS = 120
"""A covariate's usual value is its median over this many steps."""
LOG_RANGE = -12.0, 4.0
"""An effect may stop demand, but not multiply it more than about fifty times."""


@dataclass(frozen=True)
class Drivers:
    """(series x terms x (history + horizon)): each covariate's departure from the usual, then its echo."""

    values: Floats
    deviation: Floats
    """(series x terms), over the history."""

    def factor(self, coefficients: Floats) -> Floats:
        return np.exp((coefficients[:, None] @ self.values)[:, 0].clip(*LOG_RANGE))


def drivers_of(panel: Panel, plan: Mapping[str, Floats], horizon: int, steps: int) -> Drivers:
    """A covariate that has always been positive, as a price is, acts by its logarithm.

    A step with no value has the one before it: sales lines give a price only when something sold.
    """
    values, deviations = [], []
    for name, past in panel.covariates.items():
        known = np.isfinite(past)
        both = np.concatenate([held(past), plan.get(name, np.full((len(past), horizon), np.nan))], axis=1)
        positive = ((past > 0) | ~known).all(axis=1)
        both[positive] = np.log(np.maximum(both[positive], 1e-300))
        history = both[:, : past.shape[1]]
        recent = (known.cumsum(axis=1) > 0) & (np.arange(-past.shape[1], 0) >= -USUAL_STEPS)
        both = np.nan_to_num(both - order_statistics(history, recent, 1)) * known.any(axis=1, keepdims=True)
        history = both[:, : past.shape[1]]
        values.append(both)
        deviations.append(np.sqrt(average((history - average(history, known, keepdims=True)) ** 2, known)))
    echoes = [_trailing(each, ECHO * steps) for each in values]
    return Drivers(np.stack(values + echoes, axis=1), np.stack(2 * deviations, axis=1))


def _trailing(values: Floats, window: int) -> Floats:
    """The mean of the steps before each."""
    running = np.pad(values, ((0, 0), (window + 1, 0))).cumsum(axis=1)
    return (running[:, window:-1] - running[:, : -window - 1]) / window


def evidence(
    amount: Floats, exposure: Floats, drivers: Drivers, coefficients: Floats, window: int
) -> tuple[Floats, Floats]:
    """Each series' information matrix, and its product with a Newton step's end, from `coefficients`."""
    width = amount.shape[1]
    exposure = exposure * drivers.factor(coefficients)[:, :width]
    total = around(exposure, window)
    inverse = divide(1.0, total * (total > 1e-9))
    mean = exposure * around(amount, window) * inverse
    values = drivers.values[..., :width]
    values = values - around(values * exposure[:, None], window) * inverse[:, None]
    precision = divide(mean.sum(axis=1), ((amount - mean) ** 2 + 1e-3 * mean**2).sum(axis=1))[:, None, None]
    information = precision * (values * mean[:, None]) @ values.mT
    score = precision * values @ (amount - mean)[..., None]
    return information, (score + information @ coefficients[..., None])[..., 0]


def prior_precision(deviation: Floats, pool: Floats, pooled: Mask) -> Floats:
    """(series x covariates x covariates). A covariate that has never moved keeps the pool's coefficient."""
    scale = np.where(deviation > 1e-12, deviation, 1.0)
    spread = np.where(pooled[:, None], SHARE * np.abs(pool) + APART / scale, ALONE / scale)
    return np.eye(pool.shape[1]) / spread[:, None] ** 2


def own_coefficients(
    amount: Floats, exposure: Floats, drivers: Drivers, pool: Floats, pooled: Mask, window: int, rounds: int
) -> Floats:
    """Each series' coefficients, drawn toward its pool's."""
    prior, coefficients = prior_precision(drivers.deviation, pool, pooled), pool
    for _ in range(rounds):
        information, target = evidence(amount, exposure, drivers, coefficients, window)
        solved = np.linalg.solve(information + prior, target[..., None] + prior @ pool[..., None])[..., 0]
        coefficients = damped(coefficients, solved, drivers.values[..., : amount.shape[1]])
    return coefficients


def damped(start: Floats, end: Singles, values: Floats) -> Floats:
    """A Newton step, cut short where it would move any step's demand more than e-fold twice over."""
    reach = np.abs((end - start)[:, None] @ values).max(axis=(1, 2))
    return start + (end - start) / np.maximum(reach / 2, 1)[:, None]
