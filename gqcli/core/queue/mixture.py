"""Finite mixtures of the level's law, and their quantiles. A single law is a mixture of one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.expectations import bridge_peak, level_bounds
from gqcli.core.queue.tails import NORMAL_PEAK, NOTHING, Tail, Terms, normal_tail, tail

BLOCK = 16_384
"""Laws worked on at a time, so that the temporaries stay in the cache."""


def blend(weights: Floats, values: Floats) -> Floats:
    """The weighted sum over the first axis, added in one order so that company changes no digit."""
    if len(weights) == 1:
        return values[0]
    total = weights[0] * values[0]
    for weight, row in zip(weights[1:], values[1:], strict=True):
        total += weight * row
    return total


@dataclass(frozen=True)
class Mixture:
    """Each column of the (components x cells) arrays is one mixture of `laws`.

    A component's walls stand `slack` outside 0 and `capacity`, and its level is clipped back to them.
    `laws` are measured from the moved floor.
    """

    laws: Terms
    weights: Floats
    slack: Floats
    capacity: Floats

    def at(self, cells: Ints | slice) -> "Mixture":
        def pick(values: Floats) -> Floats:
            return values[:, cells] if isinstance(cells, slice) else values.take(cells, axis=1)

        laws = Terms(*(pick(values) for values in self.laws if values is not None))
        return Mixture(laws, self.weights, pick(self.slack), self.capacity[cells])

    def blocks(self) -> list[slice]:
        size = BLOCK // len(self.weights)
        return [slice(first, first + size) for first in range(0, len(self.capacity), size)]

    def tail(self, level: Floats, upper: bool) -> Tail:
        """The mixture's tail at a level from 0 up to the capacity."""
        return self._blended(tail(self.laws, level + self.slack, upper))

    def free_tail(self, level: Floats, upper: bool) -> Tail:
        """The same, as if there were no wall."""
        return self._blended(normal_tail(self._ends, self.laws.spread, level, upper))

    def quantile(self, chance: Floats | float, upper: bool) -> Floats:
        """The level with `chance` in its upper or lower tail. Most exact for chances up to a half."""
        chance = np.broadcast_to(chance, self.capacity.shape)
        with np.errstate(all="ignore"):
            level = self._free_guess(chance, upper)
            free = self._beyond_walls(level, chance)
            if free.any():
                level[free] = self._among(free).free_quantile(chance[free], upper, level[free])
                free &= self._beyond_walls(level, chance)
            if not free.all():
                level[~free] = self._among(~free)._walled_quantile(chance[~free], upper, level[~free])
        return np.where(level < NOTHING, 0.0, level)

    def free_quantile(self, chance: Floats, upper: bool, guess: Floats | None = None) -> Floats:
        """The quantile of the mixture of normals that the laws would be without walls."""
        guess = self._free_guess(chance, upper) if guess is None else guess
        if len(self.weights) == 1:
            return guess
        reach = self.laws.spread.max(axis=0) * np.sqrt(-2 * np.log(np.minimum(chance, 1 - chance)))
        bracket = self._ends.min(axis=0) - reach, self._ends.max(axis=0) + reach
        with np.errstate(all="ignore"):
            return _solve(self, Mixture.free_tail, chance, upper, guess, bracket, walled=False)

    def _among(self, cells: Mask) -> "Mixture":
        return self if cells.all() else self.at(np.flatnonzero(cells))

    def _blended(self, parts: Tail) -> Tail:
        return blend(self.weights, parts[0]), blend(self.weights, parts[1]), blend(self.weights, parts[2])

    @cached_property
    def _ends(self) -> Floats:
        return self.laws.start - self.slack + self.laws.mean

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        if len(self.weights) == 1:
            return self._ends[0], self.laws.spread[0]
        centre = self._ends[0] + blend(self.weights, self._ends - self._ends[0])
        return centre, np.sqrt(blend(self.weights, self.laws.spread**2 + (self._ends - centre) ** 2))

    def _free_guess(self, chance: Floats, upper: bool) -> Floats:
        centre, spread = self._moments
        score = ndtri(chance if chance.strides[0] else chance[:1])
        return centre - spread * score if upper else centre + spread * score

    def _beyond_walls(self, level: Floats, chance: Floats) -> Mask:
        """Where walls change the tail by a negligible share: R is under exp(-2qv/A), and its mirror too."""
        laws, moved = self.laws, level + self.slack
        decay = moved * laws.start
        if laws.capacity is not None:
            decay = np.minimum(decay, (laws.capacity - moved) * (laws.capacity - laws.start))
        enough = (30.0 if len(self.weights) == 1 else 20.0) - np.log(chance)
        return ((decay * laws.pull).min(axis=0) > enough) & (level > 0) & (level < self.capacity)

    def _walled_quantile(self, chance: Floats, upper: bool, free: Floats) -> Floats:
        laws, capacity = self.laws, self.capacity
        start, slack = laws.start[0] - self.slack[0], self.slack.max(axis=0)
        room = None if laws.capacity is None else capacity
        widest = Terms(start, laws.mean[0], laws.spread.max(axis=0), laws.pull.min(axis=0), room)
        low, high = level_bounds(widest, laws.mean.min(axis=0), laws.mean.max(axis=0), chance)

        centre, spread = self._moments
        pull, margin = 2 / blend(self.weights, 2 / laws.pull), blend(self.weights, self.slack)
        above, below = -np.log(chance), -np.log1p(-chance)
        above, below = (above, below) if upper else (below, above)
        guess = np.maximum(free, _off_wall(start + margin, centre - start, spread, pull, above) - margin)
        if laws.capacity is not None:
            gap = _off_wall(capacity - start + margin, start - centre, spread, pull, below) - margin
            crowded = (guess > 0) & (gap > capacity)
            guess = np.where(crowded, capacity * np.exp(-below), np.fmin(guess, capacity - gap))

        # With slack a wall holds an atom, so it is left inside the bracket as a candidate.
        atom = np.where(slack > 0, NOTHING, 0.0)
        low = np.where(low > 0, np.minimum(low, capacity), -atom)
        high = np.where(high < capacity, high, np.where(slack > 0, np.nextafter(capacity, np.inf), capacity))
        return _solve(self, Mixture.tail, chance, upper, guess, (low, high), walled=True)


