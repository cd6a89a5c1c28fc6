"""The random numbers behind paths of demand: fixed, shared by all series, and laid out step by step.

At each step the paths cover a distribution evenly, and the first steps are the same whatever the horizon.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Singles
from gqcli.forecasting.rowwise import evenly, lattice

SURGE_KEPT = 0.75
"""How much of a passing rise or dip in demand is left a step later."""

WANDER_STEPS = 150
"""The steps over which a wandering rate forgets where it was."""


@dataclass(frozen=True)
class DemandDraws:
    """(step x path) arrays, but for `rate`."""

    rate: Singles
    """One standard normal for each path: the error in today's rate."""
    wander: Singles
    """A walk of standard normal steps that levels off after WANDER_STEPS."""
    surge: Singles
    """Standard normal, with a correlation of about SURGE_KEPT from step to step."""
    ratio: Singles
    """Uniform."""
    rounding: Singles
    """Uniform."""


def demand_draws(horizon: int, paths: int) -> DemandDraws:
    """They are made for a few horizons only, and cut to the one that is asked for."""
    rate, *steps = vars(_dealt(horizon + -horizon % 32, paths)).values()
    return DemandDraws(rate, *(values[:horizon] for values in steps))


@lru_cache(maxsize=16)
def _dealt(horizon: int, paths: int) -> DemandDraws:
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
        arrays[:, step] = (
            wander,
            surge / np.sqrt(1 - SURGE_KEPT ** (2 * step + 2)),
            even[dealt],
            rng.permutation(even),
        )
    return DemandDraws(rate.astype(np.float32), *arrays)
