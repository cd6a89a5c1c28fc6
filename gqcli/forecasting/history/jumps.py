"""One-off jumps of a level."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import average, divide

SHIFT = 8.0
"""No change counts for more than this many times the third largest."""


def shrink_jumps(change: Floats, weight: Floats) -> None:
    """Cut a one-off jump down to size, in place: a new unit or an opening balance says nothing of tomorrow.

    The last two changes are kept, since it is too early to tell what they were.
    """
    size = np.abs(change) * np.sqrt(weight)
    rows = np.flatnonzero(size.max(axis=1) > SHIFT * average(size, weight))
    third = np.partition(size[rows], -3, axis=1)[:, -3, None]
    excess = divide(size[rows], SHIFT * third, otherwise=1.0)
    change[rows, :-2] /= np.maximum(excess[:, :-2], 1)
