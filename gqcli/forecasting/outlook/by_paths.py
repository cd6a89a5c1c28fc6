"""An Outlook backed by sampled paths, for the series that the closed-form law cannot carry."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.rowwise import tally

CELLS = 400_000
"""Series x steps x paths in one PathOutlook: few enough to stay near the processor's cache."""

ROUNDING = 1e-11
"""Stock under this share of the fall that left it is rounding error: 0.9 - 0.3 - 0.3 - 0.3 is empty."""


def path_blocks(series: int, horizon: int, paths: int) -> list[slice]:
    """Runs of series that are few enough to simulate together."""
    size = max(1, CELLS // (horizon * paths))
    return [slice(first, first + size) for first in range(0, series, size)]


@dataclass(frozen=True)
class PathOutlook:
    """Equally likely paths, as (series x step x path) arrays for steps 1, 2, ...

    `shortfall` and `overflow` are each path's unmet demand and spill so far. A path has touched a wall
    once it has stood there, or lost something to it. `capacity`, `overflow` and `whole` may be left
    out; `whole` marks the series whose quantiles and top-up are whole numbers.
    """

    start: Floats
    level: Floats
    shortfall: Floats
    overflow: Floats | None = None
    capacity: Floats | None = None
    whole: Mask | None = None

    @classmethod
    def from_moves(
        cls, start: Floats, moves: Floats, capacity: Floats | None = None, whole: Mask | None = None
    ) -> "PathOutlook":
        """Add each step's net input to the level, and lose what passes zero or the capacity."""
        series, steps, paths = moves.shape
        level, shortfall = np.empty((2, steps, series, paths))
        overflow = None if capacity is None else np.empty_like(level)
        now, lost, spilled = start[:, None], np.zeros(1), np.zeros(1)
        for step in range(steps):
            free = now + moves[:, step]
            lost = np.subtract(lost, np.minimum(free, 0), out=shortfall[step])
            now = np.maximum(free, 0, out=level[step])
            now *= free > -ROUNDING * moves[:, step]
            if capacity is not None and overflow is not None:
                spilled = np.add(spilled, np.maximum(now - capacity[:, None], 0), out=overflow[step])
                np.minimum(now, capacity[:, None], out=now)
        by_series = None if overflow is None else overflow.swapaxes(0, 1)
        return cls(start, level.swapaxes(0, 1), shortfall.swapaxes(0, 1), by_series, capacity, whole)

    def mean(self) -> Floats:
        return self.level.mean(axis=2)

    def quantiles(self, chances: Floats) -> Floats:
        paths = self.level.shape[2]
        ordered = self._ordered()
        rank = np.clip(np.asarray(chances) * paths - 0.5, 0, paths - 1)
        lower, upper = (ordered[..., side(rank).astype(int)].astype(float) for side in (np.floor, np.ceil))
        between = np.minimum(lower + (upper - lower) * (rank % 1), upper)
        if self.whole is None:
            return between
        ceiling = np.inf if self.capacity is None else np.floor(self.capacity)[:, None, None]
        return np.where(self.whole[:, None, None], np.minimum(np.rint(between), ceiling), between)

    def p_below(self, threshold: Floats) -> Floats:
        return _where_known(threshold, _share(self.level <= self._nudged(threshold, +1)))

    def p_reach(self, threshold: Floats) -> Floats:
        line = threshold[:, None, None]
        falling = self.start[:, None, None] > line
        down = (self.level <= self._nudged(threshold, +1)) | ((self.shortfall > 0) & (line >= 0))
        up = (self.level >= self._nudged(threshold, -1)) | (self.start[:, None, None] == line)
        if self.capacity is not None and self.overflow is not None:
            up |= (self.overflow > 0) & (line <= self.capacity[:, None, None])
        return _where_known(threshold, _share_so_far(np.where(falling, down, up)))

    def p_empty(self) -> Floats:
        return _share_so_far((self.level <= 0) | (self.shortfall > 0))

    def lost(self) -> Floats:
        return self.shortfall.mean(axis=2)

    def p_full(self) -> Floats:
        if self.capacity is None or self.overflow is None:
            return np.zeros(self.level.shape[:2])
        return _share_so_far((self.level >= self._nudged(self.capacity, -1)) | (self.overflow > 0))

    def spilled(self) -> Floats:
        return np.zeros(self.level.shape[:2]) if self.overflow is None else self.overflow.mean(axis=2)

    def top_up(self, floor: Floats, risk: float) -> Floats:
        """The least stock that saves all but `risk` of the paths, each with its net input unchanged.

        No amount saves a path whose net input falls, from a peak, by the capacity less the floor.
        """
        free = self._without_walls()
        need = floor[:, None] - free.min(axis=1)
        room = np.full(len(floor), np.inf)
        if self.capacity is not None:
            fall = (np.maximum.accumulate(free, axis=1) - free).max(axis=1)
            need[fall >= (self.capacity - floor)[:, None]] = np.inf
            room = self.capacity - self.start
        paths = need.shape[1]
        enough = np.sort(need, axis=1)[:, paths - 1 - min(int(risk * paths), paths - 1)]
        enough = np.where(floor > 0, np.maximum(enough, floor - self.start), enough)
        # A level that comes down exactly to the floor has touched it, so add a little more.
        amount = enough + 1e-9 * np.maximum(np.abs(enough), self.start + floor)
        if self.whole is not None:
            amount = np.where(self.whole, np.floor(enough) + 1, amount)
        amount = np.where(enough < 0, 0.0, amount)
        return np.where(np.isfinite(amount) & (amount <= np.maximum(room, 0)), amount, np.nan)

    def parameters(self) -> tuple[Floats, Floats, Floats]:
        """alpha = A/h, beta = (A - V)/h^2 and drift = m/h.

        m and V are the mean and variance of the net input by step h; A sums the variances of its steps.
        """
        net = self._without_walls() - self.start[:, None, None]
        steps = np.arange(1, net.shape[1] + 1)
        roughness = np.diff(net, axis=1, prepend=0).var(axis=2).cumsum(axis=1)
        return roughness / steps, (roughness - net.var(axis=2)) / steps**2, net.mean(axis=2) / steps

    def _ordered(self) -> Floats | Singles:
        """The levels at each step, rising. Singles sort twice as fast, and hold most whole numbers."""
        if self.whole is not None and self.whole.all() and self.level.max(initial=0) < 2**24:
            singles = self.level.astype(np.float32)
            if np.array_equal(singles, self.level):
                singles.sort(axis=2)
                return singles
        return np.sort(self.level, axis=2)

    def _nudged(self, line: Floats, side: int) -> Floats:
        """A line moved by rounding error, so that a level which lands on it counts in any units."""
        size = self.start + np.where(np.isfinite(line), np.abs(line), 0)
        return (line + side * 1e-13 * size)[:, None, None]

    def _without_walls(self) -> Floats:
        free = self.level - self.shortfall
        return free if self.overflow is None else free + self.overflow


def _share(happened: Mask) -> Floats:
    return tally(happened) / happened.shape[2]


def _share_so_far(happened: Mask) -> Floats:
    ever = np.bitwise_or.accumulate(np.packbits(happened, axis=2), axis=1)
    return np.bitwise_count(ever).sum(axis=2) / happened.shape[2]


def _where_known(threshold: Floats, chances: Floats) -> Floats:
    return np.where(np.isnan(threshold)[:, None], np.nan, chances)
