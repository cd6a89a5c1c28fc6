"""Smoothing and ridge regression along the last axis.

Every product is taken series by series, so that a series' digits do not depend on its company.
"""

from functools import cache

import numpy as np

from gqcli.arrays import Singles

TINY = 1e-12
RUN = 16
"""Columns smoothed by one small matrix product."""
CACHED = 200_000
"""Numbers that stay in the processor's cache from one product to the next."""


def effective_count(weights: Singles) -> Singles:
    """How many equal weights would give an average as precise, with the last axis kept."""
    return (weights.sum(axis=-1) ** 2 / (np.vecdot(weights, weights) + TINY))[..., None]


def smooth(values: Singles, scale: float) -> Singles:
    """The exponential average s[t] = s[t-1] + (values[t] - s[t-1]) / scale, from zero."""
    return values if scale == 1 else _decayed_sum(values, 1 - 1 / scale, 1 / scale)


def _decayed_sum(values: Singles, keep: float, gain: float) -> Singles:
    """Sum within runs of columns, then carry each run's end into the next by the same recursion."""
    series, width = values.shape
    if width <= 4 * RUN:
        return (values[:, None] @ _decay(keep, gain, width))[:, 0]
    padding = np.zeros((series, -width % RUN), values.dtype)
    runs = np.concatenate([values, padding], axis=1).reshape(series, -1, RUN)
    ends = _decayed_sum(runs @ _decay(keep, 1.0, RUN)[:, -1], keep**RUN, 1.0)
    runs[:, 1:, 0] += keep * ends[:, :-1]
    return (runs @ _decay(keep, gain, RUN)).reshape(series, -1)[:, :width]


@cache
def _decay(keep: float, gain: float, width: int) -> Singles:
    lag = np.arange(width) - np.arange(width)[:, None]
    factors = keep ** np.maximum(lag, 0) * (lag >= 0)
    return np.where(factors > TINY, gain * factors, 0).astype(np.float32)


def combine(coefficients: Singles, features: Singles) -> Singles:
    """(series x features) applied to (series x features x time)."""
    return (coefficients[:, None] @ features)[:, 0]


def normal_equations(features: Singles, target: Singles, weights: Singles) -> tuple[Singles, Singles]:
    """Only half of each symmetric matrix is worked out."""
    series, count, width = features.shape
    gram, moments = np.empty((series, count, count), np.float32), np.empty((series, count), np.float32)
    weights, size = np.broadcast_to(weights, target.shape), max(1, CACHED // (count * width))
    for first in range(0, series, size):
        rows = slice(first, first + size)
        weighted = features[rows] * weights[rows, None]
        moments[rows] = (weighted @ target[rows, :, None])[..., 0]
        for at in range(count):
            products = features[rows, at:] @ weighted[:, at, :, None]
            gram[rows, at, at:] = gram[rows, at:, at] = products[..., 0]
    return gram, moments


def ridge(gram: Singles, moments: Singles, penalty: Singles) -> Singles:
    """Least squares drawn toward zero. A penalty of 1 weighs as much as the data on that feature."""
    system = gram.astype(float)
    diagonal = np.einsum("sii->si", system)
    diagonal += (penalty + 1e-5) * diagonal + 1e-6
    return np.linalg.solve(system, moments[..., None])[..., 0].astype(np.float32)
