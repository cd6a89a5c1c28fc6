"""Returns, which take back earlier sales."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.rowwise import average

LARGE = 3.0
"""A return of over this many usual sales is not of the last few. It undoes one large sale, or none."""


def take_back(sales: Floats) -> Mask:
    """Set each return against the sales before it, in place. Say which large ones matched no sale."""
    unmatched = np.zeros(sales.shape, bool)
    rows = np.flatnonzero((sales < 0).any(axis=1))
    own = sales[rows]
    for row, column in np.argwhere(-own > LARGE * average(own, own > 0, keepdims=True)):
        amount, own[row, column] = -own[row, column], 0
        if len(enough := np.flatnonzero(own[row, :column] >= amount / 2)):
            own[row, enough[-1]] = max(own[row, enough[-1]] - amount, 0)
        else:
            unmatched[rows[row], column] = True
    kept = np.minimum.accumulate(own.cumsum(axis=1)[:, ::-1], axis=1)[:, ::-1]
    sales[rows] = np.diff(np.maximum(kept, 0), axis=1, prepend=0)
    return unmatched
