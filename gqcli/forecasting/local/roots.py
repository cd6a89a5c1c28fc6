"""Levels whose changes grow with them, as in an epidemic, are fitted by their square roots.

Box and Cox, "An Analysis of Transformations".
"""

from dataclasses import replace

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.rowwise import average, divide

GAIN, PROOF = 0.04, 5.0
"""The log-likelihood that the root must gain: for each step, and in all."""


def grows_with_level(panel: Panel) -> Mask:
    """By a Laplace likelihood of the changes. Not for a level that has been empty, or has flows that add."""
    low, high = np.fmin.reduce(panel.level, axis=1), np.fmax.reduce(panel.level, axis=1)
    found = (low > 0) & (high > 2 * low) & (not panel.inflows and not panel.outflows)
    root = np.sqrt(panel.level[found] / high[found, None]).astype(np.float32)
    seen = np.isfinite(root[:, 1:] + root[:, :-1])
    slope, size = np.where(seen, root[:, 1:] + root[:, :-1], 1), np.fmax(np.abs(np.diff(root, axis=1)), 0)
    ratio = divide(average(size * slope, seen), average(size, seen), 1.0)
    gain = np.log(ratio) - average(np.log(slope + 1e-30), seen)
    found[found] = (gain > GAIN) & (gain * seen.sum(axis=1) > PROOF)
    return found


def rooted(panel: Panel, rows: Mask) -> Panel:
    """The panel with the roots of those series' levels and capacities."""
    level, capacity = panel.level.copy(), panel.ceiling.copy()
    level[rows], capacity[rows] = np.sqrt(level[rows]), np.sqrt(capacity[rows])
    return replace(panel, level=level, capacity=capacity)


def unrooted(net: Floats, last: Floats) -> Floats:
    """Changes of the root from a `last` level, as changes of the level. They go on past zero, mirrored."""
    root = np.sqrt(last) + net
    return root * np.abs(root) - last
