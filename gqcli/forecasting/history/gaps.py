"""Where the gaps in a history are, and a way across them."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import pick


def bridge(level: Floats, late_rises: bool = False) -> tuple[Floats, Floats, Floats | None]:
    """The level with a straight line across each gap; with `late_rises`, a rise comes at the gap's end.

    Also the length of the gap that each step lies in, infinite up to the first level, and the variance
    that a straight line hides from a walk of unit steps: None if there is no gap.
    """
    known, columns = np.isfinite(level), np.arange(level.shape[1])
    first = known.argmax(axis=1)[:, None]
    filled = np.where(known, level, pick(level, first))
    gap = np.where(columns > first, 1.0, np.inf)
    rows = np.flatnonzero(known.sum(axis=1) < len(columns) - first[:, 0])
    if not rows.size:
        return filled, gap, None

    known = known[rows] | (columns < first[rows])
    before = np.maximum.accumulate(np.where(known, columns, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, columns, columns[-1])[:, ::-1], axis=1)[:, ::-1]
    along = (columns - before) / np.maximum(after - before, 1)
    left, right = pick(filled[rows], before), pick(filled[rows], after)
    filled[rows] = left + along * (np.minimum(right - left, 0) if late_rises else right - left)
    gap[rows, 1:] *= after[:, 1:] - before[:, :-1]
    hidden = np.zeros_like(filled)
    hidden[rows] = along * (after - columns)
    return filled, gap, hidden


def held(values: Floats) -> Floats:
    """Each gap filled with the value before it, and the steps before the first value with that one."""
    known = np.isfinite(values)
    first = known.argmax(axis=1)[:, None]
    return pick(values, np.maximum.accumulate(np.where(known, np.arange(values.shape[1]), first), axis=1))
