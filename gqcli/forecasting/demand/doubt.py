"""How wrong the rate may be.

The errors of one forecast in two later rounds share the error of its rate, and nothing else. So their mean
product is the variance of that error, however noisy single steps are. For a rate m it is taken to be
m^2 (a + b n), where n is the relative variance that noise alone gives a round.
"""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.demand.rate import Trials
from gqcli.forecasting.demand.sizes import Sizes
from gqcli.forecasting.rowwise import beyond, divide

USUAL = 0.02
"""A relative variance of the rate that is typical of real demand. It only weighs the evidence."""
FLOOR = 0.2
"""No forecast counts as less than this share of the overall rate, in weighing its errors."""
WILDEST = 12.0
"""In standard errors, the most that one product counts for."""
SURE = 2.0
LONE = 0.0
APART = 1.0
"""The deviation of a series' variance about the expected one, as a share of that."""
LONE_APART = 0.01
"""And beside that, where no pool says what to expect."""


@dataclass(frozen=True)
class Errors:
    """Each series' normal equations for a and b."""

    gram: Floats
    moments: Floats


def errors_of(trials: Trials, sizes: Sizes, evidence: Floats) -> Errors:
    mean = trials.forecast
    size = np.maximum(mean, FLOOR * trials.overall) + 1e-50
    exposure = np.sqrt(trials.exposure[0] * trials.exposure[1])
    scatter = sizes.noise(size)
    noise = divide(scatter, exposure)
    # Early forecasts had less to go by than today's, and that part of their error is past.
    early = scatter * np.maximum(divide(1.0, trials.seen) - 1 / evidence[:, None], 0)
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


def own_scale(errors: Errors, expected: Floats, apart: Floats) -> Floats:
    """What to add to a, from each series' own errors. `expected` has (series x 2) values of a and b."""
    precision = errors.gram[:, 0, 0]
    excess = errors.moments[:, 0] - np.vecdot(errors.gram[:, 0], expected)
    near = divide(precision * apart**2, 1 + precision * apart**2)
    excess = divide(excess, precision)
    return near * excess + (1 - near) * beyond(excess, SURE * np.sqrt(divide(1.0, precision)))
