"""The two tails of the level's law, with their derivatives, in forms that neither overflow nor cancel.

Fendick, "Brownian motion minus the independent increments", Theorem 5 and Corollary 4. A capacity
adds mirror images of the same term (Siegmund duality).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from gqcli.arrays import Floats

LEAST_SPREAD = 1e-100
"""Stands in for a spread of zero, so that a certain level needs no formulas of its own."""
NOTHING = 1e-90
"""An amount this small is an artefact of LEAST_SPREAD."""
ROOT_HALF = np.sqrt(0.5)
NORMAL_PEAK = 1 / np.sqrt(2 * np.pi)
_NEGLIGIBLE = 40.0
"""Images under exp(-40) are left out."""
_FORGOTTEN = 8.0
"""Between two walls the start is forgotten, to 1e-17, once the roughness is this many squared capacities."""
_MOST_TURNS = 16
"""Settled laws have no image that counts past this many capacities."""

Tail = tuple[Floats, Floats, Floats]
"""A chance, the density and the density's slope."""


class Terms(NamedTuple):
    """Laws as arrays of one shape, in the form that the formulas use."""

    start: Floats
    mean: Floats
    spread: Floats
    """The square root of the variance."""
    pull: Floats
    """2 / roughness."""
    capacity: Floats | None = None

    @classmethod
    def of(
        cls,
        start: ArrayLike,
        mean: ArrayLike,
        variance: ArrayLike,
        roughness: ArrayLike,
        capacity: Any = None,
    ) -> "Terms":
        spread = np.maximum(np.sqrt(np.maximum(variance, 0.0)), LEAST_SPREAD)
        pull = 2 / np.maximum(roughness, np.maximum(LEAST_SPREAD, 1e-12 * spread) ** 2)
        given = [start, mean, spread, pull] + ([] if capacity is None else [capacity])
        return cls(*np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in given)))

    def at(self, index: Any) -> "Terms":
        """Some of the laws."""
        return Terms(*(values[index] for values in self if values is not None))

    def settled(self) -> "Terms":
        """The same law of the level, over a time short enough for a dozen images to carry it.

        The net input is Brownian with a random drift. Once the start is forgotten only the law of
        drift / alpha matters, which has mean m / A and variance (V - A) / A^2.
        """
        if self.capacity is None:
            return self
        share = np.clip(_FORGOTTEN * self.capacity**2 * self.pull / 2, 1e-280, 1.0)
        variance = (self.spread * share) ** 2 + 2 / self.pull * share * (1 - share)
        spread = np.where(share < 1, np.maximum(np.sqrt(variance), LEAST_SPREAD), self.spread)
        return Terms(self.start, self.mean * share, spread, self.pull / share, self.capacity)


def normal_tail(end: Floats, spread: Floats, level: Floats, upper: bool) -> Tail:
    """The tail where no wall is in reach."""
    x = (level - end) / spread
    density = np.exp(-0.5 * x * x) * (NORMAL_PEAK / spread)
    return ndtr(-x if upper else x), density, -x * density / spread


def image(x: Floats, shift: Floats, decay: Floats) -> tuple[Floats, Floats]:
    """exp(shift^2/2 - shift x - decay) Phi(x - shift), and the same with phi for Phi.

    R of Theorem 5 has shift = 2qs/A and decay = 2qv/A. Its factors overflow and underflow together,
    so the product goes through erfcx.
    """
    y = shift - x
    bell = np.exp(-0.5 * x * x - decay)
    small = erfcx(np.abs(y) * ROOT_HALF) * bell * 0.5
    whole = np.exp(np.minimum(shift * (0.5 * shift - x) - decay, 0.0))
    return np.where(y < 0, whole - small, small), bell * NORMAL_PEAK


def touching(law: Terms) -> Floats:
    """The chance of touching zero when there is no capacity: P(Q > v) for a start at 0 and mean -m."""
    x = (law.start + law.mean) / law.spread
    return np.minimum(ndtr(-x) + image(x, law.start * law.spread * law.pull, np.zeros(()))[0], 1.0)


def tail(law: Terms, level: Floats, upper: bool) -> Tail:
    """P(Q > level) or P(Q <= level), for a level between the walls and of the laws' shape."""
    end = law.start + law.mean
    x = (level - end) / law.spread
    chance, density, slope = normal_tail(end, law.spread, level, upper)
    value, first, second = _image_curve(law, x, level, law.start, side=1, motion=1)
    chance = chance + value if upper else _mend_near_zero(chance - value, law, x, level)
    density, slope = density - first, slope - second
    for near, sign, (value, first, second) in _capacity_images(law, x, level):
        chance[near] += sign * value if upper else -sign * value
        density[near] -= sign * first
        slope[near] -= sign * second
    if law.capacity is not None and not upper:
        # The images cancel just above zero, where the density is a straight line.
        close = (level * density < 1e-6) & (level * np.abs(slope) < 1e-4 * density) & (chance < 1e-6)
        chance = np.where(close, level * (density - 0.5 * level * slope), chance)
    return chance, density, slope


def _image_curve(law: Terms, x: Floats, wall: Floats, rest: Floats, side: int, motion: int) -> Tail:
    """I(c, e) and two derivatives in q: c is `wall`, e `side`, dc/dq `motion` and c - e(q - v) `rest`."""
    rate = law.spread * law.pull
    shift = wall * rate
    x, mean = (x, law.mean) if side > 0 else (-x, -law.mean)
    value, bell = image(x, shift, wall * rest * law.pull)
    growth = motion * (law.pull * (mean - 2 * wall) + shift * rate)
    pace = motion * rate - side / law.spread
    flow = bell * pace
    first = growth * value - flow
    second = growth * first - flow * (growth - (shift - x) * pace)
    if motion:
        second += (rate * rate - 2 * law.pull) * value
    return value, first, second


def _mend_near_zero(cdf: Floats, law: Terms, x: Floats, level: Floats) -> Floats:
    """Phi(x1) - R cancels just above zero. There log(R / Phi(x1)) comes from the midpoint rule."""
    shift = level * law.spread * law.pull
    close = shift < 3e-4
    if close.any():
        shift, x = shift[close], x[close]
        middle = x - shift / 2
        hazard = 2 * NORMAL_PEAK / erfcx(-middle * ROOT_HALF)
        decay = level[close] * law.start[close] * law.pull[close]
        cdf[close] = -ndtr(x) * np.expm1(-decay - shift * np.maximum(middle + hazard, 0.0))
    return cdf


def _capacity_images(law: Terms, x: Floats, level: Floats) -> Iterator[tuple[Any, int, Tail]]:
    """Each further term of the image series: the laws for which it counts, its sign and its curve."""
    if law.capacity is None:
        return
    rise = level - law.start
    for turn in range(1, _MOST_TURNS):
        counted = False
        for sign, side, motion in (-1, -1, -1), (-1, 1, 0), (1, -1, 0), (1, 1, 1):
            wall = turn * law.capacity + motion * level
            rest = wall - side * rise
            near = np.nonzero(wall * rest * law.pull < _NEGLIGIBLE)
            if near[0].size:
                counted = True
                yield near, sign, _image_curve(law.at(near), x[near], wall[near], rest[near], side, motion)
        if not counted:
            return
