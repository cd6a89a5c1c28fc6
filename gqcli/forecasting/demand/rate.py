"""The rate of demand: an average of discounted means and trends, weighted by each one's past errors."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import divide, shares

MEMORIES = np.array([1.5, 4, 10, 30, 300])
"""In rounds. Each gives two forecasts: a mean, and a line."""
PAIRS = np.array([(0, 2), (0, 3), (1, 3), (1, 4), (2, 4)])
"""A short memory's mean averaged with a long one's: demand that strays, and comes part of the way back."""
PRIOR = np.log([0.5, 1, 1, 0.5, 0.5, 0.02, 0.1, 0.2, 0.2, 0.2, 0.3, 0.3, 0.3, 0.3, 0.3])
"""For the means, the lines, and then the pairs."""
LEAST = 0.3
"""No line falls under this share of its mean."""
FIRST_JUDGED, FADING = 3, 60
"""In rounds: the history that a forecast needs before it is judged, and how fast old verdicts fade."""
DRIFT = 0.5
"""The relative variance by which a rate may drift in a year. A short memory suits only a drift that is large
beside the noise, so this keeps a few sales of a slow item from passing for a trend."""
LINE_NOISE = 3
"""A line's end has this many times the variance of a mean over the same steps."""


@dataclass(frozen=True)
class Rate:
    """Demand in a step whose factors are all 1."""

    past: Floats
    """(series x history), smoothed."""
    future: Floats
    """(series x horizon)."""
    overall: Floats
    """The mean of the longest memory."""
    evidence: Floats
    """How many steps' worth of demand the latest rate rests on."""
    cases: Floats
    """How many independent forecasts were judged."""
    losses: Floats
    """(series x forecasts): the logarithm of each one's mean squared error."""
    trials: "Trials"


@dataclass(frozen=True)
class Trials:
    """The blend's past forecasts, as (series x origin) arrays, and the two rounds after each."""

    forecast: Floats
    overall: Floats
    """The mean of all that came before."""
    seen: Floats
    """The exposure of all that came before."""
    weight: Floats
    sold: tuple[Floats, Floats]
    exposure: tuple[Floats, Floats]


def fit_rate(amount: Floats, exposure: Floats, steps: int, years: float, prior: Floats, horizon: int) -> Rate:
    """From each step's demand, and its exposure: its factors where demand was seen, else 0.

    A round has so many `steps`, and lasts so many `years`. `prior` is each forecast's log weight.
    """
    series, width = amount.shape
    padding = ((0, 0), (-width % steps, 0))
    amount, exposure = (
        (np.pad(values, padding) if width % steps else values).reshape(series, -1, steps) @ np.ones(steps)
        for values in (amount, exposure)
    )
    mean, level, slope, evidence = _discounted_lines(amount, exposure)
    forecasts = np.concatenate([mean, np.maximum(level + slope, LEAST * mean), _PAIRED @ mean], axis=1)
    weights, cases, losses, trials = _judge(forecasts, amount, exposure, prior, DRIFT * years)

    flat, sloped, paired = np.split(weights, [len(MEMORIES), 2 * len(MEMORIES)], axis=1)
    flat, sloped = (flat + (paired[:, None] @ _PAIRED)[:, 0])[..., None], sloped[..., None]
    reach = np.minimum(2 * MEMORIES * steps, exposure.sum(axis=1, keepdims=True) + 1)[..., None]
    damped = -reach * np.expm1(-(np.arange(horizon) + 0.5) / reach) / steps
    lines = np.maximum(level[..., -1:] + slope[..., -1:] * damped, LEAST * mean[..., -1:])
    return Rate(
        np.repeat(((flat + sloped).mT @ mean)[:, 0], steps, axis=1)[:, -width:],
        sum((flat * mean[..., -1:] + sloped * lines).swapaxes(0, 1), np.zeros(1)),
        mean[:, -1, -1],
        _blended(flat[..., 0] + np.sqrt(LINE_NOISE) * sloped[..., 0], np.maximum(evidence, 1)),
        cases,
        losses,
        trials,
    )


_PAIRED = np.eye(len(MEMORIES))[PAIRS].mean(axis=1)
_JUMPY = np.r_[MEMORIES**-2, LINE_NOISE * MEMORIES**-2, MEMORIES[PAIRS[:, 0]] ** -2 / 4]
"""For each forecast, the drift of a round that it suits, over the noise of a round."""


def _blended(weights: Floats, evidence: Floats) -> Floats:
    """The steps that a blend rests on. Discounted means of n and m steps have the covariance 2 / (n + m)."""
    return (
        1 / (weights[:, None] @ (2 / (evidence[:, None] + evidence[..., None])) @ weights[..., None])[:, 0, 0]
    )


def _judge(
    forecasts: Floats, amount: Floats, exposure: Floats, prior: Floats, drift: float
) -> tuple[Floats, Floats, Floats, Trials]:
    """Weights from each forecast's errors over the two rounds after it, and the rest of a Rate."""
    count = amount.shape[1] - 2
    amounts, exposures = ((values[:, 1:-1], values[:, 2:]) for values in (amount, exposure))
    stretch, sold = exposures[0] + exposures[1], amounts[0] + amounts[1]
    outcome = divide(sold, stretch)
    overall, forecasts = forecasts[:, len(MEMORIES) - 1, -1:], forecasts[..., :count]
    # Errors are measured against a size that no forecast can bring near zero.
    usual = forecasts[:, len(MEMORIES) // 2] + 0.2 * overall + 0.1 * outcome
    started = (exposure[:, :count] > 0).cumsum(axis=1) >= FIRST_JUDGED
    fading = np.exp(np.arange(-count, 0) / FADING)
    judged = stretch * started * (usual > 0) * fading
    misses = forecasts - outcome[:, None]
    cases = divide(judged.sum(axis=1) ** 2, (judged**2).sum(axis=1)) / 2
    weight = divide(judged, judged.sum(axis=1, keepdims=True) * usual**2)
    losses = np.log(np.vecdot(misses * misses, weight[:, None]) + 1e-9)
    weights = shares(
        prior
        - np.log1p(2 * np.exp(losses.min(axis=1, keepdims=True)) * _JUMPY / drift)
        - cases[:, None] / 2 * losses
    )
    blend = (weights[:, None] @ forecasts)[:, 0]
    return (
        weights,
        cases,
        losses,
        Trials(
            blend,
            forecasts[:, len(MEMORIES) - 1],
            exposure[:, :count].cumsum(axis=1),
            fading * started,
            amounts,
            exposures,
        ),
    )


def _discounted_lines(amount: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each memory, as known at each round's end: the mean, and a least-squares line's level and slope.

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
