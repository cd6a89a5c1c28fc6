"""Roots of falling functions. Importing scipy.optimize takes longer than any answer that needs one."""

import math
from collections.abc import Callable


def falling_root(
    function: Callable[[float], float], start: float, step: float, end: float = math.inf
) -> float:
    """Where `function` falls to 0, searched from `start` by doubling steps; inf if not before `end`."""
    low, at_low = start, function(start)
    if at_low <= 0:
        return start
    while (at_high := function(high := low + step)) > 0:
        if high >= end:
            return math.inf
        low, at_low, step = high, at_high, 2 * step
    return _narrow(function, low, at_low, high, at_high)


def _narrow(
    function: Callable[[float], float], low: float, at_low: float, high: float, at_high: float
) -> float:
    """False position with the Illinois rule. Each third step bisects, so a jump is found too."""
    side = 0
    for turn in range(300):
        if high - low <= 1e-12 * max(abs(low), abs(high)):
            break
        middle = low + (high - low) * at_low / (at_low - at_high)
        if turn % 3 == 2 or not low < middle < high:
            middle = (low + high) / 2
        value = function(middle)
        if value > 0:
            low, at_low, at_high, side = middle, value, at_high / (2 if side > 0 else 1), 1
        else:
            high, at_high, at_low, side = middle, value, at_low / (2 if side < 0 else 1), -1
    return high
