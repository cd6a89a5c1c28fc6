"""The rule of a store that has none: a delivery can come at any step, more likely the lower the stock."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from gqcli.arrays import Floats
from gqcli.forecasting.stores.deliveries import Deliveries
from gqcli.forecasting.stores.ledger import Ledger
from gqcli.forecasting.stores.rows import average, divide

BINS = 24
T = dict(slope=1.5, firm=1.0, power=0.5, base=0.3, memory=1.0, mean=1.0)


@dataclass(frozen=True)
class Hazard:
    """The log-odds of a delivery are `at_empty - slope * sqrt(level / usual)`. One of each for each series."""

    at_empty: Floats
    slope: Floats
    usual: Floats
    score: Floats
    """The log-likelihood of the timed deliveries, to set beside the other rules'."""

    def points(self, chances: Floats) -> Floats:
        """(series x chances): the level at which a delivery has each chance; negative if it never has."""
        root = (self.at_empty[:, None] - logit(chances)) / self.slope[:, None]
        return self.usual[:, None] * np.sign(root) * np.abs(root) ** (1 / T["power"])


def fit_hazard(ledger: Ledger, deliveries: Deliveries) -> Hazard:
    """A logistic regression on binned levels, with a normal prior on each coefficient."""
    level, arrived = ledger.level[:, :-1], deliveries.arrived[:, 1:]
    weight = (deliveries.recency ** T["memory"] * ledger.seen)[:, 1:]
    usual = average(level, weight * (level > 0) * deliveries.recency[:, 1:] ** T["mean"], 1.0)
    root = (level / usual[:, None]) ** T["power"]
    bins = np.minimum(root * (BINS / 2.2) + 0.99, BINS - 1).astype(int) + BINS * np.arange(len(level))[:, None]

    def binned(values: Floats) -> Floats:
        return np.bincount(bins.ravel(), values.ravel(), BINS * len(level)).reshape(-1, BINS)

    trials, hits = binned(weight), binned(weight * arrived)
    x = divide(binned(weight * root), trials) - 1
    prior = logit(1 / (deliveries.cycle + 2)) - 0.5
    height, slope = prior.copy(), np.full(len(level), T["slope"])
    for _ in range(6):
        chance = expit(height[:, None] - slope[:, None] * x)
        miss, curve = hits - trials * chance, trials * chance * (1 - chance)
        up, along = miss.sum(axis=1) + T["base"] * (prior - height), T["firm"] * (T["slope"] - slope) - (miss * x).sum(axis=1)
        a, b, c = curve.sum(axis=1) + T["base"], -(curve * x).sum(axis=1), (curve * x * x).sum(axis=1) + T["firm"]
        height += np.clip((c * up - b * along) / (a * c - b * b), -2, 2)
        slope = np.maximum(slope + np.clip((a * along - b * up) / (a * c - b * b), -3, 3), 0.05)

    since = np.where(deliveries.timed > 0, deliveries.previous, deliveries.time[:, -1:]).min(axis=1)
    judged = weight * (np.arange(1, level.shape[1] + 1) > since[:, None])
    odds = height[:, None] - slope[:, None] * x
    score = (binned(judged * arrived) * odds - binned(judged) * np.logaddexp(0, odds)).sum(axis=1)
    return Hazard(height + slope, slope, usual, score)
