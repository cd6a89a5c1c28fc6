"""The net input: a Gaussian Markov process with stationary increments.

Fendick, "Brownian motion minus the independent increments" [A] and "Gaussian Fluid Queue with
Autocorrelated Input" [B].
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.errors import InputError

ROUNDING = 1e-12
"""A variance under this share of its scale is rounding error."""


@dataclass(frozen=True)
class Process:
    """Net input drift t + X(t), with Cov(X(s), X(t)) = s (alpha - beta t) for s <= t. Fields broadcast."""

    alpha: Floats
    beta: Floats
    drift: Floats

    @property
    def valid_until(self) -> Floats:
        """alpha / beta, the time at which the process ends; infinite unless beta is positive."""
        return np.where(self.beta > 0, _ratio(self.alpha, self.beta, np.inf), np.inf)

    def given(self, elapsed: Floats, net: Floats) -> "Process":
        """The future, after seeing `net` input over `elapsed` steps ([A] Lemma 4)."""
        gain = _ratio(self.beta, self._left(elapsed), 0.0)
        return Process(self.alpha, gain * self.alpha, self.drift - gain * (net - self.drift * elapsed))

    def given_total(self, steps: Floats, net: Floats) -> "Process":
        """The process when its next `steps` are known to total `net` ([B] Theorem 4)."""
        return Process(self.alpha, self.alpha / steps, net / steps)

    def combined(self, weights: Floats) -> "Process":
        """The weighted sum of the independent sources on the last axis ([B] Propositions 1 and 2)."""
        squares = weights**2
        return Process(
            (squares * self.alpha).sum(axis=-1),
            (squares * self.beta).sum(axis=-1),
            (weights * self.drift).sum(axis=-1),
        )

    def moments(self, steps: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, variance and roughness of the net input over `steps`."""
        return self.drift * steps, steps * self._left(steps), self.alpha * steps

    def _left(self, time: Floats) -> Floats:
        left = self.alpha - self.beta * time
        if np.any(left < -1e-6 * self.alpha):
            raise InputError("The process ends at the time alpha/beta, and a later one was asked for.")
        return np.maximum(left, 0.0)


@dataclass(frozen=True)
class JointProcess:
    """For each series, a process of several components, of which the first is the queue's net input.

    `alpha` and `beta` are (series x components x components), `drift` is (series x components), and
    `span` is a time within each domain. A component may be constant, or a sum of others.
    """

    alpha: Floats
    beta: Floats
    drift: Floats
    span: Floats

    def select(self, rows: Mask | Ints | slice) -> "JointProcess":
        return JointProcess(self.alpha[rows], self.beta[rows], self.drift[rows], self.span[rows])

    @property
    def valid_until(self) -> Floats:
        """The time at which alpha - beta t stops being positive definite."""
        return self._sources[0].valid_until.min(axis=-1)

    def given(self, elapsed: Floats, net: Floats) -> Process:
        """The first component's future after seeing `net` of them all ([A] Theorem 6).

        `elapsed` is (series x cases) and `net` is (series x cases x components). Each independent
        source is conditioned on its own history, which is the same as conditioning the vector.
        """
        sources, mix, unmix = self._sources
        surprise = net - self.drift[:, None] * elapsed[..., None]
        seen = (unmix[:, None] * surprise[:, :, None]).sum(axis=-1)
        each = Process(sources.alpha[:, None], sources.beta[:, None], np.zeros(1))
        future = each.given(elapsed[..., None], seen).combined(mix[:, None, 0])
        return Process(self.alpha[:, :1, 0], future.beta, future.drift + self.drift[:, :1])

    def shrunk(self, share: float) -> "JointProcess":
        """With the covariance at `span` moved by `share` toward its diagonal ([A] Example 7)."""
        span = self.span[:, None, None]
        across = (self.alpha / span - self.beta) * (1 - np.eye(self.alpha.shape[-1]))
        return JointProcess(self.alpha, self.beta + share * across, self.drift, self.span)

    def extended(self, until: Floats) -> "JointProcess":
        """With the negative eigenvalues of alpha - beta `until` raised to zero ([A] Example 8).

        They are taken relative to alpha, so that the components' units do not matter.
        """
        sources, mix, _ = self._sources
        excess = np.maximum(sources.beta - sources.alpha / until[:, None], 0.0)
        change = (mix * excess[:, None]) @ mix.mT
        return JointProcess(self.alpha, self.beta - (change + change.mT) / 2, self.drift, self.span)

    @cached_property
    def _sources(self) -> tuple[Process, Floats, Floats]:
        """Independent sources, the matrix that mixes them into the components, and its inverse."""
        if self.alpha.shape[-1] == 1:
            same = np.ones_like(self.alpha)
            return Process(self.alpha[:, 0], self.beta[:, 0], np.zeros(1)), same, same
        # alpha may be singular. Adding alpha - beta span keeps the directions that move at a steady pace.
        whole = 2 * self.alpha - self.beta * self.span[:, None, None]
        scale, values, vectors = _scaled_eigen(whole)
        roots = np.sqrt(np.where(values > ROUNDING, values, 0.0))
        whiten = (vectors / scale[..., None] * _ratio(np.ones(1), roots, 0.0)[:, None]).mT
        alpha, turn = np.linalg.eigh(whiten @ self.alpha @ whiten.mT)
        unmix = turn.mT @ whiten
        beta = ((unmix @ self.beta) * unmix).sum(axis=-1)
        beta[np.abs(beta) * self.span[:, None] < ROUNDING] = 0.0
        varies = np.diagonal(whole, axis1=1, axis2=2) > 0
        mix = (vectors * (scale * varies)[..., None] * roots[:, None]) @ turn
        return Process(np.maximum(alpha, 0.0), beta, np.zeros(1)), mix, unmix


def is_covariance(matrices: Floats, size: Floats) -> Mask:
    """Which matrices are symmetric with no negative variance, to rounding in entries of about `size`."""
    scale = _scale(size)
    with np.errstate(over="ignore"):
        unit = np.clip(matrices / scale[..., None] / scale[:, None], -10, 10)
    symmetric = (np.abs(unit - unit.mT) < 1e-9).all(axis=(1, 2))
    return symmetric & (np.linalg.eigvalsh(unit)[:, 0] > -1e-9)


def _scale(matrices: Floats) -> Floats:
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2)))
    return np.where(scale > 0, scale, 1.0)


def _scaled_eigen(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    scale = _scale(matrices)
    values, vectors = np.linalg.eigh(matrices / scale[..., None] / scale[:, None])
    return scale, values, vectors


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    """top / bottom where the bottom is positive."""
    with np.errstate(over="ignore"):
        return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)
