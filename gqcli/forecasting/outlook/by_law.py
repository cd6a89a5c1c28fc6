"""An Outlook whose every step is a finite mixture of Theorem 5 laws."""

from functools import cached_property

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.core.queue.expectations import level_between_walls
from gqcli.core.queue.law import FINE_NODES
from gqcli.core.queue.mixture import Mixture, blend
from gqcli.core.queue.tails import NOTHING, Terms
from gqcli.forecasting.outlook.barrier import Approach

_EXACT_CROWDED, _MIXTURE_CROWDED = 1e-10, 1e-5
"""In deviations: where both walls push back by more, the mean needs the law between two walls."""
_MIXTURE_NODES = 8


class LawOutlook:
    """`mean`, `variance` and `roughness` of the net input broadcast to (series x horizon x components).

    `start`, `capacity` and `whole` are one for each series. `slack` moves each wall outward, and the
    level is clipped back to the true walls: Siegmund's correction for a level that moves in steps and
    can rest on a wall. `whole` series are rounded to whole numbers.
    """

    def __init__(
        self,
        start: Floats,
        mean: Floats,
        variance: Floats,
        roughness: Floats,
        weights: Floats | None = None,
        capacity: Floats | None = None,
        slack: Floats | float = 0.0,
        whole: Mask | None = None,
    ) -> None:
        self._weights = np.ones(1) if weights is None else np.asarray(weights) / np.sum(weights)
        shape = np.broadcast_shapes(np.shape(mean), np.shape(variance), (len(start), 1, len(self._weights)))
        mean, variance, roughness, self._slack = (
            np.ascontiguousarray(np.moveaxis(np.broadcast_to(values, shape), 2, 0), dtype=float)
            for values in (mean, variance, roughness, slack)
        )
        self._shape = shape[:2]
        self._capacity = (
            np.full(len(start), np.inf) if capacity is None else np.asarray(capacity, dtype=float)
        )
        self._start = np.clip(start, 0.0, self._capacity)
        self._whole = np.zeros(len(start), dtype=bool) if whole is None else whole
        self._net = Terms.of(0.0, mean, variance, roughness)

    def mean(self) -> Floats:
        level = self._floor.means_alone[0].copy()
        rows = np.flatnonzero(np.isfinite(self._capacity))
        if rows.size:
            exact = len(self._weights) == 1
            lost, (gap, spilled) = self._floor.means_alone[1][rows], self._ceiling.means_alone
            level[rows] = np.where(
                lost >= spilled, level[rows] - spilled, self._capacity[rows, None] - gap + lost
            )
            both = np.zeros(self._shape, dtype=bool)
            spread = self._net.spread[:, rows].max(axis=0)
            both[rows] = np.minimum(lost, spilled) > (_EXACT_CROWDED if exact else _MIXTURE_CROWDED) * spread
            crowded = self._mixture.at(np.flatnonzero(both))
            means = np.empty(len(crowded.capacity))
            for cells in crowded.blocks():
                some = crowded.at(cells)
                with np.errstate(all="ignore"):
                    parts = level_between_walls(
                        some.laws, some.slack, FINE_NODES if exact else _MIXTURE_NODES
                    )
                means[cells] = blend(self._weights, parts)
            level[both] = means
        return np.clip(level, 0.0, self._capacity[:, None])

    def quantiles(self, chances: Floats) -> Floats:
        chances = np.asarray(chances, dtype=float)
        levels = np.empty((len(chances), len(self._mixture.capacity)))
        for cells in self._mixture.blocks():
            some = self._mixture.at(cells)
            for row, chance in enumerate(chances):
                levels[row, cells] = some.quantile(min(chance, 1 - chance), upper=chance > 0.5)
        order = np.argsort(chances)
        levels[order] = np.maximum.accumulate(levels[order], axis=0)
        levels = np.moveaxis(levels.reshape(len(chances), *self._shape), 0, 2)
        levels[self._whole] = np.rint(levels[self._whole])
        return np.minimum(levels, self._capacity[:, None, None])

    def p_below(self, threshold: Floats) -> Floats:
        threshold = np.broadcast_to(threshold, self._start.shape)
        edge = np.where(self._whole, np.floor(threshold) + 0.5, threshold)
        levels = np.clip(np.nan_to_num(edge, posinf=0.0), 0.0, self._capacity).repeat(self._shape[1])
        # A level that is certain counts as at or below itself.
        certain = self._net.spread.min(axis=0).ravel() < NOTHING
        levels[certain] = levels[certain] * (1 + 1e-15) + NOTHING
        chance = np.empty_like(levels)
        with np.errstate(all="ignore"):
            for cells in self._mixture.blocks():
                chance[cells] = self._mixture.at(cells).tail(levels[cells], upper=False)[0]
        chance = np.clip(chance.reshape(self._shape), 0.0, 1.0)
        chance[edge >= self._capacity] = 1.0
        chance[threshold < 0] = 0.0
        chance[np.isnan(threshold)] = np.nan
        return chance

    def p_reach(self, threshold: Floats) -> Floats:
        threshold = np.broadcast_to(threshold, self._start.shape)
        chance = np.zeros(self._shape)
        possible = np.isfinite(threshold) & (threshold >= 0) & (threshold <= self._capacity)
        for downward in True, False:
            rows = possible & ((threshold <= self._start) == downward)
            if rows.any():
                chance[rows] = self._toward(threshold, downward, rows).chance()
        chance[np.isnan(threshold)] = np.nan
        return chance

    def p_empty(self) -> Floats:
        return self._floor.chance()

    def lost(self) -> Floats:
        return self._floor.overshoot()

    def p_full(self) -> Floats:
        chance = np.zeros(self._shape)
        chance[np.isfinite(self._capacity)] = self._ceiling.chance()
        return chance

    def spilled(self) -> Floats:
        amount = np.zeros(self._shape)
        amount[np.isfinite(self._capacity)] = self._ceiling.overshoot()
        return amount

    def top_up(self, floor: Floats, risk: float) -> Floats:
        floor = np.nan_to_num(np.broadcast_to(floor, self._start.shape))
        floor = np.where(self._whole, np.floor(floor), floor)
        lift = np.clip(floor - self._start, 0.0, self._capacity - self._start)
        if floor.any():
            approach = self._toward(np.maximum(floor, 0.0), downward=True, lift=lift)
        else:
            approach = self._floor
        amount = lift + approach.shortfall(risk)
        amount = np.where(self._whole, np.ceil(amount), amount)
        amount[(floor >= self._capacity) | (amount > self._capacity - self._start)] = np.nan
        return np.where(floor < 0, 0.0, amount)

    def parameters(self) -> tuple[Floats, Floats, Floats]:
        steps = np.arange(1, self._shape[1] + 1)
        mean = blend(self._weights, self._net.mean)
        variance = blend(self._weights, self._net.spread**2 + (self._net.mean - mean) ** 2)
        roughness = blend(self._weights, 2 / self._net.pull)
        roughness = np.where(roughness < NOTHING**2, 0.0, roughness)
        bend = roughness - variance
        bend[np.abs(bend) < 1e-14 * roughness + NOTHING**2] = 0.0
        return roughness / steps, bend / steps**2, mean / steps

    @cached_property
    def _mixture(self) -> Mixture:
        net, slack = self._net, self._slack
        capacity = self._capacity[:, None] + 2 * slack if np.isfinite(self._capacity).any() else None
        laws = Terms(self._start[:, None] + slack, net.mean, net.spread, net.pull, capacity).settled()
        flat = [values.reshape(len(slack), -1) for values in (slack, *laws) if values is not None]
        return Mixture(Terms(*flat[1:]), self._weights, flat[0], self._capacity.repeat(self._shape[1]))

    @cached_property
    def _floor(self) -> Approach:
        return self._toward(np.zeros(len(self._start)), downward=True)

    @cached_property
    def _ceiling(self) -> Approach:
        """Of the series that have a capacity."""
        return self._toward(self._capacity, downward=False, rows=np.isfinite(self._capacity))

    def _toward(
        self, barrier: Floats, downward: bool, rows: Mask | slice = slice(None), lift: Floats | float = 0.0
    ) -> Approach:
        """The approach of some series to a barrier, from a start raised by `lift`."""
        start, whole, capacity = (self._start + lift)[rows], self._whole[rows], self._capacity[rows]
        barrier = barrier[rows]
        mean, spread, pull, slack = (
            np.ascontiguousarray(values[:, rows]) for values in (*self._net[1:4], self._slack)
        )
        if downward:
            distance, room = start - np.where(whole, np.floor(barrier), barrier), capacity - start
        else:
            distance, room, mean = np.where(whole, np.ceil(barrier), barrier) - start, start, -mean
        return Approach(
            np.maximum(distance, 0.0),
            room,
            np.where(whole, 0.5, 0.0),
            mean,
            spread,
            pull,
            slack,
            self._weights,
        )