def _off_wall(start: Floats, mean: Floats, spread: Floats, pull: Floats, surprise: Floats) -> Floats:
    """A first guess at a quantile near the floor: -log P(Q > q) as a parabola with the right slope at 0."""
    x = -(start + mean) / spread
    slope = pull * np.maximum(spread * NORMAL_PEAK * np.exp(-0.5 * x * x) - mean * ndtr(x), 0.0)
    width = np.maximum(np.pi * spread**2, 1 / pull)
    return bridge_peak(-slope * width, 4 * width * surprise)


def _solve(
    mixture: Mixture,
    curve: Callable[[Mixture, Floats, bool], Tail],
    chance: Floats,
    upper: bool,
    guess: Floats,
    bracket: tuple[Floats, Floats],
    walled: bool,
) -> Floats:
    """Halley's method on the log of the tail, kept inside a shrinking bracket, on unfinished cells only.

    The error after a step is about the cube of the miss before it, so the last step is not checked.
    """
    close = 1e-4 if len(mixture.weights) == 1 else 2e-3
    low, high = bracket
    answer = np.empty_like(guess)
    cells: Any = np.arange(len(guess))

    def held(level: Floats) -> Floats:
        return np.clip(level, 0.0, mixture.capacity) if walled else level

    level = held(guess)
    level = np.where((level > low) & (level < high), level, held(0.5 * (low + high)))
    for attempt in range(200):
        mass, density, slope = curve(mixture, level, upper)
        mass = np.maximum(mass, 0.0)
        miss = np.log(chance / mass) if upper else np.log(mass / chance)
        rate = density / mass
        bend = 0.5 * miss * (slope / (density * rate) + (1 if upper else -1))
        past = miss >= 0
        low, high = np.where(past, low, level), np.where(past, level, high)
        step = held(level - miss / (rate * np.clip(1 - bend, 0.4, 4.0)))
        done = (np.abs(miss) < close) & (np.abs(bend) < close) & (step >= low) & (step <= high)
        astray = ~(done | ((step > low) & (step < high) & (attempt < 12 or attempt % 2 == 0)))
        if astray.any():
            halfway = held(0.5 * (low + high))
            if walled and not upper:
                # Just above the floor the cdf is a line through zero.
                halfway = np.where((low == 0) & (miss > 1), level * np.exp(-miss), halfway)
            narrow = astray & (high - low <= 1e-15 * np.abs(high) + 2 * NOTHING)
            step = np.where(narrow, held(high), np.where(astray, halfway, step))
            done |= narrow
        answer[cells] = level = step
        if done.all():
            break
        if done.any():
            left = np.flatnonzero(~done)
            mixture = mixture.at(left)
            cells, level, low, high, chance = (values[left] for values in (cells, level, low, high, chance))
    return answer
