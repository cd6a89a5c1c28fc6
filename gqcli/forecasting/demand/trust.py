"""How far a pattern in the cycles of a history can be trusted to come again.

Each phase's lift is shrunk by the share of its variance that is noise. So a peak that came every year
survives whole, and one that came once does not.
"""

import math
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.rowwise import beyond, divide

STANDS_OUT = 2.0
"""A phase is trusted on its own evidence when its squared t passes this times the log of the phases."""
DOUBT, POOL_DOUBT = 1.5, 2.5
"""The standard errors by which a pattern's variance must differ from 0, or from the pool's, to count."""
SECOND = 0.1
"""A phase has been seen twice when about half this share of its demand was due outside its main cycle."""
NONE = 1e-4
"""In a series' own units, an expected demand that says nothing."""
LOWEST = 0.3
"""The doubt of a factor is measured against no less than this."""


@dataclass(frozen=True)
class Pattern:
    factors: Floats
    """(series x phase)."""
    doubts: Floats
    """The relative variance of each factor's error."""
    shown: Floats
    """(series x scales): the variance of the true factors, as far as the cycles agree on them."""


def trusted(
    amount: Singles,
    expected: Singles,
    signal: Floats | None,
    pooled: Mask,
    overlap: float = 1,
    once: float = 0.0,
) -> Pattern:
    """From (series x cycle x phase) sums, each of `overlap` steps.

    `signal` is the variance that the factors are expected to have; with None, only phases that stand out
    count. A phase that has been seen in one cycle only is trusted at least `once`.
    """
    total = expected.sum(axis=1)
    inverse = (total > NONE) / np.maximum(total, NONE)
    departures = amount - expected
    lift = departures.sum(axis=1) * inverse
    misses = departures - lift[:, None] * expected
    misses = (misses * misses).sum(axis=1)
    repeated = (inverse > 0) * (1 - (expected * expected).sum(axis=1) * inverse**2)
    twice = repeated > SECOND
    whole = np.vecdot(total, repeated * twice)
    # A phase's own scatter rests on few cycles, so it is no less than that of all phases.
    scatter = misses * inverse**2 / np.maximum(repeated, SECOND)
    least = divide(np.vecdot(misses, twice), whole).astype(lift.dtype)[:, None] * inverse
    noise = np.maximum(np.where(twice, scatter, lift**2), least) + 1e-12
    standing = lift**2 - STANDS_OUT * math.log(2 * lift.shape[1]) * np.maximum(noise, least * (1 + lift))
    variance, shown = np.maximum(standing * twice, 0), np.zeros(len(lift))
    if signal is not None:
        # The products of two cycles' departures share the pattern and nothing else.
        squares = departures * departures
        square = squares.sum(axis=1)
        shown = divide(np.vecdot(lift**2 * total - square * inverse, twice), whole)
        spread = np.vecdot((square**2 - (squares * squares).sum(axis=1)).clip(0) * inverse**2, twice)
        error = np.where(pooled, POOL_DOUBT, DOUBT) * divide(np.sqrt(2 * overlap * spread), whole)
        variance = np.maximum(variance, (signal + beyond(shown - signal, error)).astype(lift.dtype)[:, None])
    trust = np.maximum(variance / (variance + noise), ~twice * np.float32(once))
    factors = 1 + np.maximum(lift.astype(float), -1) * trust
    return Pattern(factors, trust * noise / np.maximum(factors, LOWEST) ** 2, shown[:, None])
