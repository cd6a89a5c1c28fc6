"""Laws of the job size W.

If h(s) is the Laplace transform of g(w), each law gives a rule: points s and weights with
E g(W) = Re sum(weights * h(points)). `terms` is the length of an Euler inversion, and `growth`
the power of w that g grows as.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.checks import LARGEST, check_not_negative, check_positive
from gqcli.errors import InputError

DAMPING = 11.0  # Aliasing is exp(-2 DAMPING), and rounding is magnified by exp(DAMPING).
AVERAGED = 15
STAGES = 10_000


class Rule(NamedTuple):
    points: np.ndarray
    weights: np.ndarray


def euler(work: float, terms: int) -> Rule:
    """Abate and Whitt's inversion at `work`: an alternating series whose last partial sums are averaged."""
    index = np.arange(terms + AVERAGED + 1)
    shares = np.array([math.comb(AVERAGED, j) for j in range(AVERAGED + 1)]) / 2**AVERAGED
    weights = np.concatenate([[0.5], np.ones(terms - 1), np.cumsum(shares[::-1])[::-1]])
    return Rule((DAMPING + 1j * np.pi * index) / work, (-1.0) ** index * weights * math.exp(DAMPING) / work)


@dataclass(frozen=True)
class Fixed:
    work: float
    tail_index = math.inf

    def __post_init__(self) -> None:
        check_positive("the job size", self.work)

    @property
    def typical(self) -> float:
        return self.work

    def rule(self, terms: int, growth: int = 0) -> Rule:
        return euler(self.work, terms)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return np.full(count, self.work)


@dataclass(frozen=True)
class Hyperexponential:
    """An exponential whose mean is one of `means`. With one mean, the exponential itself."""

    chances: tuple[float, ...]
    means: tuple[float, ...]
    tail_index = math.inf

    def __post_init__(self) -> None:
        for chance, mean in zip(self.chances, self.means, strict=True):
            check_not_negative("the chance of a job size", chance)
            check_positive("the mean job size", mean)
        if abs(sum(self.chances) - 1) > 1e-6:
            raise InputError(f"the chances of the job sizes sum to {sum(self.chances):.7g}, not 1.")

    @property
    def _shares(self) -> Floats:
        return np.array(self.chances) / sum(self.chances)

    @property
    def typical(self) -> float:
        return float(self._shares @ self.means)

    def rule(self, terms: int, growth: int = 0) -> Rule:
        """r h(r) for each rate r (Gribaudo and others, 24)."""
        rates = 1 / np.array(self.means, dtype=complex)
        return Rule(rates, self._shares * rates)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.choice(self.means, count, p=self._shares) * random.standard_exponential(count)


@dataclass(frozen=True)
class Erlang:
    stages: float
    mean: float
    tail_index = math.inf

    def __post_init__(self) -> None:
        if not 1 <= self.stages <= STAGES or self.stages % 1:
            raise InputError(
                f"Erlang stages must be a whole number from 1 to {STAGES:,}, not {self.stages:g}."
            )
        check_positive("the mean job size", self.mean)

    @property
    def typical(self) -> float:
        return self.mean

    def rule(self, terms: int, growth: int = 0) -> Rule:
        """A Taylor coefficient of r h(r (1 - x)), by Cauchy's integral over the upper half of a circle."""
        half, rate = int(max(32, 4 * self.stages)), self.stages / self.mean
        logs = (-7 * math.log(10) + 1j * np.pi * (np.arange(half) + 0.5)) / half
        return Rule(-rate * np.expm1(logs), rate * np.exp((1 - self.stages) * logs) / half)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.gamma(self.stages, self.mean / self.stages, count)


@dataclass(frozen=True)
class Pareto:
    """P(W > w) = (least / w)^shape."""

    shape: float
    least: float

    def __post_init__(self) -> None:
        if not 0.1 <= self.shape <= 1000:
            raise InputError(f"a Pareto shape must be from 0.1 to 1000, not {self.shape:g}.")
        check_positive("the least job size", self.least)

    @property
    def tail_index(self) -> float:
        return self.shape

    @property
    def typical(self) -> float:
        return self.least

    def rule(self, terms: int, growth: int = 0) -> Rule:
        """W is `least` plus an exponential whose rate r is gamma distributed.

        For one r, E g(w + exponential) has the transform r (h(r) - h(s)) / (s - r) in w. So one Euler
        inversion at `least` serves every r, and the rule does not depend on the time asked about.
        """
        rates, chances = self._rates(growth)
        points, weights = euler(self.least, terms)
        mixed = (chances * rates)[:, None] * weights / (points - rates[:, None])
        return Rule(np.concatenate([rates, points]), np.concatenate([mixed.sum(axis=1), -mixed.sum(axis=0)]))

    def _rates(self, growth: int) -> tuple[Floats, Floats]:
        """The trapezoid rule in ln r, on a grid that straddles the inversion's one real point.

        Below the grid the terms form a geometric series, whose sum goes to the lowest rate.
        """
        step, slope = min(0.3, 0.6 / math.sqrt(self.shape)), self.shape - growth
        logs = math.log(DAMPING) + step * (np.arange(-round(70 / step), round(6 / step)) + 0.5)
        height = slope * logs - np.exp(logs)
        plain = self.shape * logs - np.exp(logs) - math.lgamma(self.shape)
        kept = (height > height.max() - 36) | (plain > -36)
        chances = step * np.exp(plain[kept])
        chances[0] /= -math.expm1(-slope * step)
        return np.exp(logs[kept]) / self.least, chances

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self.least * np.minimum(np.exp(random.standard_exponential(count) / self.shape), LARGEST)


Size = Fixed | Hyperexponential | Erlang | Pareto
