"""The chance of a delivery at a step, as a function of how full the store is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.rowwise import divide

BINS = 16
FULLEST = 2.2

SLOPE = 2.7
"""The prior mean of the slope."""

FIRMNESS = 3.0, 2.0
"""The prior precisions of the log-odds at a fullness of 1, and of the slope."""


@dataclass(frozen=True)
class Hazard:
    """The log-odds of a delivery are `at_empty - slope * fullness`. One of each for each series."""

    at_empty: Floats
    slope: Floats

    def odds(self, fullness: Floats) -> Floats:
        """The log-odds, in the precision of `fullness`."""
        at_empty, slope = np.array([self.at_empty, self.slope], fullness.dtype)[..., None]
        return at_empty - slope * fullness

    def log_likelihood(self, fullness: Floats, arrived: Mask, weight: Floats) -> Floats:
        odds = self.odds(fullness).clip(-30, 30)
        return np.vecdot(weight, arrived * odds - np.log1p(np.exp(odds)))


def fit_hazard(fullness: Floats, arrived: Mask, weight: Floats) -> Hazard:
    """A logistic regression on binned fullness, by Newton's method, with a normal prior on each term."""
    series = len(fullness)
    bins = np.minimum(fullness * (BINS / FULLEST) + 0.99, BINS - 1).astype(int)
    bins += BINS * np.arange(series)[:, None]

    def binned(values: Floats) -> Floats:
        sums = np.bincount(bins.ravel(), values.ravel(), BINS * series)
        return sums.astype(float).reshape(series, BINS)

    trials, hits = binned(weight), binned(weight * arrived)
    emptiness = 1 - divide(binned(weight * fullness), trials)
    terms = np.stack([np.ones_like(emptiness), emptiness], axis=1)
    overall = logit((hits.sum(axis=1) + 0.3) / (trials.sum(axis=1) + 1))
    fit = prior = np.column_stack([overall - 0.5, np.full(series, SLOPE)])
    for _ in range(5):
        chance = expit(fit[:, :1] + fit[:, 1:] * emptiness)
        gradient = np.vecdot(terms, (hits - trials * chance)[:, None]) + FIRMNESS * (prior - fit)
        curvature = (terms * (trials * chance * (1 - chance))[:, None]) @ terms.mT + np.diag(FIRMNESS)
        fit = fit + np.linalg.solve(curvature, gradient[..., None])[..., 0].clip(-2, 2)
        fit[:, 1] = np.maximum(fit[:, 1], 0)
    return Hazard(fit.sum(axis=1), fit[:, 1])
