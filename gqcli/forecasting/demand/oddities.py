"""What is set aside before the rate is fitted, and the warnings that tell the user so."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.history.breaks import stops, unit_changes
from gqcli.forecasting.history.one_offs import bursts, lone_one_offs

BUSY = 0.5
"""A step with no demand counts toward a stop only if its factors come to this much."""


@dataclass(frozen=True)
class Oddities:
    one_offs: Mask
    """(series x history)."""
    stopped: Ints
    """For how many steps there has been no demand, if that is odd; else 0."""
    changed: Ints
    """For how many steps demand has been `ratio` times as large as before; else 0."""
    ratio: Floats


def set_aside(wanted: Floats, weight: Floats, factor: Floats) -> tuple[Floats, Floats, Oddities]:
    """The demand in today's unit, and its weights without the one-offs."""
    known, plain = weight > 0, wanted / np.maximum(factor, 1)
    changed, ratio = unit_changes(plain, known)
    if changed.any():
        before = np.arange(wanted.shape[1])[::-1] >= changed[:, None]
        wanted, plain = (values * np.where(before, ratio[:, None], 1) for values in (wanted, plain))
    odd = lone_one_offs(plain, known)
    odd |= bursts(plain, known & ~odd)
    return wanted, weight * ~odd, Oddities(odd, stops(wanted, known & (factor > BUSY)), changed, ratio)
