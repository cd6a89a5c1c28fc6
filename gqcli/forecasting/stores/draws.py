"""The random numbers behind every store's paths: fixed, shared by all series, and laid out step by step.

At each step the paths cover a distribution evenly, and the first steps are the same whatever the horizon.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Ints, Singles
from gqcli.forecasting.rowwise import evenly

SURGE_KEPT = 0.75
"""How much of a passing rise or dip in demand is left a step later."""

WANDER_STEPS = 150
"""The steps over which a wandering rate forgets where it was."""

OPEN_ORDERS = 3
"""The most orders that can be on their way when the forecast starts."""

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class DemandDraws:
    """(step x path) arrays, but for `rate`."""

    rate: Singles
    """One standard normal for each path: the error in today's rate."""
    wander: Singles
    """A walk of standard normal steps that levels off after WANDER_STEPS."""
    surge: Singles
    """Normal, starting from 0, with correlation SURGE_KEPT and in the end variance 1."""
    ratio: Singles
    """Uniform."""
    rounding: Singles
    """Uniform."""


@dataclass(frozen=True)
class OrderDraws:
    """Uniforms, as (step x path) arrays, then as (order x path) arrays for the orders already placed."""

    lead: Singles
    size: Singles
    spare: Singles
    open_lead: Singles
    open_size: Singles


@lru_cache(maxsize=2)
def demand_draws(horizon: int, paths: int) -> DemandDraws:
    """Ratios are dealt along a lattice to the paths in order of their total demand so far.

    That spreads the totals evenly too, and takes most of the sampling error out of the chance of running out.
    """
    rng = np.random.default_rng(1)
    even = evenly(paths)
    normal = ndtri(even)
    rate = normal[lattice(paths, stride=2**0.5)]
    total, wander, surge = 1.5 * rate, np.zeros(paths), np.zeros(paths)
    arrays = np.empty((4, horizon, paths), np.float32)
    for step in range(horizon):
        dealt = np.empty(paths, int)
        dealt[np.argsort(total, kind="stable")] = lattice(paths, shift=rng.random())
        total += normal[dealt]
        wander = wander * (1 - 1 / WANDER_STEPS) + rng.permutation(normal)
        surge = surge * SURGE_KEPT + (1 - SURGE_KEPT**2) ** 0.5 * rng.permutation(normal)
        arrays[:, step] = wander, surge, even[dealt], rng.permutation(even)
    return DemandDraws(rate.astype(np.float32), *arrays)


@lru_cache(maxsize=1)
def order_draws(horizon: int, paths: int) -> OrderDraws:
    rng = np.random.default_rng(2)
    even = evenly(paths).astype(np.float32)
    open_lead, open_size = rng.permuted(np.tile(even, (2, OPEN_ORDERS, 1)), axis=2)
    lead, size, spare = rng.permuted(np.tile(even, (horizon, 3, 1)), axis=2).swapaxes(0, 1)
    return OrderDraws(lead, size, spare, open_lead, open_size)


def lattice(count: int, shift: float = 0.0, stride: float = _GOLDEN) -> Ints:
    """An order of 0 ... count - 1 in which every run is spread over the whole range."""
    return np.argsort(np.argsort((np.arange(count) * stride + shift) % 1))
