"""What is set aside before the rate is fitted, so that it becomes neither the rate nor the spread."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.history.breaks import lulls, unit_changes
from gqcli.forecasting.history.one_offs import bursts, lone_one_offs

BUSY = 0.5
"""A step with no demand counts toward a lull only if its factors come to this much."""


@dataclass(frozen=True)
class Oddities:
    one_offs: Mask
    """(series x history)."""
    recurring: Mask
    """As large, but too many to be one-offs. They are kept."""
    lulls: Mask
    """A run with no demand. It is set aside if it is over."""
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
    odd, recurring = lone_one_offs(plain, known)
    odd |= bursts(plain, known & ~odd)
    idle = lulls(wanted, known & (factor > BUSY))
    aside = odd | (idle & ~goes_on(idle, wanted * known)[:, None])
    return wanted, weight * ~aside, Oddities(odd, recurring, idle, changed, ratio)


def goes_on(idle: Mask, demand: Floats) -> Mask:
    """Whether each series has had no demand since its lull."""
    return idle[:, ::-1].argmax(axis=1) <= (demand > 0)[:, ::-1].argmax(axis=1)
