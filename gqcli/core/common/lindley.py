"""The backlog of a queue, without a loop."""

import numpy as np

from gqcli.arrays import Floats


def backlog(net: Floats, start: float = 0.0) -> Floats:
    """Lindley's recursion b_n = max(0, b_{n-1} + net_n): the running sum less its running minimum."""
    total = np.cumsum(net)
    total += start
    floor = np.minimum(total, 0.0)
    total -= np.minimum.accumulate(floor, out=floor)
    return total
