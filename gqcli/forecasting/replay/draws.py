"""The random numbers of the replays: fixed, shared by all series, and laid out step by step."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Singles
from gqcli.forecasting.rowwise import evenly

SLICES, EACH = 16, 16
"""A series' paths come in so many slices of so many. A slice is all replays, or all the model's."""
PATHS = SLICES * EACH


def _even(stride: float) -> Singles:
    """(slice x path) uniforms, of which the first few slices are as evenly spread as all."""
    return ((0.5 + np.arange(PATHS) * stride) % 1).astype(np.float32).reshape(SLICES, EACH)


START, PACE, ISSUE, DELIVERY, SUDDEN, RESCUE, UNSPLIT, CEILING = (
    _even(root**0.5) for root in (1.25, 2, 3, 7, 11, 13, 17, 19)
)
"""One uniform for each path."""


@dataclass(frozen=True)
class ReplayDraws:
    """(step x slice x path) arrays."""

    noise: Singles
    """Normal."""
    size: Singles
    """Uniform, as are the rest."""
    restart: Singles
    rounding: Singles


@lru_cache(maxsize=1)
def replay_draws(horizon: int) -> ReplayDraws:
    even = np.tile(evenly(PATHS).astype(np.float32), (horizon, 4, 1))
    uniforms = np.random.default_rng(3).permuted(even, axis=2).reshape(horizon, 4, SLICES, EACH)
    noise, size, restart, rounding = uniforms.swapaxes(0, 1)
    return ReplayDraws(ndtri(noise), size, restart, rounding)
