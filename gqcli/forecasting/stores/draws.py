"""The random numbers behind every store's paths: fixed, shared by all series, and laid out step by step."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Singles = NDArray[np.float32]

GOLDEN = (5**0.5 - 1) / 2
WANDER_STEPS = 150
"""The steps over which a wandering rate forgets where it was."""


@dataclass(frozen=True)
class Draws:
    """(step x path) arrays. At each step the paths cover a distribution evenly."""

    rate: Singles
    """One standard normal for each path: the error in today's rate of demand."""
    opening: Singles
    """A few rows of uniforms, for the orders that are on their way at the start."""
    wander: Singles
    """A walk of standard normal steps that levels off after WANDER_STEPS."""
    demand: Singles
    """Uniform, as are the rest."""
    rounding: Singles
    ordering: Singles
    lead: Singles
    size: Singles


@lru_cache(maxsize=2)
def common_draws(horizon: int, paths: int) -> Draws:
    """The draws for the first steps are the same whatever the horizon.

    Demand is dealt along a lattice to the paths in order of their total so far, which spreads the totals
    evenly too and takes most of the sampling error out of the chance of running out.
    """
    rng = np.random.default_rng(1)
    even, places = (np.arange(paths) + 0.5) / paths, np.arange(paths)
    normal = ndtri(even)
    rate = normal[np.argsort(np.argsort(places * 2**0.5 % 1))]
    opening = rng.permuted(np.tile(even, (6, 1)), axis=1).astype(np.float32)
    total, walk = 1.5 * rate, np.zeros(paths)
    arrays = np.empty((6, horizon, paths), np.float32)
    for step in range(horizon):
        dealt = np.empty(paths, int)
        dealt[np.argsort(total, kind="stable")] = np.argsort(np.argsort((places * GOLDEN + rng.random()) % 1))
        total += normal[dealt]
        walk = walk * (1 - 1 / WANDER_STEPS) + rng.permutation(normal)
        arrays[:2, step] = walk, even[dealt]
        arrays[2:, step] = rng.permuted(np.tile(even, (4, 1)), axis=1)
    return Draws(rate.astype(np.float32), opening, *arrays)
