"""The few inputs whose overflow chance is known."""

import math

import numpy as np
from scipy.special import ndtr

from gqcli.core.supremum.traffic import OrnsteinUhlenbeck

MODES = 300


def _spitzer(variance: float, kappa: float) -> float:
    """s = sum over n of Psi(kappa sqrt(n / c)) / n. Past 4096 terms the sum is an integral in ln n."""
    ratio = kappa / math.sqrt(variance)
    first = np.arange(1.0, 4097)
    later = 4096.5 * np.exp(np.arange(0.001, 220, 0.002))
    return float((ndtr(-ratio * np.sqrt(first)) / first).sum() + 0.002 * ndtr(-ratio * np.sqrt(later)).sum())


def independent_busy(variance: float, kappa: float) -> float:
    """P(0) = 1 - exp(-s) for independent slots."""
    return -math.expm1(-_spitzer(variance, kappa))


def independent_tail(variance: float, kappa: float, buffer: float) -> float:
    """What P tends to for independent slots: exp(-2 kappa x / c) c exp(-2 s) / (2 kappa^2)."""
    decay = 2 * kappa * buffer / variance
    return math.exp(-decay - 2 * _spitzer(variance, kappa)) * variance / (2 * kappa**2)


def has_spectrum(term: OrnsteinUhlenbeck, kappa: float, buffer: float) -> bool:
    """Whether MODES are enough for 0.2%. They are not near an empty buffer, or for a rare busy period."""
    deviation = math.sqrt(term.variance)
    return 0.01 <= kappa / deviation <= 4 and buffer >= 0.1 * deviation * term.time


def ornstein_uhlenbeck(term: OrnsteinUhlenbeck, kappa: float, buffer: float, modes: int = MODES) -> float:
    """P for one Ornstein-Uhlenbeck term, from the spectrum of the fluid queue.

    In standard units, g(x, y) = P(backlog > x | input rate y) solves (y - kappa) g_x = g_yy - y g_y.
    Among Hermite polynomials the right side is diagonal and y is tridiagonal. The decaying solutions
    are mixed so that g(0, y) = 1 at each Gauss node y above kappa, and P is the mean of g.
    """
    deviation = math.sqrt(term.variance)
    spare, level = kappa / deviation, buffer / (deviation * term.time)
    roots = np.sqrt(np.arange(1.0, modes))
    drift = np.diag(roots, 1) + np.diag(roots, -1) - spare * np.eye(modes)
    nodes, at_nodes = np.linalg.eigh(drift)
    reduced = drift[1:, 1:].copy()
    reduced[0, 0] += 1 / spare  # The constant's coefficient is the next one's over kappa.
    lengths, shapes = np.linalg.eigh(reduced / np.outer(roots, roots))
    rising = int((nodes > 0).sum())
    shapes = shapes[:, -rising:] / roots[:, None]
    shapes = np.vstack([shapes[0] / spare, shapes])
    mix = np.linalg.solve(at_nodes[:, -rising:].T @ shapes, at_nodes[0, -rising:])
    return float(mix * shapes[0] @ np.exp(-level / np.maximum(lengths[-rising:], 1e-100)))
