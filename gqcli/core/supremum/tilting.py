"""A second sampler, for sums of AR(1) terms: tilt the input until it drifts upwards.

It draws nothing as sampler.py does, so the two check each other.
"""

import math

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.batches import Estimate, independent_mean
from gqcli.core.supremum.traffic import Autoregressive, Traffic

BLOCK = 10_000
DRAWS = 4_000  # For one path.


def _parts(traffic: Traffic) -> tuple[Floats, Floats]:
    """The variances c and correlations r of the AR(1) terms."""
    terms = [term for term in traffic.terms if isinstance(term, Autoregressive)]
    return np.array([term.variance for term in terms]), np.array([term.correlation for term in terms])


def _start_noise(traffic: Traffic, kappa: float) -> float:
    """B = theta^2 sum b^2 c, with theta = 2 kappa / S and b = r / (1 - r)."""
    c, r = _parts(traffic)
    return float((2 * kappa / traffic.slope) ** 2 * ((r / (1 - r)) ** 2 @ c))


def suits_tilting(traffic: Traffic, kappa: float, buffer: float) -> bool:
    """Scores are erratic unless B < 2, and a path takes x / kappa + S / kappa^2 slots or so."""
    return (
        all(isinstance(term, Autoregressive) for term in traffic.terms)
        and _start_noise(traffic, kappa) < 2
        and len(traffic.terms) * (buffer / kappa + 10 * traffic.slope / kappa**2) < DRAWS
    )


def _excesses(
    traffic: Traffic, kappa: float, buffer: float, paths: int, random: np.random.Generator
) -> Floats:
    """X - x + sum b y when each tilted path first passes x."""
    c, r = _parts(traffic)
    theta, b = 2 * kappa / traffic.slope, r / (1 - r)
    rates = theta * b * c + np.sqrt(c) * random.standard_normal((paths, len(c)))
    level, ended = np.full(paths, -buffer), []
    while len(level):
        rates = (
            r * rates + theta * c * (1 + r) + np.sqrt(c * (1 - r**2)) * random.standard_normal(rates.shape)
        )
        level = level + rates @ np.ones(len(c)) - kappa
        if (over := level > 0).any():
            ended.append(level[over] + rates[over] @ b)
            level, rates = level[~over], rates[~over]
    return np.concatenate(ended)


def tilted_overflow(traffic: Traffic, kappa: float, buffer: float, paths: int, seed: int | None) -> Estimate:
    """The mean of exp(B / 2 - theta (X + sum b y))."""
    random = np.random.default_rng(seed).spawn(1)[0]
    theta = 2 * kappa / traffic.slope
    total = squares = 0.0
    for done in range(0, paths, BLOCK):
        scores = np.exp(-theta * _excesses(traffic, kappa, buffer, min(BLOCK, paths - done), random))
        total, squares = total + scores.sum(), squares + scores @ scores
    return independent_mean(
        total, squares, paths, math.exp(_start_noise(traffic, kappa) / 2 - theta * buffer)
    )
