"""How a level approaches one barrier: the chance of touching it, the overshoot, and the safe distance.

Zero, a capacity and a threshold on either side are all this one question, seen from the barrier.
The law answers it exactly while the wall behind the level is out of reach. Where it is in reach,
sampled paths add what that wall changes, so their noise touches only the correction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.crossing import cross, piece_count, pieces, step_terms
from gqcli.core.queue.expectations import level_and_lost
from gqcli.core.queue.law import FINE_NODES
from gqcli.core.queue.mixture import BLOCK, Mixture, blend
from gqcli.core.queue.tails import LEAST_SPREAD, NOTHING, Terms, touching
from gqcli.forecasting.rowwise import evenly

_IN_REACH = 1e-4
"""The chance of meeting both walls under which the one behind is ignored."""
_MOST_PIECES = 64
"""The most pieces that a step is cut into, so that none crosses from wall to wall."""
_EXACT_PATHS, _MIXTURE_PATHS = 16_384, 1024
"""One law is exact, and is worth more paths than a mixture that was fitted to a history."""
_MIXTURE_NODES, _MIXTURE_NEAR = 4, 1e-10
"""Likewise, a mixture's means take fewer nodes, and only where a touch is likelier than this."""


@dataclass(frozen=True)
class Approach:
    """`distance` to the barrier and `room` to the wall behind are one for each series.

    The other arrays are (components x series x horizon), with `mean` positive away from the barrier.
    `rounding` is how near a series must end to count as on the barrier.
    """

    distance: Floats
    room: Floats
    rounding: Floats
    mean: Floats
    spread: Floats
    pull: Floats
    slack: Floats
    weights: Floats

    def select(self, rows: Ints | slice) -> "Approach":
        arrays = [values[rows] for values in (self.distance, self.room, self.rounding)]
        arrays += [values[:, rows] for values in (self.mean, self.spread, self.pull, self.slack)]
        return Approach(*[*arrays, self.weights])

    def chance(self) -> Floats:
        """The chance of having touched the barrier by each step."""
        alone = self._chance_alone
        return np.maximum.accumulate(alone + (1 - alone) * self._corrections[0], axis=1)

    def overshoot(self) -> Floats:
        """The expected amount by which a wall at the barrier has had to push back."""
        return np.maximum.accumulate(self.means_alone[1] + self._corrections[1], axis=1)

    def shortfall(self, risk: float) -> Floats:
        """The distance to add to hold the chance at the last step to `risk`; NaN if `room` is too small."""
        needed = np.zeros(len(self.distance))
        rows = np.flatnonzero(self.chance()[:, -1] > risk)
        risky = self.select(rows)
        safe = np.maximum(risky._safe_distance(risk), risky.distance)
        full = replace(risky, distance=risky.distance + risky.room, room=np.zeros(len(rows)))
        bounded = np.flatnonzero(np.isfinite(risky.room))
        for some in full._path_blocks(bounded[full.select(bounded)._both_in_reach[:, -1]]):
            *_, (lost, depth) = full.select(some)._walk()
            turned = (lost > 0) & (depth < full.distance[some, None])
            sampled = np.quantile(np.where(lost > 0, np.inf, depth), 1 - risk, axis=1, method="higher")
            safe[some] = np.where(turned.any(axis=1), np.maximum(safe[some], sampled), safe[some])
        needed[rows] = safe - risky.distance
        return np.where(needed > self.room, np.nan, needed)

    @cached_property
    def means_alone(self) -> tuple[Floats, Floats]:
        """The expected distance and overshoot if there were no wall behind."""
        exact = len(self.weights) == 1
        distance, overshoot = np.zeros((2, *self.mean.shape))
        distance += self.distance[:, None] + self.mean
        near = np.flatnonzero(np.maximum(*self._chances) > (0.0 if exact else _MIXTURE_NEAR))
        laws = [values.ravel() for values in (*self._laws[:4], self.slack)]
        for first in range(0, len(near), BLOCK):
            cells = near[first : first + BLOCK]
            *some, slack = (values[cells] for values in laws)
            distance.ravel()[cells], overshoot.ravel()[cells] = level_and_lost(
                Terms(*some), slack, FINE_NODES if exact else _MIXTURE_NODES
            )
        return distance[0] + blend(self.weights, distance - distance[0]), blend(self.weights, overshoot)

    @cached_property
    def _chance_alone(self) -> Floats:
        """Slack understates the early chances, which are at least those of ending past the barrier."""
        return np.minimum(np.maximum(*(blend(self.weights, chance) for chance in self._chances)), 1.0)

    @cached_property
    def _laws(self) -> Terms:
        return Terms(self.distance[:, None] + self.slack, self.mean, self.spread, self.pull)

    @cached_property
    def _chances(self) -> tuple[Floats, Floats]:
        """For each component, the chances of touching the moved barrier and of ending past the true one."""
        touched, ended = np.empty(self.mean.shape), np.empty(self.mean.shape)
        size = max(1, BLOCK // (self.mean.shape[0] * self.mean.shape[2]))
        for first in range(0, len(self.distance), size):
            rows = slice(first, first + size)
            laws = self._laws.at((slice(None), rows))
            end = (self.distance - self.rounding)[rows, None] + laws.mean
            touched[:, rows] = touching(laws)
            ended[:, rows] = ndtr((100 * LEAST_SPREAD - end) / laws.spread)
        return touched, ended

    @cached_property
    def _both_in_reach(self) -> Mask:
        """By step. A drift toward one side gives about 2 m^2 / A tries at a fall to the other."""
        reach = np.zeros(self.mean.shape[1:], dtype=bool)
        rows = np.flatnonzero(np.isfinite(self.room))
        if rows.size:
            some = self.select(rows)
            tries = 1 + np.minimum(some.mean**2 * some.pull, 1e9)
            behind = touching(Terms(some.room[:, None] + some.slack, -some.mean, some.spread, some.pull))
            both = np.minimum(self._chances[0][:, rows], behind) * tries
            reach[rows] = blend(self.weights, both) > _IN_REACH
        return np.logical_or.accumulate(reach, axis=1)

    @cached_property
    def _corrections(self) -> tuple[Floats, Floats]:
        """What the wall behind adds: a chance among the paths that would not have touched, and overshoot."""
        chance, overshoot = np.zeros((2, *self.mean.shape[1:]))
        for rows in self._path_blocks(np.flatnonzero(self._both_in_reach[:, -1])):
            for step, (lost, depth) in enumerate(self.select(rows)._walk()):
                alone = np.maximum(depth - self.distance[rows, None], 0.0)
                spared = alone == 0
                turned = np.count_nonzero(spared & (lost > NOTHING), axis=1)
                chance[rows, step] = turned / np.maximum(np.count_nonzero(spared, axis=1), 1)
                overshoot[rows, step] = np.maximum((lost - alone).mean(axis=1), 0.0)
        return chance * self._both_in_reach, overshoot * self._both_in_reach

    @property
    def _paths(self) -> int:
        return _EXACT_PATHS if len(self.weights) == 1 else _MIXTURE_PATHS

    def _path_blocks(self, rows: Ints) -> list[Ints]:
        size = 2 * BLOCK // self._paths
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def _walk(self) -> Iterator[tuple[Floats, Floats]]:
        """After each step, (series x paths): the overshoot so far, and the deepest fall of the net input."""
        ranks = evenly(self._paths)
        counts = np.bincount(
            np.searchsorted(np.cumsum(self.weights)[:-1], ranks), minlength=len(self.weights)
        )
        memory, roughness = step_terms(self.spread, self.pull)
        width = (self.distance + self.room)[:, None]
        cuts = np.minimum(
            piece_count(blend(self.weights, roughness), width + 2 * self.slack[0]), _MOST_PIECES
        )
        steps = np.stack([self.mean, self.spread, memory, np.sqrt(1 - memory**2), roughness, self.slack])

        score, net, lost = np.zeros((3, len(width), self._paths))
        level, depth = net + self.distance[:, None], net - np.inf
        for step in range(self.mean.shape[2]):
            rng = np.random.default_rng(step)
            now = steps[..., step].transpose(0, 2, 1)
            mean, spread, kept, fresh, rough, slack = now if len(counts) == 1 else now.repeat(counts, axis=2)
            score = kept * score + fresh * rng.standard_normal(self._paths)
            floor, ceiling = -slack, width + slack
            for piece, dip in pieces(mean + spread * score - net, rough, cuts[:, step, None], rng):
                depth = np.maximum(depth, dip - net - slack)
                level, more = cross(level, piece, dip, floor, ceiling)
                net, lost = net + piece, lost + more
            yield lost, depth

    def _safe_distance(self, risk: float) -> Floats:
        """The net input's deepest fall has the law of a level that starts at 0, with the opposite mean."""
        mean, spread, pull, slack = (
            values.reshape(len(self.weights), -1)
            for values in (-self.mean, self.spread, self.pull, self.slack)
        )
        laws = Terms(np.zeros_like(mean), mean, spread, pull)
        falls = Mixture(laws, self.weights, slack, np.full(mean.shape[1], np.inf))
        ends = replace(falls, slack=laws.start)
        deepest, last = np.empty((2, mean.shape[1]))
        for cells in falls.blocks():
            deepest[cells] = falls.at(cells).quantile(risk, upper=True)
            last[cells] = ends.at(cells).free_quantile(np.full(len(last[cells]), risk), upper=True)
        shape = self.mean.shape[1:]
        safe = np.maximum(deepest.reshape(shape), last.reshape(shape) + self.rounding[:, None]).max(axis=1)
        return safe * (1 + 1e-9)
