"""The rate of demand: an average of discounted means and trends, weighted by each one's past errors."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.stores.rows import average, divide, shares

MEMORIES = np.array([1.5, 4, 10, 30, 300])
"""In blocks of steps. Each gives two forecasts: a mean, and a line."""

PRIOR = np.log([0.5, 1, 1, 0.5, 0.5, 0.02, 0.1, 0.2, 0.2, 0.2])
AHEAD = 2
"""The blocks that each past forecast is judged on."""


@dataclass(frozen=True)
class Rate:
    """Demand in a step of an average season."""

    past: Floats
    """(series x history), smoothed."""
    future: Floats
    """(series x horizon)."""
    evidence: Floats
    """How many steps' worth of demand the latest rate rests on."""
    error: Floats
    """The mean squared relative error of past forecasts of a stretch of `stretch` steps."""
    stretch: Floats


def fit_rate(amount: Floats, exposure: Floats, horizon: int) -> Rate:
    """From each step's demand, and its exposure: the seasonal factor where demand was seen, else 0."""
    series, width = amount.shape
    block = min(width // 64, 8)
    amount, exposure = (values.reshape(series, -1, block).sum(axis=2) for values in (amount, exposure))
    mean, level, slope, evidence = _discounted_lines(amount, exposure)
    forecasts = np.concatenate([mean, np.maximum(level + slope * AHEAD / 2, 0.3 * mean)], axis=1)[
        ..., :-AHEAD
    ]

    stretch, total = (
        sum(np.roll(v, -k, axis=1) for k in range(1, AHEAD + 1))[:, :-AHEAD] for v in (exposure, amount)
    )
    outcome, usual = divide(total, stretch), mean[:, 2, :-AHEAD]
    usual = usual + 0.2 * mean[:, -1, -1:] + 0.1 * outcome
    judged = stretch * ((exposure > 0).cumsum(axis=1)[:, :-AHEAD] >= 3) * (usual > 0)
    judged = judged * np.exp(np.arange(-judged.shape[1], 0) / 60)
    inverse = divide(np.ones(1), usual)
    losses = average(((forecasts - outcome[:, None]) * inverse[:, None]) ** 2, judged[:, None]) + 1e-9
    cases = divide(judged.sum(axis=1) ** 2, (judged**2).sum(axis=1)) / AHEAD
    weights = shares(PRIOR - cases[:, None] / 2 * np.log(losses))

    flat, sloped = np.split(weights, 2, axis=1)
    blend = (forecasts * weights[..., None]).sum(axis=1)
    reach = np.minimum(2 * MEMORIES * block, exposure.sum(axis=1, keepdims=True) + 1)[..., None]
    damped = -reach * np.expm1(-(np.arange(horizon) + 0.5) / reach) / block
    lines = np.maximum(level[..., -1:] + slope[..., -1:] * damped, 0.3 * mean[..., -1:])
    return Rate(
        past=np.repeat((mean * (flat + sloped)[..., None]).sum(axis=1), block, axis=1),
        future=(flat[..., None] * mean[..., -1:] + sloped[..., None] * lines).sum(axis=1),
        evidence=1 / ((flat + 3 * sloped) / np.maximum(evidence, 1)).sum(axis=1),
        error=average(((blend - outcome) * divide(np.ones(1), 0.5 * blend + 0.4 * usual)) ** 2, judged),
        stretch=np.maximum(average(stretch, judged), 1),
    )


def _discounted_lines(amount: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each memory, as known at each block's end: the mean, and a line's level and slope.

    Also the effective number of steps in the last mean.
    """
    place = np.arange(1 - amount.shape[1], 1.0)
    growth = np.exp(place / MEMORIES[:, None])
    weight, total = exposure[:, None] * growth, amount[:, None] * growth
    mass = weight.cumsum(axis=2)
    inverse = 1 / np.maximum(mass, 1e-200)
    mean, centre = total.cumsum(axis=2) * inverse, (weight * place).cumsum(axis=2) * inverse
    variance = (weight * place**2).cumsum(axis=2) * inverse - centre**2
    slope = ((total * place).cumsum(axis=2) * inverse - centre * mean) / (variance + 1)
    reach = np.minimum(place + 0.5 - centre, 2 * MEMORIES[:, None])
    evidence = divide(mass[..., -1] ** 2, (weight * growth).sum(axis=2))
    return mean, mean + slope * reach, slope, evidence
