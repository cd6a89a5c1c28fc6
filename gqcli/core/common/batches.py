"""Means of long runs and their standard errors, from batch means where the run is correlated."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gqcli.arrays import Floats
from gqcli.errors import InputError

BATCHES = 32
KEPT = 4_000_000
"""Quantiles come from at most this many values, which bounds the memory."""


class Estimate(NamedTuple):
    value: float
    error: float


class Batches:
    """Takes a run of `length` values of each named series, block by block, and keeps only sums."""

    def __init__(self, length: int) -> None:
        if length < BATCHES:
            raise InputError(f"a standard error needs at least {BATCHES} customers, not {length}.")
        self._edges = np.arange(BATCHES + 1) * length // BATCHES
        self._sums: dict[str, Floats] = {}
        self._seen = 0

    def add(self, block: Mapping[str, np.ndarray]) -> None:
        """Add the next values of every series. Any past the run's length are dropped."""
        size = len(next(iter(block.values())))
        cuts = np.clip(self._edges - self._seen, 0, size)
        self._seen += size
        for name, values in block.items():
            sums = self._sums.setdefault(name, np.zeros(BATCHES))
            for batch in np.flatnonzero(np.diff(cuts)):
                sums[batch] += values[cuts[batch] : cuts[batch + 1]].sum()

    def mean(self, name: str) -> Estimate:
        means = self._sums[name] / np.diff(self._edges)
        return Estimate(float(self._sums[name].sum() / self._edges[-1]), standard_error(means))


class Sample:
    """Keeps the first values of a run, block by block, for its quantiles."""

    def __init__(self, length: int) -> None:
        self._room = min(length, KEPT)
        self._blocks: list[np.ndarray] = []

    def add(self, values: np.ndarray) -> None:
        if self._room:
            self._blocks.append(values[: self._room])
            self._room -= len(self._blocks[-1])

    def quantiles(self, chances: Sequence[float]) -> dict[float, Estimate]:
        """Those of counts are counts. The errors are from the quantiles of sections of the run."""
        sample = np.concatenate(self._blocks)
        method: Any = "inverted_cdf" if sample.dtype.kind == "i" else "linear"
        whole, *sections = (
            np.quantile(part, chances, method=method) for part in (sample, *np.array_split(sample, BATCHES))
        )
        found = zip(chances, whole, np.transpose(sections), strict=True)
        return {chance: Estimate(float(value), standard_error(parts)) for chance, value, parts in found}


def independent_mean(total: float, squares: float, count: int, scale: float) -> Estimate:
    """`scale` times the mean of independent scores, from their sum and the sum of their squares."""
    mean = float(total) / count
    return Estimate(scale * mean, scale * math.sqrt(max(squares / count - mean**2, 0.0) / (count - 1)))


def standard_error(values: Floats) -> float:
    """Of the mean of independent `values`. They are scaled first, since their squares may overflow."""
    scale = float(np.abs(values).max()) or 1.0
    return scale * float(np.std(values / scale, ddof=1) / np.sqrt(len(values)))
