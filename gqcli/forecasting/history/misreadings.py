"""Readings that are wrong for one step, such as a sensor's false zero."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import average

WILD = 9.0
"""A misreading stands this many times further from both neighbours than the usual change."""
UNDONE = 3.0
"""And this many times further than its neighbours do from each other."""
RARE = 0.01
"""The share of steps past which such readings are how the series moves."""


def mend_misreadings(level: Floats, change: Floats, weight: Floats) -> None:
    """Put a lone wild reading between its neighbours, in place. Frequent ones are how the series moves."""
    size = np.abs(change)
    usual = average(size, weight, keepdims=True)
    rows, columns = np.nonzero(np.minimum(size[:, :-1], size[:, 1:]) > WILD * usual)
    there, back = change[rows, columns], change[rows, columns + 1]
    lone = np.minimum(np.abs(there), np.abs(back)) > UNDONE * np.abs(there + back)
    lone &= np.bincount(rows[lone], minlength=len(level))[rows] < RARE * weight.sum(axis=1)[rows]
    rows, columns, there, back = rows[lone], columns[lone], there[lone], back[lone]
    level[rows, columns] += (back - there) / 2
    change[rows, columns] = change[rows, columns + 1] = (there + back) / 2
