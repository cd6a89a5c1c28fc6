"""How wrong the rate may be.

The errors of one forecast in two later rounds share the error of its rate, and nothing else. So their mean
product is the variance of that error, however noisy single steps are. For a rate m it is taken to be
m^2 (a + b n), where n is the relative variance that noise alone gives a round.
"""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.demand.rate import Rate
from gqcli.forecasting.demand.sizes import Sizes
from gqcli.forecasting.rowwise import beyond, divide

USUAL = 0.02
"""A relative variance of the rate that is typical of real demand. It only weighs the evidence."""
FLOOR = 0.2
"""No forecast counts as less than this share of the overall rate, in weighing its errors."""
WILDEST = 12.0
"""In standard errors, the most that one product counts for."""
SURE = 2.0
"""The standard errors past which a series' own errors overrule what was expected of it."""
CEILING, FEWEST_CASES = 5.0, 3
"""Whatever its pool does, a rate is never this many times less sure than all of its past errors say."""
APART = 0.01
"""Short of that, its variance differs from the expected one by about as much again, and by this."""


@dataclass(frozen=True)
class Errors:
    """Each series' normal equations."""

    gram: Floats
    moments: Floats


def errors_of(rate: Rate, sizes: Sizes) -> Errors:
    trials, mean = rate.trials, rate.trials.forecast
    size = np.maximum(mean, FLOOR * trials.overall) + 1e-50
    exposure = np.sqrt(trials.exposure[0] * trials.exposure[1])
    scatter = sizes.noise(size)
    noise = divide(scatter, exposure)
    # Early forecasts had less to go by than today's, and that part of their error is past.
    early = scatter * np.maximum(divide(1.0, trials.seen) - 1 / rate.evidence[:, None], 0)
    first, second = (
        divide(sold - mean * steps, size * steps)
        for sold, steps in zip(trials.sold, trials.exposure, strict=True)
    )
    error = noise + early + USUAL
    weight = trials.weight * (exposure > 0) * (trials.overall > 0) / error**2
    product = (first * second - early).clip(-WILDEST * error, WILDEST * error)
    terms = np.stack([np.ones_like(noise), noise], axis=1)
    weighted = terms * weight[:, None]
    return Errors(weighted @ terms.mT, np.vecdot(weighted, product[:, None]))


def rate_doubt(rate: Rate, sizes: Sizes, noise: Floats, steps: int, terms: Floats, pooled: Mask) -> Floats:
    """The relative variance of today's rate. `terms` are the pool's a and b, and a round has so many `steps`.

    With no pool, all that is expected is the error of a mean over `rate.evidence` steps of this `noise`.
    """
    terms = np.where(pooled[:, None], terms, np.outer(steps / rate.evidence, [0, 1]))
    expected = np.maximum(terms[:, 0] + terms[:, 1] * noise / steps, 0)
    errors = errors_of(rate, sizes)
    precision = errors.gram[:, 0, 0]
    excess = divide(errors.moments[:, 0] - np.vecdot(errors.gram[:, 0], terms), precision)
    near = 1 - 1 / (1 + precision * (expected + APART) ** 2)
    doubt = expected + near * excess + (1 - near) * beyond(excess, SURE * np.sqrt(divide(1.0, precision)))
    return np.minimum(
        doubt, np.where(rate.cases >= FEWEST_CASES, CEILING * np.exp(rate.losses.min(axis=1)), np.inf)
    )
