"""Laws of the innovation e, the positive factor of mean 1 in each service time."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, logsumexp

from gqcli.arrays import Floats
from gqcli.errors import InputError


@dataclass(frozen=True)
class Gamma:
    """Shape 1 is the exponential."""

    shape: float
    largest = math.inf

    def __post_init__(self) -> None:
        if not 1e-3 <= self.shape <= 1e9:
            raise InputError(f"a gamma innovation needs a shape from 0.001 to 1e9, not {self.shape:g}.")

    @property
    def variance(self) -> float:
        return 1 / self.shape

    def log_moment(self, order: float) -> float:
        return math.lgamma(self.shape + order) - math.lgamma(self.shape) - order * math.log(self.shape)

    def excess(self, level: Floats) -> Floats:
        """E max(e - level, 0)."""
        if self.shape == 1:
            return np.exp(-level)
        scaled = self.shape * level
        return gammaincc(self.shape + 1, scaled) - level * gammaincc(self.shape, scaled)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        if self.shape == 1:
            return random.standard_exponential(count)
        return random.gamma(self.shape, 1 / self.shape, count)


@dataclass(frozen=True)
class Discrete:
    """Rising `values`, each with its chance."""

    values: Floats
    chances: Floats

    @property
    def largest(self) -> float:
        return float(self.values[-1])

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.values - 1) ** 2)

    def log_moment(self, order: float) -> float:
        return float(logsumexp(order * np.log(self.values), b=self.chances))

    def excess(self, level: Floats) -> Floats:
        above = np.searchsorted(self.values, level)
        chance = np.append(np.cumsum(self.chances[::-1])[::-1], 0.0)
        mass = np.append(np.cumsum((self.chances * self.values)[::-1])[::-1], 0.0)
        return mass[above] - level * chance[above]

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self.values[np.searchsorted(np.cumsum(self.chances[:-1]), random.random(count), side="right")]


Innovation = Gamma | Discrete


def three_point(chance: float, spread: float) -> Discrete:
    """1 - spread, 1 or 1 + spread, with chances p, 1 - 2p and p (Roth and Prabhu, 7)."""
    if not (0 <= chance <= 0.5 and 0 <= spread < 1):
        raise InputError(
            "a three-point innovation needs 0 <= p <= 0.5 and 0 <= beta < 1, "
            f"not p = {chance:g} and beta = {spread:g}."
        )
    values, chances = np.array([1 - spread, 1, 1 + spread]), np.array([chance, 1 - 2 * chance, chance])
    return Discrete(values[chances > 0], chances[chances > 0])


def empirical(residuals: Floats) -> Discrete:
    """The residuals of a fit, rescaled to mean 1."""
    return Discrete(np.sort(residuals) / residuals.mean(), np.full(len(residuals), 1 / len(residuals)))
