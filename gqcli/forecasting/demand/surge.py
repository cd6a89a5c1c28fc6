"""A rise or dip in demand that passes within a few steps: the weather, a mention in the news."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.demand.draws import SURGE_KEPT
from gqcli.forecasting.rowwise import average, divide

LARGEST = 6
"""A ratio counts as no more than this, so that two lumps in a row are not a surge."""
MOST = 0.8
"""The largest share of the variance that may last."""
FELT = 12
"""The steps after which a surge has faded."""


def fit_surge(seen: Floats, usable: Mask, noise: Floats) -> tuple[Floats, Floats]:
    """The part of the ratios' variance that lasts for a few steps, and that part's value now.

    The first comes from three autocovariances less a standard error; the second from a steady Kalman filter.
    """
    seen = np.minimum(seen, LARGEST)
    excess = (seen - average(seen, usable)[:, None]) * usable
    count, lags = np.maximum(usable.sum(axis=1), 1), np.arange(1, 4)
    products = np.sum([np.vecdot(excess[:, lag:], excess[:, :-lag]) for lag in lags], axis=0)
    lasting = (products / count - noise * np.sqrt(len(lags) / count)) / (SURGE_KEPT**lags).sum()
    lasting = unsure = np.clip(lasting, 0, MOST * noise)
    for _ in range(4):
        gain = divide(unsure, unsure + noise - lasting)
        unsure = lasting + SURGE_KEPT**2 * (unsure * (1 - gain) - lasting)
    lift = np.zeros(len(seen))
    for step in range(-FELT, 0):
        lift *= SURGE_KEPT
        lift += gain * usable[:, step] * (excess[:, step] - lift)
    return lasting, np.maximum(lift, -0.9)
