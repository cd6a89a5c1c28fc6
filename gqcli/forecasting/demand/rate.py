"""The rate of demand: an average of discounted means and trends, weighted by each one's past errors."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import average, divide, shares

MEMORIES = np.array([1.5, 4, 10, 30, 300])
"""In blocks of 1 to 8 steps, by the length of the history. Each gives two forecasts: a mean, and a line."""

PRIOR = np.log([0.5, 1, 1, 0.5, 0.5, 0.02, 0.1, 0.2, 0.2, 0.2])
"""For the means, then the lines."""

LEAST = 0.3
"""No line falls under this share of its mean."""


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
    """The mean squared relative error of past forecasts, each for the next `stretch` steps together."""
    stretch: Floats


def fit_rate(amount: Floats, exposure: Floats, horizon: int) -> Rate:
    """From each step's demand, and its exposure: the seasonal factor where demand was seen, else 0."""
    series, width = amount.shape
    block = min(width // 64, 8)
    amount, exposure = (values.reshape(series, -1, block) @ np.ones(block) for values in (amount, exposure))
    mean, level, slope, evidence = _discounted_lines(amount, exposure)
    forecasts = np.concatenate([mean, np.maximum(level + slope, LEAST * mean)], axis=1)
    weights, error, stretch = _judge(forecasts, amount, exposure)

    flat, sloped = np.split(weights[..., None], 2, axis=1)
    reach = np.minimum(2 * MEMORIES * block, exposure.sum(axis=1, keepdims=True) + 1)[..., None]
    damped = -reach * np.expm1(-(np.arange(horizon) + 0.5) / reach) / block
    lines = np.maximum(level[..., -1:] + slope[..., -1:] * damped, LEAST * mean[..., -1:])
    return Rate(
        past=np.repeat((mean * (flat + sloped)).sum(axis=1), block, axis=1),
        future=sum((flat * mean[..., -1:] + sloped * lines).swapaxes(0, 1), np.zeros(1)),
        evidence=1 / ((flat + 3 * sloped)[..., 0] / np.maximum(evidence, 1)).sum(axis=1),
        error=error,
        stretch=stretch,
    )


def _judge(forecasts: Floats, amount: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats]:
    """Weights from each forecast's errors over the two blocks after it; their blend's error; its stretch."""
    stretch = exposure[:, 1:-1] + exposure[:, 2:]
    outcome = divide(amount[:, 1:-1] + amount[:, 2:], stretch)
    overall, forecasts = forecasts[:, len(MEMORIES) - 1, -1:], forecasts[..., :-2]
    usual = forecasts[:, len(MEMORIES) // 2] + 0.2 * overall + 0.1 * outcome
    started = (exposure[:, :-2] > 0).cumsum(axis=1) >= 3
    judged = stretch * started * (usual > 0) * np.exp(np.arange(-stretch.shape[1], 0) / 60)
    misses = (forecasts - outcome[:, None]) * divide(1.0, usual)[:, None]
    cases = divide(judged.sum(axis=1) ** 2, (judged**2).sum(axis=1)) / 2
    weights = shares(PRIOR - cases[:, None] / 2 * np.log(average(misses**2, judged[:, None]) + 1e-9))
    blend = (weights[:, None] @ forecasts)[:, 0]
    error = average(divide(blend - outcome, 0.5 * blend + 0.4 * usual) ** 2, judged)
    return weights, error, np.maximum(average(stretch, judged), 1)


def _discounted_lines(amount: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each memory, as known at each block's end: the mean, and a least-squares line's level and slope.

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
    evidence = divide(mass[..., -1] ** 2, np.vecdot(weight, growth))
    return mean, mean + slope * reach, slope, evidence
