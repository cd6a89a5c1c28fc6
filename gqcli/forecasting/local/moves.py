"""From levels to the net input that moved them: gaps bridged, misreadings removed, walls seen through."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from gqcli.arrays import Floats, Singles
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import bridge
from gqcli.forecasting.history.jumps import shrink_jumps
from gqcli.forecasting.history.misreadings import mend_misreadings
from gqcli.forecasting.rowwise import average, divide, shared
from gqcli.forecasting.smoothing import smooth

SURE_DRIFT = 40.0
"""The squared t statistic at which half of the mean change is taken as a steady drift."""
RESTING = 0.2
"""In units: a level that rests on a wall is still pressed against it, though it shows no change."""


@dataclass(frozen=True)
class Moves:
    """(series x time) arrays in `unit`s. The steady `drift` per step is taken out of the changes.

    `unit` and `drift` are (series x 1), in the level's own units. A unit of zero leaves nothing to chance.

    Inside a gap the level is a straight line. `hidden` is the variance that this hides, in steps, and
    a step's `weight` is one over the length of its gap: zero before the first level. `weight` and `seen`
    have one row if it holds for all series.
    """

    unit: Floats
    drift: Floats
    change: Singles
    """Net input during each step, with what a wall held back put in again."""
    seen_change: Singles
    """The change of the level itself."""
    level: Singles
    weight: Singles
    seen: Singles
    hidden: Singles | None
    count: Singles
    """(series x 1): the levels seen."""

    @property
    def drift_in_units(self) -> Singles:
        return divide(self.drift, self.unit).astype(np.float32)


def read_moves(panel: Panel) -> Moves:
    seen = np.isfinite(panel.level)
    level, gap, hidden = bridge(panel.level)
    change = np.diff(level, prepend=level[:, :1])
    weight = 1 / gap
    mend_misreadings(level, change, weight)
    shrink_jumps(change, weight)

    inside = (weight > 0).astype(float)
    drift = _steady_drift(change, inside)
    change -= drift * inside
    unit = average(np.abs(change), weight, keepdims=True)
    unit[unit < 1e-13 * level.max(axis=1, keepdims=True)] = 0.0
    per_unit = divide(1, unit)
    scaled = (change * per_unit).astype(np.float32)
    single_weight = weight.astype(np.float32)
    return Moves(
        unit=unit,
        drift=drift,
        change=scaled + _held_back(panel, level, scaled, single_weight, unit),
        seen_change=scaled,
        level=(level * per_unit).astype(np.float32),
        weight=shared(single_weight),
        seen=shared(seen).astype(np.float32),
        hidden=None if hidden is None else hidden.astype(np.float32),
        count=seen.sum(axis=1, keepdims=True, dtype=np.float32),
    )


def _steady_drift(change: Floats, inside: Floats) -> Floats:
    """The mean change, so far as it stands out from the long-run variance of the changes."""
    steps = inside.sum(axis=1, keepdims=True)
    mean = average(change, inside, keepdims=True)
    rest = (change - mean) * inside
    squares = np.vecdot(rest, rest)[:, None]
    lagged = np.vecdot(rest[:, 1:], rest[:, :-1])[:, None]
    persistence = divide(lagged, squares).clip(0, 0.95)
    signal = mean**2 * steps * np.maximum(steps - 2, 0) * (1 - persistence) / (1 + persistence)
    return mean * divide(signal, np.hypot(signal, SURE_DRIFT * squares)) ** 2


def _held_back(panel: Panel, level: Floats, change: Singles, weight: Singles, unit: Floats) -> Singles:
    """Spill less lost demand. A step that ends on a wall would have gone past it: this is its mean excess.

    For a normal step of deviation s that had a distance d to the wall, it is s / M(d/s) - d, where M is
    Mills' ratio.
    """
    held = np.zeros_like(change)
    # A level above today's capacity had another one, and was not held back.
    side = (np.abs(level / panel.ceiling[:, None] - 1) < 1e-9).astype(np.int8) - (level <= 0)
    rows = np.flatnonzero(side.any(axis=1) & (unit[:, 0] > 0))
    if rows.size:
        size, weight = np.abs(change[rows]), shared(weight[rows])
        deviation = 1.25 * smooth(size * weight, 30) / (smooth(weight, 30) + 0.02) + RESTING
        walled = (side[rows] != 0) & (weight == 1)
        distance = np.minimum(size[walled] / deviation[walled], 50)
        excess = np.zeros_like(size)
        excess[walled] = deviation[walled] * (np.sqrt(2 / np.pi) / erfcx(distance / np.sqrt(2)) - distance)
        held[rows] = side[rows] * excess
    return held
