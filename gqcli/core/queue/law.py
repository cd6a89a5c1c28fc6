"""The law of the level at one horizon (Fendick, Theorem 5), with or without a capacity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gqcli.arrays import Floats
from gqcli.core.queue.expectations import level_and_lost, level_between_walls
from gqcli.core.queue.mixture import BLOCK, Mixture
from gqcli.core.queue.tails import Terms, tail, touching
from gqcli.errors import InputError

FINE_NODES = 64
"""Quadrature nodes that give a single law's means to about eight digits."""


@dataclass(frozen=True)
class Law:
    """A level that begins at `start` and is held at or above zero, and at or below `capacity` if given.

    Over a horizon u the net input has `mean` drift u, `variance` u (alpha - beta u) and `roughness`
    alpha u. A variance of zero is a net input known in advance. Fields and arguments broadcast.
    """

    start: ArrayLike
    mean: ArrayLike
    variance: ArrayLike
    roughness: ArrayLike
    capacity: ArrayLike | None = None

    def __post_init__(self) -> None:
        for name in "start", "variance", "roughness":
            values = np.asarray(getattr(self, name))
            if not ((values >= 0) & (values < np.inf)).all():
                raise InputError(f"A law's {name} must be finite and not negative.")
        if not np.isfinite(self.mean).all():
            raise InputError("A law's mean must be finite.")
        if (
            self.capacity is not None
            and not (np.less_equal(self.start, self.capacity) & np.less(0, self.capacity)).all()
        ):
            raise InputError("A law's capacity must be above 0, and no less than its start.")

    def above(self, level: ArrayLike) -> Floats:
        """P(Q > level)."""
        return np.clip(self._tail(level, upper=True, part=0, outside=(1.0, 0.0)), 0.0, 1.0)

    def cdf(self, level: ArrayLike) -> Floats:
        """P(Q <= level)."""
        return np.clip(self._tail(level, upper=False, part=0, outside=(0.0, 1.0)), 0.0, 1.0)

    def density(self, level: ArrayLike) -> Floats:
        """The density of Q (Corollary 4)."""
        return np.maximum(self._tail(level, upper=True, part=1, outside=(0.0, 0.0)), 0.0)

    def quantile(self, chance: ArrayLike) -> Floats:
        """The least level whose cdf reaches `chance`, which lies strictly between 0 and 1."""
        laws, chances, shape = self._flat(chance)
        if not ((chances > 0) & (chances < 1)).all():
            raise InputError("The chance of a quantile must be above 0 and below 1.")
        levels = np.empty_like(chances)
        for first in range(0, len(chances), BLOCK):
            block = chances[first : first + BLOCK]
            for upper in False, True:
                cells = first + np.flatnonzero((block > 0.5) == upper)
                some = laws.at(cells).settled()
                capacity = np.full(len(cells), np.inf) if some.capacity is None else some.capacity
                alone = Mixture(some.at(np.newaxis), np.ones(1), np.zeros((1, len(cells))), capacity)
                levels[cells] = alone.quantile(1 - chances[cells] if upper else chances[cells], upper)
        return levels.reshape(shape)

    def p_empty(self) -> Floats:
        """The chance of having touched zero."""
        return self.p_reach(0.0)

    def p_reach(self, threshold: ArrayLike) -> Floats:
        """The chance of having touched `threshold`: a lower bound if the wall behind is in reach."""
        laws, level, shape = self._flat(threshold)
        mean = np.where(level <= laws.start, laws.mean, -laws.mean)
        chance = touching(Terms(np.abs(laws.start - level), mean, laws.spread, laws.pull))
        ceiling = np.inf if laws.capacity is None else laws.capacity
        return np.where((level < 0) | (level > ceiling), 0.0, chance).reshape(shape)

    def lost(self) -> Floats:
        """The expected unmet demand: a lower bound if a capacity is in reach."""
        laws, slack, shape = self._flat(0.0)
        return level_and_lost(laws, slack, FINE_NODES)[1].reshape(shape)

    def expected(self) -> Floats:
        """The expected level."""
        laws, slack, shape = self._flat(0.0)
        if laws.capacity is None:
            return level_and_lost(laws, slack, FINE_NODES)[0].reshape(shape)
        return level_between_walls(laws, slack, FINE_NODES).reshape(shape)

    def _flat(self, argument: ArrayLike) -> tuple[Terms, Floats, tuple[int, ...]]:
        laws = Terms.of(self.start, self.mean, self.variance, self.roughness, self.capacity)
        arrays = np.broadcast_arrays(np.asarray(argument, dtype=float), *(a for a in laws if a is not None))
        flat = [values.reshape(-1) for values in arrays]
        return Terms(*flat[1:]), flat[0], arrays[0].shape

    def _tail(self, level: ArrayLike, upper: bool, part: int, outside: tuple[float, float]) -> Floats:
        laws, levels, shape = self._flat(level)
        ceiling = np.inf if laws.capacity is None else laws.capacity
        with np.errstate(all="ignore"):
            inside = tail(laws.settled(), np.clip(levels, 0.0, ceiling), upper)[part]
        beyond = (levels > ceiling) | np.isposinf(levels)
        return np.where(levels < 0, outside[0], np.where(beyond, outside[1], inside)).reshape(shape)
