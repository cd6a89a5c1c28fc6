"""The net input: a Gaussian Markov process with stationary increments, of one component or several.

Fendick, "Brownian motion minus the independent increments" [A] and "Gaussian Fluid Queue with
Autocorrelated Input" [B].
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.sources import PAST_THE_END, ROUNDING, Sources, ratio
from gqcli.errors import InputError

_BARELY = 1 + 1e-6
"""A process that lasts this many times as long as a known total still has a variance to divide by."""


@dataclass(frozen=True)
class Process(Sources):
    """Net input drift t + X(t), with Cov(X(s), X(t)) = s (alpha - beta t) for s <= t.

    If `alpha` is a covariance matrix, `beta` is symmetric, and `drift` has fewer axes than they do,
    X is a vector of dependent components. Any other fields broadcast, with a process in each cell.
    """

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if isinstance(values, list | tuple):
                object.__setattr__(self, name, np.array(values, dtype=float))

    @property
    def valid_until(self) -> Floats:
        """The time at which alpha - beta t stops being positive; infinite if it never does."""
        if not self._is_vector:
            return super().valid_until
        whiten, _ = _whitening(self.alpha)
        fastest = np.linalg.eigvalsh(whiten @ self._beta @ whiten.mT)[..., -1].astype(float)
        return ratio(np.ones(()), fastest, np.inf)

    def given(self, elapsed: Floats, net: Floats) -> Self:
        """The future, after seeing `net` input over `elapsed` steps ([A] Lemma 4).

        With K = beta (alpha - beta elapsed)^-1, it has beta K alpha and drift - K (net - drift elapsed).
        """
        if not self._is_vector or np.ndim(net) >= self.alpha.ndim:
            return super().given(elapsed, net)
        if np.shape(net)[-1:] != self.alpha.shape[-1:]:
            raise InputError(f"A process of {self.alpha.shape[-1]} components needs a net input for each.")
        whiten, _ = _whitening(self._matrix_left(elapsed))
        gain = self._beta @ whiten.mT @ whiten
        surprise = net - self.drift * np.expand_dims(elapsed, -1)
        beta = gain @ self.alpha
        return replace(
            self, beta=(beta + beta.mT) / 2, drift=self.drift - (gain @ surprise[..., None])[..., 0]
        )

    def combined(self, weights: Floats) -> Self:
        """The weighted sum of the components, or of the independent sources on the last axis."""
        if not self._is_vector:
            return super().combined(weights)
        weights = np.asarray(weights)
        pairs = weights[..., None] * weights[..., None, :]
        alpha, beta = ((pairs * matrix).sum(axis=(-2, -1)) for matrix in (self.alpha, self.beta))
        return replace(self, alpha=alpha, beta=beta, drift=(weights * self.drift).sum(axis=-1))

    def moments(self, steps: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, variance and roughness over `steps`. For a vector, the last two are matrices."""
        if not self._is_vector:
            return super().moments(steps)
        time = np.expand_dims(steps, (-2, -1))
        mean = self.drift * time[..., 0] * np.ones(self.alpha.shape[-1])
        return mean, time * self._matrix_left(steps), self.alpha * time

    @property
    def _is_vector(self) -> bool:
        """Components that are all one and the same are taken for a number that was broadcast."""
        shape = np.shape(self.alpha)
        if not (len(shape) > max(1, np.ndim(self.drift)) and shape[-1] == shape[-2] > 1):
            return False
        if np.shape(self.beta) not in ((), shape) or not np.ptp(self.alpha, axis=(-2, -1)).any():
            return False
        size = np.abs(self._beta).max()
        symmetric = np.allclose(self._beta, self._beta.mT, rtol=0, atol=1e-9 * size)
        return bool(symmetric and is_covariance(self.alpha, self.alpha).all())

    @property
    def _beta(self) -> Floats:
        return np.broadcast_to(self.beta, self.alpha.shape)

    def _matrix_left(self, time: Floats) -> Floats:
        spent = self._beta * np.expand_dims(time, (-2, -1))
        if not is_covariance(self.alpha - spent, self.alpha + np.abs(spent)).all():
            raise InputError(PAST_THE_END)
        return self.alpha - spent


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

    @classmethod
    def summing(cls, sources: Sources, weights: Floats) -> "JointProcess":
        """One series: the weighted sum of the sources ([B] Proposition 1), then each one if they are many."""
        mix = np.vstack([weights, np.eye(len(weights))]) if len(weights) > 1 else weights[None]
        alpha, beta = ((mix * values) @ mix.T for values in (sources.alpha, sources.beta))
        span = min(1.0, sources.valid_until.min())
        return cls(alpha[None], beta[None], (mix @ sources.drift)[None], np.array([span]))

    def select(self, rows: Mask | Ints | slice) -> "JointProcess":
        return JointProcess(self.alpha[rows], self.beta[rows], self.drift[rows], self.span[rows])

    @property
    def first(self) -> Sources:
        """The net input by itself ([A] Corollary 1), as (series x 1)."""
        return Sources(self.alpha[:, :1, 0], self.beta[:, :1, 0], self.drift[:, :1])

    @property
    def valid_until(self) -> Floats:
        """The time at which alpha - beta t stops being positive definite."""
        return self._sources[0].valid_until.min(axis=-1)

    def correlations(self, steps: float) -> tuple[Floats, Floats]:
        """Of changes over `steps`: in two different stretches ([A] Proposition 2), and in the same one.

        Both are (series x components x components), and NaN where the process is too short or constant.
        """
        left = self.alpha - self.beta * steps
        spread = np.sqrt(np.maximum(np.diagonal(left, axis1=1, axis2=2), 0.0))
        both = spread[..., None] * spread[:, None]
        stretches = (self.valid_until * _BARELY / steps)[:, None, None]
        apart, together = (np.clip(ratio(top, both, np.nan), -1, 1) for top in (-steps * self.beta, left))
        return np.where(stretches >= 2, apart, np.nan), np.where(stretches >= 1, together, np.nan)

    def given(self, elapsed: Floats, net: Floats) -> Sources:
        """The first component's future after seeing `net` of them all ([A] Theorem 6).

        `elapsed` is (series x cases) and `net` is (series x cases x components).
        """
        sources, mix = self.sources_given(elapsed, net)
        future = sources.combined(mix[:, None, 0])
        return Sources(self.alpha[:, :1, 0], future.beta, future.drift + self.drift[:, :1])

    def sources_given(self, elapsed: Floats, net: Floats) -> tuple[Sources, Floats]:
        """The future less `drift`: independent sources, and the matrices that mix them into the components.

        Each source is conditioned on its own history, which is the same as conditioning the vector.
        """
        sources, mix, unmix = self._sources
        surprise = net - self.drift[:, None] * elapsed[..., None]
        seen = (unmix[:, None] * surprise[:, :, None]).sum(axis=-1)
        each = Sources(sources.alpha[:, None], sources.beta[:, None], np.zeros(1))
        return each.given(elapsed[..., None], seen), mix

    def after(self, elapsed: Floats, net: Floats) -> "JointProcess":
        """The future of all the components, after one stretch for each series.

        `net` is (series x components) ([A] Lemma 4), or (series x 1) if only the first was seen.
        """
        span = np.clip(self.valid_until - elapsed, ROUNDING, self.span)
        if net.shape[1] < self.drift.shape[1]:
            variance = elapsed * (self.alpha[:, 0, 0] - self.beta[:, 0, 0] * elapsed)
            surprise = net[:, 0] - self.drift[:, 0] * elapsed
            return self._told(-elapsed[:, None] * self.beta[:, 0], variance, surprise, span)
        sources, mix = self.sources_given(elapsed[:, None], net[:, None])
        beta = (mix * sources.beta) @ mix.mT
        return JointProcess(
            self.alpha, (beta + beta.mT) / 2, self.drift + (mix * sources.drift).sum(-1), span
        )

    def given_total(self, steps: float, net: float) -> "JointProcess":
        """The process when the first component's next `steps` are known to total `net` ([B] Theorem 4).

        That component keeps nothing but its alpha, so a process that ends sooner is first extended.
        """
        lasting = self.extended(np.full(len(self.span), _BARELY * steps))
        across = (lasting.alpha - lasting.beta * steps)[:, 0]
        span = np.minimum(self.span, steps / 2)
        told = lasting._told(across, steps * across[:, 0], net - steps * self.drift[:, 0], span)
        told.beta[:, 0] = told.beta[:, :, 0] = self.alpha[:, 0] / steps
        told.drift[:, 0] = net / steps
        return told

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

    def _told(self, across: Floats, variance: Floats, surprise: Floats, span: Floats) -> "JointProcess":
        """Given the `surprise` in one normal number, whose covariance with X(t) is t `across`."""
        gain = ratio(across, variance[:, None], 0.0)
        beta = self.beta + gain[..., None] * across[:, None]
        return JointProcess(self.alpha, beta, self.drift + gain * surprise[:, None], span)

    @cached_property
    def _sources(self) -> tuple[Sources, Floats, Floats]:
        """Independent sources, the matrix that mixes them into the components, and its inverse."""
        if self.alpha.shape[-1] == 1:
            same = np.ones_like(self.alpha)
            return Sources(self.alpha[:, 0], self.beta[:, 0], np.zeros(1)), same, same
        # alpha may be singular. Adding alpha - beta span keeps the directions that move at a steady pace.
        whiten, colour = _whitening(2 * self.alpha - self.beta * self.span[:, None, None])
        alpha, turn = np.linalg.eigh(whiten @ self.alpha @ whiten.mT)
        unmix = turn.mT @ whiten
        beta = ((unmix @ self.beta) * unmix).sum(axis=-1)
        beta[np.abs(beta) * self.span[:, None] < ROUNDING] = 0.0
        return Sources(np.maximum(alpha, 0.0), beta, np.zeros(1)), colour @ turn, unmix


def is_covariance(matrices: Floats, size: Floats) -> Mask:
    """Which matrices are symmetric with no negative variance, to rounding in entries of about `size`."""
    scale = _scale(size)
    with np.errstate(over="ignore"):
        unit = np.clip(matrices / scale[..., None] / scale[..., None, :], -10, 10)
    symmetric = (np.abs(unit - unit.mT) < 1e-9).all(axis=(-2, -1))
    return symmetric & (np.linalg.eigvalsh(np.nan_to_num(unit))[..., 0] > -1e-9)


def _scale(matrices: Floats) -> Floats:
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    return np.where(scale > 0, scale, 1.0)


def _whitening(covariances: Floats) -> tuple[Floats, Floats]:
    """The matrices that take each to the identity, and back. Directions of no variance are dropped."""
    scale = _scale(covariances)[..., None]
    values, vectors = np.linalg.eigh(covariances / scale / scale.mT)
    roots = np.sqrt(np.where(values > ROUNDING, values, 0.0))[..., None, :]
    varies = np.diagonal(covariances, axis1=-2, axis2=-1)[..., None] > 0
    return (vectors / scale * ratio(np.ones(1), roots, 0.0)).mT, vectors * (scale * varies) * roots
