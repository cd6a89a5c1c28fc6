"""Independent Gaussian Markov processes with stationary increments, one in each cell of an array.

Fendick, "Brownian motion minus the independent increments" [A] and "Gaussian Fluid Queue with
Autocorrelated Input" [B].
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gqcli.arrays import Floats
from gqcli.errors import InputError

ROUNDING = 1e-12
"""A variance under this share of its scale is rounding error."""
PAST_THE_END = "The process ends at the time alpha/beta, and a later one was asked for."


@dataclass(frozen=True)
class Sources:
    """Net input drift t + X(t), with Cov(X(s), X(t)) = s (alpha - beta t) for s <= t. Fields broadcast."""

    alpha: Floats
    beta: Floats
    drift: Floats

    @property
    def valid_until(self) -> Floats:
        """alpha / beta, the time at which the process ends; infinite unless beta is positive."""
        return np.where(self.beta > 0, ratio(self.alpha, self.beta, np.inf), np.inf)

    def given(self, elapsed: Floats, net: Floats) -> Self:
        """The future, after seeing `net` input over `elapsed` steps ([A] Lemma 4)."""
        gain = ratio(self.beta, self._left(elapsed), 0.0)
        # A source with no alpha has a steady pace, which stays unknown until some of it is seen.
        beta = np.where(np.equal(elapsed, 0), self.beta, gain * self.alpha)[()]
        return replace(self, beta=beta, drift=self.drift - gain * (net - self.drift * elapsed))

    def given_total(self, steps: Floats, net: Floats) -> Self:
        """The process when its next `steps` are known to total `net` ([B] Theorem 4)."""
        return replace(self, beta=self.alpha / steps, drift=np.divide(net, steps))

    def combined(self, weights: Floats) -> Self:
        """The weighted sum of the independent sources on the last axis ([B] Propositions 1 and 2)."""
        squares = np.square(weights)
        return replace(
            self,
            alpha=(squares * self.alpha).sum(axis=-1),
            beta=(squares * self.beta).sum(axis=-1),
            drift=np.multiply(weights, self.drift).sum(axis=-1),
        )

    def moments(self, steps: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, variance and roughness of the net input over `steps`."""
        return self.drift * steps, steps * self._left(steps), self.alpha * steps

    def _left(self, time: Floats) -> Floats:
        left = self.alpha - self.beta * time
        if np.any(left < -1e-6 * self.alpha):
            raise InputError(PAST_THE_END)
        return np.maximum(left, 0.0) * (left > ROUNDING * self.alpha)


def ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    """top / bottom where the bottom is positive."""
    with np.errstate(over="ignore"):
        return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)
