"""The recent history that is replayed."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.data.panel import Panel
from gqcli.forecasting.history.jumps import shrink_jumps
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.rowwise import average, divide, pick

LONGEST = 384
"""The steps that are read. Older ones would seldom be drawn."""
HIGH = 0.9
"""The rank of a high level. The highest may be an opening balance in another unit."""
SHORT_BIAS = 4.0
"""An autocorrelation from n steps is about this over n too low."""


@dataclass(frozen=True)
class Past:
    """(series x time) arrays, and (series x 1) ones from `steps` on. Amounts are in each series' `unit`."""

    unit: Floats
    counted: Mask
    highest: Floats
    """One for each series, in the level's own units."""
    level: Singles
    change: Singles
    """What led to each level, with one-off jumps cut down."""
    inside: Mask
    """The steps after the first level."""
    seen: Mask
    steps: Singles
    emptyings: Singles
    """The times that the level has fallen to zero."""
    high: Singles
    demand: Singles
    """The mean fall in a step that had stock and no rise."""
    lump: Singles
    """The size of the change in which the average unit moved."""
    kept: Singles
    """The share of its distance from the mean that the level keeps over a step."""

    @classmethod
    def read(cls, panel: Panel) -> "Past":
        recent = panel.latest(min(panel.level.shape[1], LONGEST))
        ledger = Ledger.read(recent)
        width = ledger.level.shape[1]
        inside = np.arange(width) > ledger.first[:, None]
        shrunk = ledger.change.copy()
        shrink_jumps(shrunk, inside.astype(float))
        level, change = ledger.level.astype(np.float32), shrunk.astype(np.float32)
        steps = inside.sum(axis=1, keepdims=True, dtype=np.float32)
        ranked = np.sort(level * inside, axis=1)
        high = pick(ranked, width - 1 - ((1 - HIGH) * steps).astype(int))
        size = np.abs(change)
        lump = average(size, size, keepdims=True)
        path = change.cumsum(axis=1)
        variance = average((path - average(path, inside, keepdims=True)) ** 2, inside, keepdims=True)
        kept = 1 - divide(average(size**2, inside, keepdims=True), 2 * variance) + SHORT_BIAS / (steps + 1)
        selling = inside & (change <= 0) & (level > change)
        return cls(
            unit=ledger.unit,
            counted=ledger.counted,
            highest=np.fmax.reduce(recent.level, axis=1),
            level=level,
            change=change,
            inside=inside,
            seen=ledger.seen,
            steps=steps,
            emptyings=((level == 0) & (change < 0)).sum(axis=1, keepdims=True, dtype=np.float32),
            high=np.maximum(np.maximum(high, lump), 1),
            demand=average(size, selling, keepdims=True),
            lump=lump,
            kept=kept.clip(0, 1).astype(np.float32),
        )

    def mean(self, values: Singles | Mask) -> Singles:
        """(series x 1): over the steps of the history."""
        return average(values, self.inside, keepdims=True)
