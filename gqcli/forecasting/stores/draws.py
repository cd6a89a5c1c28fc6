"""The random numbers behind every store's orders: fixed, shared by all series, and laid out step by step."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gqcli.arrays import Singles
from gqcli.forecasting.rowwise import evenly

OPEN_ORDERS = 3
"""The most orders that can be on their way when the forecast starts."""


@dataclass(frozen=True)
class OrderDraws:
    """Uniforms, as (step x path) arrays, then as (order x path) arrays for the orders already placed."""

    lead: Singles
    size: Singles
    spare: Singles
    open_lead: Singles
    open_size: Singles


@lru_cache(maxsize=1)
def order_draws(horizon: int, paths: int) -> OrderDraws:
    rng = np.random.default_rng(2)
    even = evenly(paths).astype(np.float32)
    open_lead, open_size = rng.permuted(np.tile(even, (2, OPEN_ORDERS, 1)), axis=2)
    lead, size, spare = rng.permuted(np.tile(even, (horizon, 3, 1)), axis=2).swapaxes(0, 1)
    return OrderDraws(lead, size, spare, open_lead, open_size)
