"""Small operations on arrays that have a row for each series, safe where a row has nothing to sum."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints, Mask, Singles

Fit = TypeVar("Fit")
_GOLDEN = (5**0.5 - 1) / 2


def some(fit: Fit, rows: Ints | slice) -> Fit:
    """Some series of an array, or of a dataclass of arrays."""
    whole: Any = fit
    if is_dataclass(fit):
        return replace(
            whole, **{field.name: some(getattr(whole, field.name), rows) for field in fields(whole)}
        )
    return whole[rows]


def shared(values: NDArray[Any]) -> NDArray[Any]:
    """The first row alone if all are equal. It broadcasts to the same results, for the work of one series."""
    return values[:1] if (values == values[:1]).all() else values


def divide(top: NDArray[Any] | float, bottom: NDArray[Any], otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=result, where=bottom > 0)


def average(
    values: NDArray[Any], weights: NDArray[Any], otherwise: float = 0.0, keepdims: bool = False
) -> NDArray[Any]:
    """The weighted mean along the last axis, in the precision of its terms; `otherwise` with no weight."""
    weights = weights.astype(np.result_type(values, weights, np.float32), copy=False)
    total, weight = np.vecdot(values, weights), np.vecdot(np.ones(weights.shape[-1], weights.dtype), weights)
    mean = np.divide(total, weight, out=np.full_like(total, otherwise), where=weight > 0)
    return mean[..., None] if keepdims else mean


def at_least(values: NDArray[Any], bound: float, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """`np.maximum` with a number, which for singles takes five times as long as this."""
    return values.clip(bound, np.inf, out=out)


def at_most(values: NDArray[Any], bound: float, out: NDArray[Any] | None = None) -> NDArray[Any]:
    return values.clip(-np.inf, bound, out=out)


def arcsinh(values: Singles) -> Singles:
    """To 1e-7 or so, for sizes up to 1e19, in a fifth of numpy's time."""
    return np.copysign(np.log(np.abs(values) + np.sqrt(values * values + 1)), values)


def cells(chosen: Mask) -> tuple[Ints, Ints]:
    """The rows and columns of a few cells, found ten times faster than by `np.nonzero`."""
    places = np.flatnonzero(chosen)
    rows = places // chosen.shape[1]
    return rows, places - rows * chosen.shape[1]


def tally(chosen: Mask) -> Ints:
    """How many are true along the last axis."""
    return np.bitwise_count(np.packbits(chosen, axis=-1)).sum(axis=-1, dtype=int)


def pick(values: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    """values[i, columns[i, ...]] for each series i."""
    offsets = np.arange(len(values)) * values.shape[1]
    return np.take(values, columns + offsets.reshape(-1, *[1] * (columns.ndim - 1)))


def shares(scores: Floats) -> Floats:
    """Weights in proportion to exp(score) along the last axis."""
    weights = np.exp(np.maximum(scores - scores.max(axis=-1, keepdims=True), -50))
    return weights / weights.sum(axis=-1, keepdims=True)


def spread_over(weights: Floats, count: int) -> Ints:
    """`count` columns of each series, in order, each taken in proportion to its weight."""
    edges = divide(weights.cumsum(axis=1), weights.sum(axis=1, keepdims=True), 1.0)
    taken = np.diff(np.floor(edges * count + 0.499).astype(int), axis=1, prepend=0)
    columns = np.tile(np.arange(weights.shape[1]), len(weights))
    return np.repeat(columns, taken.ravel()).reshape(len(weights), count)


def evenly(count: int) -> Floats:
    """The middles of `count` equal parts of (0, 1)."""
    return (np.arange(count) + 0.5) / count


def lattice(count: int, shift: float = 0.0, stride: float = _GOLDEN) -> Ints:
    """An order of 0 ... count - 1 in which every run is spread over the whole range."""
    return np.argsort(np.argsort((np.arange(count) * stride + shift) % 1))


def around(values: NDArray[Any], window: int) -> Floats:
    """Sums over `window` columns along the last axis, centred on each where there is room."""
    width = values.shape[-1]
    window = min(window, width)
    running = np.zeros((*values.shape[:-1], width + 1))
    np.cumsum(values, axis=-1, out=running[..., 1:])
    sums, left = np.empty(values.shape), window // 2
    right = left + width - window + 1
    np.subtract(running[..., window:], running[..., :-window], out=sums[..., left:right])
    sums[..., :left], sums[..., right:] = sums[..., left, None], sums[..., right - 1, None]
    return sums


def order_statistics(values: Floats, usable: Mask, size: int) -> Floats:
    """`size` evenly spaced order statistics of each series' usable values; zeros if it has none."""
    ordered, count = np.sort(np.where(usable, values, np.inf), axis=1), usable.sum(axis=1, keepdims=True)
    return np.where(count > 0, pick(ordered, (evenly(size) * count).astype(int)), 0)


def beyond(estimate: Floats, error: Floats) -> Floats:
    """An estimate shrunk to zero within its error, and hardly at all far outside it."""
    return estimate * np.maximum(1 - divide(error**2, estimate**2, 1.0), 0)
