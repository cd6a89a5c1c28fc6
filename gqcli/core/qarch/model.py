"""Service times v_n = (a0 + a1 v_{n-1} + ... + ap v_{n-p}) e_n, and their moments."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.common.checks import check_not_negative, check_positive
from gqcli.core.common.roots import falling_root
from gqcli.core.qarch.innovations import Innovation
from gqcli.errors import InputError

ORDER = 50


@dataclass(frozen=True)
class Services:
    """`weights` are a1 to ap. Roth and Prabhu's Theorem 4 gives the moments for p = 1."""

    base: float
    weights: tuple[float, ...]
    innovation: Innovation

    def __post_init__(self) -> None:
        limits.check("the order", len(self.weights), ORDER, "Use fewer lags.")
        for lag, weight in enumerate(self.weights, 1):
            check_not_negative(f"a{lag}", weight)
        if not self.memory < 1 - 1e-12:
            terms = " + ".join(f"a{lag}" for lag in range(1, len(self.weights) + 1))
            raise InputError(
                f"service times have no finite mean: {terms} = {self.memory:.6g}, which must be under 1."
            )
        check_positive("a0", self.base)

    @property
    def memory(self) -> float:
        return math.fsum(self.weights)

    @property
    def first_order(self) -> bool:
        return not any(self.weights[1:])

    @property
    def mean(self) -> float:
        return self.base / (1 - self.memory)

    @cached_property
    def correlations(self) -> Floats:
        """r_1 to r_p, from r_k = sum a_i r_|k-i| with r_0 = 1."""
        order = len(self.weights)
        system = np.eye(order + 1)
        for lag, weight in enumerate(self.weights, 1):
            system[np.arange(order + 1), np.abs(np.arange(order + 1) - lag)] -= weight
        return np.linalg.solve(system[1:, 1:], -system[1:, 0]).astype(float)

    @property
    def _gain(self) -> float:
        """g = 1 / (1 - sum a_i r_i)."""
        return 1 / (1 - float(self.correlations @ self.weights))

    @property
    def feedback(self) -> float:
        """c2 sum a_i r_i, which is c2 a1^2 at order 1. The variance is finite only if it is under 1."""
        return (1 + self.innovation.variance) * float(self.correlations @ self.weights)

    @property
    def variation(self) -> float:
        """Var v / (E v)^2 = d - 1 = (c2 - 1) / (1 - feedback)."""
        return self.innovation.variance / (1 - self.feedback) if self.feedback < 1 else math.inf

    @property
    def variance(self) -> float:
        return self.variation * self.mean**2

    @property
    def correlation_sum(self) -> float:
        """R = r_1 + r_2 + ... = (1 / (g (1 - s)^2) - 1) / 2, with s the sum of the weights."""
        return (1 / (self._gain * (1 - self.memory) ** 2) - 1) / 2

    @cached_property
    def tail_index(self) -> float:
        """The k with E (s e)^k = 1: moments of v below it are finite. Above order 1, more may be."""
        if self.memory == 0 or self.memory * self.innovation.largest <= 1:
            return math.inf
        shrink = math.log(self.memory)
        return falling_root(lambda k: -k * shrink - self.innovation.log_moment(k), 1.0, 1.0, 1e6)
