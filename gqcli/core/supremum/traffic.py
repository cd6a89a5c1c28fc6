"""Stationary Gaussian input, known by V(t), the variance of the work that arrives in time t.

Where V(t) nears the line S t - D, S is the `slope` and D the `offset` (Choe and Shroff, 3.3, 3.4, 3.16).
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.checks import check_positive
from gqcli.errors import InputError


class Input(Protocol):
    """What the bounds need to know, of a model or of a measured trace."""

    @property
    def discrete(self) -> bool: ...
    @property
    def slope(self) -> float: ...
    @property
    def offset(self) -> float: ...
    def spread(self, time: Floats) -> Floats: ...


def _bend(u: Floats | float) -> Floats:
    """u - 1 + exp(-u), by its series where the terms would cancel."""
    small = np.minimum(u, 0.01)
    series = small**2 / 2 * (1 - small / 3 * (1 - small / 4 * (1 - small / 5 * (1 - small / 6))))
    return np.where(u < 0.01, series, u + np.expm1(-u))


@dataclass(frozen=True)
class Autoregressive:
    """C(l) = variance * correlation^|l|, in slots."""

    variance: float
    correlation: float

    def __post_init__(self) -> None:
        check_positive("the variance of an AR(1) term", self.variance)
        if not -1 < self.correlation < 1:
            raise InputError(
                f"an AR(1) term is stationary only for -1 < correlation < 1, not {self.correlation:g}."
            )

    @property
    def slope(self) -> float:
        return self.variance * (1 + self.correlation) / (1 - self.correlation)

    @property
    def offset(self) -> float:
        return 2 * self.variance * self.correlation / (1 - self.correlation) ** 2

    def spread(self, time: Floats) -> Floats:
        """V(n) = S n - D (1 - r^n), rearranged for r near 1 so that nothing large cancels."""
        if self.correlation < 0.5:
            return self.slope * time - self.offset * (1 - self.correlation ** np.minimum(time, 2.0**62))
        decay = -math.log(self.correlation)
        return self.variance * time + self.offset * (_bend(decay * time) - time * _bend(decay))

    def covariance(self, lags: Floats, step: float) -> Floats:
        """Of the work in two steps that are `lags` >= 1 steps apart."""
        return self.variance * self.correlation**lags


@dataclass(frozen=True)
class OrnsteinUhlenbeck:
    """C(u) = variance * exp(-|u| / time), in continuous time."""

    variance: float
    time: float

    def __post_init__(self) -> None:
        check_positive("the variance of an Ornstein-Uhlenbeck term", self.variance)
        check_positive("the time of an Ornstein-Uhlenbeck term", self.time)

    @property
    def slope(self) -> float:
        return 2 * self.variance * self.time

    @property
    def offset(self) -> float:
        return 2 * self.variance * self.time**2

    def spread(self, time: Floats) -> Floats:
        return self.offset * _bend(time / self.time)

    def covariance(self, lags: Floats, step: float) -> Floats:
        decay = step / self.time
        return self.offset / 2 * math.expm1(-decay) ** 2 * np.exp(-decay * (lags - 1))


@dataclass(frozen=True)
class Fractional:
    """V(t) = variance * t^(2 hurst). At hurst = 1/2 the increments are independent."""

    variance: float
    hurst: float

    def __post_init__(self) -> None:
        check_positive("the variance of fractional noise", self.variance)
        if not 0 < self.hurst < 1:
            raise InputError(f"fractional noise needs 0 < Hurst exponent < 1, not {self.hurst:g}.")

    @property
    def slope(self) -> float:
        return self.variance if self.hurst == 0.5 else math.inf if self.hurst > 0.5 else 0.0

    @property
    def offset(self) -> float:
        return 0.0 if self.hurst == 0.5 else math.copysign(math.inf, self.hurst - 0.5)

    def spread(self, time: Floats) -> Floats:
        return self.variance * time ** (2 * self.hurst)

    def covariance(self, lags: Floats, step: float) -> Floats:
        """Half the second difference of V, taken relative to V so that long lags keep their digits."""
        power = 2 * self.hurst
        with np.errstate(divide="ignore"):
            curve = np.expm1(power * np.log1p(1 / lags)) + np.expm1(power * np.log1p(-1 / lags))
        return self.spread(lags * step) * curve / 2


Term = Autoregressive | OrnsteinUhlenbeck | Fractional


@dataclass(frozen=True)
class Traffic:
    """A sum of independent terms, in slots (`discrete`) or in continuous time."""

    terms: tuple[Term, ...]
    discrete: bool

    def __post_init__(self) -> None:
        foreign = OrnsteinUhlenbeck if self.discrete else Autoregressive
        if any(isinstance(term, foreign) for term in self.terms):
            raise InputError(
                "AR(1) terms count slots and Ornstein-Uhlenbeck terms continuous time: use one kind. "
                "A time T in slots is the correlation exp(-1/T)."
            )

    @property
    def slope(self) -> float:
        return sum(term.slope for term in self.terms)

    @property
    def offset(self) -> float:
        return math.inf if math.isinf(self.slope) else sum(term.offset for term in self.terms)

    @property
    def never_negative(self) -> bool:
        """Whether C >= 0 at every lag, which makes the effective bandwidth a true bound (Slepian)."""
        return all(term.offset >= 0 for term in self.terms)

    @property
    def independent(self) -> bool:
        return all(term.offset == 0 for term in self.terms)

    def spread(self, time: Floats) -> Floats:
        return np.sum([term.spread(time) for term in self.terms], axis=0)

    def covariances(self, count: int, step: float) -> Floats:
        """Of the work in two steps, at lags 0 to `count`."""
        lags = np.arange(1.0, count + 1)
        later = np.sum([term.covariance(lags, step) for term in self.terms], axis=0)
        return np.concatenate([self.spread(np.array([step])), later])
