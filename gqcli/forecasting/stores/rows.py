"""Small sums along the last axis, safe where a series has nothing to sum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats


def divide(top: NDArray[Any], bottom: NDArray[Any], otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is not positive."""
    usable = bottom > 0
    return np.where(usable, top / np.where(usable, bottom, 1), otherwise)


def average(values: NDArray[Any], weights: NDArray[Any], otherwise: float = 0.0) -> Floats:
    """The weighted mean along the last axis."""
    return divide((values * weights).sum(axis=-1), weights.sum(axis=-1), otherwise)


def pick(values: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    """values[i, columns[i, ...]] for each series i."""
    offsets = np.arange(len(values)) * values.shape[1]
    return np.take(values, columns + offsets.reshape(-1, *[1] * (columns.ndim - 1)))


def shares(scores: Floats) -> Floats:
    """Weights in proportion to exp(score) along the last axis."""
    weights = np.exp(np.maximum(scores - scores.max(axis=-1, keepdims=True), -50))
    return weights / weights.sum(axis=-1, keepdims=True)


def spread_over(weights: Floats, count: int) -> NDArray[np.intp]:
    """`count` columns of each series, each column taken in proportion to its weight, in order."""
    edges = divide(weights.cumsum(axis=1), weights.sum(axis=1, keepdims=True), 1.0)
    taken = np.diff(np.floor(edges * count + 0.499).astype(int), axis=1, prepend=0)
    columns = np.tile(np.arange(weights.shape[1]), len(weights))
    return np.repeat(columns, taken.ravel()).reshape(len(weights), count)
