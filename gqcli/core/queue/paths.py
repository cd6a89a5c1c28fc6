"""Paths of the level that are exact at any step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.core.queue.crossing import piece_count, step_terms
from gqcli.core.queue.tails import NOTHING, Terms

_CELLS = 65_536


@dataclass(frozen=True)
class Paths:
    """(steps x paths) arrays for steps 1, 2, ... `net`, `lost` and `spilled` are totals so far."""

    level: Floats
    net: Floats
    lost: Floats
    spilled: Floats
    lowest: Floats
    """The lowest level during the step."""
    highest: Floats
    others: Floats
    """(steps x paths x components): the totals so far of the components that go with the net input."""


@dataclass(frozen=True)
class Components:
    """A net input and the components that go with it, as `drift` t plus a `mix` of independent sources.

    `mean`, `variance` and `roughness` are (steps x sources), and `mix` is (components x sources).
    """

    mean: Floats
    variance: Floats
    roughness: Floats
    mix: Floats
    drift: Floats

    def totals(self, streams: list["_Stream"], paths: int) -> Floats:
        """(components x steps x paths)"""
        totals = np.multiply.outer(np.outer(self.drift, np.arange(1.0, len(self.mean) + 1)), np.ones(paths))
        for weights, stream, *laws in zip(
            self.mix.T, streams, self.mean.T, self.variance.T, self.roughness.T, strict=True
        ):
            totals += np.multiply.outer(weights, _totals(Terms.of(0.0, *laws), stream, paths))
        return totals


@dataclass(frozen=True)
class Sampler:
    """Draws the level from `start`, given the mean, variance and roughness of the net input by each step."""

    start: float
    mean: Floats
    variance: Floats
    roughness: Floats
    capacity: float = np.inf
    components: Components | None = None
    """If given, the net input is drawn as their first."""

    def cuts(self) -> Floats:
        """The pieces in each step: enough that none spans the capacity, bar one in ten million."""
        roughness = np.abs(np.diff(self.roughness, prepend=0.0))
        pace = np.abs(np.diff(self.mean, prepend=0.0)) + np.abs(np.diff(np.sqrt(self.variance), prepend=0.0))
        width = np.full(1, self.capacity)
        return np.maximum(piece_count(2.25 * roughness, width), np.ceil(4 * pace / width))

    def blocks(self, paths: int, seed: list[int]) -> Iterator[Paths]:
        """The paths, some at a time. More paths or more steps leave the earlier ones as they were."""
        laws = Terms.of(0.0, self.mean, self.variance, self.roughness)
        _, roughness = step_terms(laws.spread, laws.pull)
        roughness[roughness < NOTHING**2] = 0.0
        cuts = self.cuts().astype(np.int64)
        pieces = int(cuts.sum())
        ends, middles, swings = (_Stream([*seed, use]) for use in range(3))
        joint = self.components
        sources = [_Stream([*seed, 3, source]) for source in range(len(joint.drift) if joint else 0)]
        size = max(1, _CELLS // pieces)
        for first in range(0, paths, size):
            count = min(size, paths - first)
            totals = joint.totals(sources, count) if joint else _totals(laws, ends, count)[None]
            moves = np.diff(totals[0], axis=0, prepend=0.0)
            share = np.repeat(roughness / cuts, cuts)[:, None]
            if pieces > len(cuts):
                moves = _bridged(moves, np.sqrt(share) * middles.normal(pieces, count), cuts)
            dip = (np.sqrt(moves**2 + 2 * share * swings.exponential(pieces, count)) - moves) / 2
            yield self._reflected(totals, moves, dip, cuts)

    def _reflected(self, totals: Floats, moves: Floats, dip: Floats, cuts: Ints) -> Paths:
        """A piece takes v to max(v + z, y), with y its bridge's peak, and likewise under the capacity."""
        peak = moves + dip
        low, high = np.clip(peak, 0.0, self.capacity), np.maximum(self.capacity - dip, 0.0)
        level = clamped_sums(self.start, moves, low, high)
        before = np.concatenate([np.full_like(level[:1], self.start), level[:-1]])
        lowest, highest = np.minimum(before - dip, level), np.maximum(before + peak, level)
        lost = np.maximum(-lowest, 0.0).cumsum(axis=0)
        spilled = np.maximum(highest - self.capacity, 0.0).cumsum(axis=0)
        if len(level) > len(cuts):
            last = np.cumsum(cuts) - 1
            level, lost, spilled = level[last], lost[last], spilled[last]
            lowest = np.minimum.reduceat(lowest, last + 1 - cuts)
            highest = np.maximum.reduceat(highest, last + 1 - cuts)
        lowest, highest = np.maximum(lowest, 0.0), np.minimum(highest, self.capacity)
        return Paths(level, totals[0], lost, spilled, lowest, highest, np.moveaxis(totals[1:], 0, 2))


def _totals(laws: Terms, stream: "_Stream", paths: int) -> Floats:
    """(steps x paths) of one net input, from its laws at each step."""
    memory, _ = step_terms(laws.spread, laws.pull)
    spread = np.where(laws.spread < NOTHING, 0.0, laws.spread)
    clock = np.exp(np.minimum(-np.log(np.maximum(np.r_[1.0, memory[1:]], 1e-100)).cumsum(), 300))
    shocks = stream.normal(len(spread), paths) * (clock * np.sqrt(1 - memory**2))[:, None]
    return laws.mean[:, None] + shocks.cumsum(axis=0) * (spread / clock)[:, None]


def clamped_sums(start: float, moves: Floats, low: Floats, high: Floats) -> Floats:
    """level[i] = min(max(level[i - 1] + moves[i], low[i]), high[i]) down the first axis, without a loop.

    Two such steps make one of the same kind, so pairs are merged, solved, and then filled in.
    """
    level = np.empty_like(moves)
    level[0] = np.minimum(np.maximum(start + moves[0], low[0]), high[0])
    if len(moves) > 1:
        one, two = slice(0, len(moves) - 1, 2), slice(1, None, 2)
        bounds = (np.minimum(np.maximum(wall[one] + moves[two], low[two]), high[two]) for wall in (low, high))
        level[two] = clamped_sums(start, moves[one] + moves[two], *bounds)
        level[2::2] = np.minimum(np.maximum(level[1:-1:2] + moves[2::2], low[2::2]), high[2::2])
    return level


def _bridged(moves: Floats, noise: Floats, cuts: Ints) -> Floats:
    """Each move cut into the pieces of a Brownian bridge, from free Brownian pieces."""
    free = np.diff(noise.cumsum(axis=0)[np.cumsum(cuts) - 1], axis=0, prepend=0.0)
    return noise + np.repeat((moves - free) / cuts[:, None], cuts, axis=0)


class _Stream:
    """Draws in which each path and step has a fixed place.

    Steps come in runs that double in length. Each run has a generator, which serves path after path.
    """

    def __init__(self, seed: list[int]) -> None:
        self._seed = seed
        self._generators: list[np.random.Generator] = []

    def normal(self, steps: int, paths: int) -> Floats:
        return self._draw("standard_normal", steps, paths)

    def exponential(self, steps: int, paths: int) -> Floats:
        return self._draw("standard_exponential", steps, paths)

    def _draw(self, kind: str, steps: int, paths: int) -> Floats:
        draws = np.empty((steps, paths))
        first = run = 0
        while first < steps:
            if run == len(self._generators):
                self._generators.append(np.random.default_rng([*self._seed, run]))
            width = max(first, 4)
            draws[first : first + width] = getattr(self._generators[run], kind)((paths, width)).T[
                : steps - first
            ]
            first, run = first + width, run + 1
        return draws
