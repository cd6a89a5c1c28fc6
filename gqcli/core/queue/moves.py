"""What was seen of the net input: its changes over known stretches of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints, Mask

NEARLY = 1e-6
"""Times this many steps apart are the same time."""


@dataclass(frozen=True)
class Moves:
    """One row for each stretch of each of `count` series, oldest first within a series.

    The process's increments are exchangeable, so a stretch that was not seen is simply left out.
    """

    count: int
    series: Ints
    age: Floats
    """The steps from the end of the stretch to the last time of its series."""
    length: Floats
    change: Floats
    """(stretches x components)"""

    @classmethod
    def stacked(cls, parts: Sequence["Moves"]) -> "Moves":
        """The series of each part, after those of the part before."""
        firsts = np.cumsum([0] + [part.count for part in parts])
        moved = [
            replace(part, series=part.series + first) for part, first in zip(parts, firsts, strict=False)
        ]
        return cls.joined(int(firsts[-1]), moved)

    @classmethod
    def joined(cls, count: int, parts: Sequence["Moves"]) -> "Moves":
        """The stretches of all the parts, which are about the same series."""
        series, age, length, change = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("series", "age", "length", "change")
        )
        return cls(count, series, age, length, change)

    def where(self, kept: Mask | Ints) -> "Moves":
        """Some of the stretches."""
        return Moves(self.count, self.series[kept], self.age[kept], self.length[kept], self.change[kept])

    def select(self, rows: Ints) -> "Moves":
        """Some of the series, in the order of `rows`, which may repeat."""
        sizes = np.bincount(self.series, minlength=self.count)
        series = np.repeat(np.arange(len(rows)), sizes[rows])
        shift = (np.cumsum(sizes) - sizes)[rows] - (np.cumsum(sizes[rows]) - sizes[rows])
        chosen = np.argsort(self.series, kind="stable")[np.arange(len(series)) + shift[series]]
        return replace(self.where(chosen), count=len(rows), series=series)

    def remembered(self, window: int | None) -> "Moves":
        """All that a forecast needs: the last `window` steps, or with no window one total for each series."""
        if window is not None:
            return self.where(self.age + self.length < window + NEARLY)
        length, change = (sums(self.series, values, self.count) for values in (self.length, self.change))
        return Moves(self.count, np.arange(self.count), np.zeros(self.count), length, change)

    def seen(self, window: int | None, horizon: int) -> tuple[Floats, Floats]:
        """The time and the net input to condition on: everything, or for step u the last `window` - u."""
        if window is None:
            total = self.remembered(None)
            return total.length[:, None], total.change[:, None]
        lag = np.ceil(self.age + self.length - NEARLY).clip(1, window).astype(np.int64)
        width = int(lag.max(initial=0)) + 1
        both = sums(
            self.series * width + lag, np.column_stack([self.length, self.change]), self.count * width
        )
        lags = np.clip(window - np.arange(1, horizon + 1), 0, width - 1)
        both = both.reshape(self.count, width, both.shape[1]).cumsum(axis=1)[:, lags]
        return both[..., 0], both[..., 1:]


def sums(group: Ints, values: Floats, count: int) -> Floats:
    """The sum of the rows in each group, added in order, so that other groups change no digit."""
    if values.ndim == 1:
        return np.bincount(group, values, count).astype(float)
    return np.stack([sums(group, column, count) for column in values.T], axis=1)
