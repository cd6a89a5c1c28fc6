"""Bounds on P, the steady-state chance that the backlog is over `buffer`.

`kappa` is the service rate less the mean input. Numbers in brackets are Choe and Shroff's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr

from gqcli.arrays import Floats
from gqcli.core.supremum.traffic import Input

LONGEST = 1e100
SUMMED_SLOTS = 4096


class Peak(NamedTuple):
    value: float
    time: float


def highest(function: Callable[[Floats], Floats], discrete: bool) -> Peak:
    """The maximum over all times: a scan of a log grid, since there can be several, then closer scans."""
    low, high, points = 1.0 if discrete else 1 / LONGEST, LONGEST, 10_000
    for _ in range(5):
        times = np.geomspace(low, high, points)
        if discrete:  # Both parities, since a negative correlation makes V zigzag.
            times = np.concatenate([np.floor(times), np.floor(times) + 1])
        values = function(times)
        best = int(np.argmax(values))
        reach = (high / low) ** (2 / points)
        low, high, points = max(low, times[best] / reach), min(high, times[best] * reach), 200
    return Peak(float(values[best]), float(times[best]))


def distance(traffic: Input, kappa: float, buffer: float, time: Floats) -> Floats:
    """How many standard deviations the input over `time` must be above its mean to fill the buffer."""
    return (buffer + kappa * time) / np.sqrt(traffic.spread(time))


def exponent(traffic: Input, kappa: float, buffer: float) -> Peak:
    """m = min over t of (x + kappa t)^2 / (2 V(t)), and t_star, the likeliest time to fill the buffer."""
    nearest = highest(lambda time: -distance(traffic, kappa, buffer, time), traffic.discrete)
    at_once = buffer == 0 and not traffic.discrete
    return Peak(nearest.value**2 / 2, 0.0 if at_once else nearest.time)


def lower_bound(m: float) -> float:
    """Psi(sqrt(2 m)) [3.18]."""
    return float(ndtr(-math.sqrt(2 * m)))


def max_variance(m: float) -> float:
    """exp(-m) [Proposition 9]."""
    return math.exp(-m)


def has_decay_rate(traffic: Input) -> bool:
    """Whether S > 0 and D is finite, as the effective bandwidth and the asymptotic bound require."""
    return 0 < traffic.slope < math.inf and math.isfinite(traffic.offset)


def effective_bandwidth(traffic: Input, kappa: float, buffer: float) -> float:
    """exp(-2 kappa x / S) [Chapter 4]."""
    return math.exp(-2 * kappa * buffer / traffic.slope)


def asymptotic_bound(traffic: Input, kappa: float, buffer: float) -> float:
    """exp(-(2 kappa / S)(x + kappa D / S)) [Theorem 8], and at most 1."""
    shifted = buffer + kappa * traffic.offset / traffic.slope
    return math.exp(-2 * kappa * max(shifted, 0.0) / traffic.slope)


def log_union_bound(traffic: Input, kappa: float, buffer: float) -> float:
    """ln of the sum over slots n of Psi((x + kappa n) / sqrt(V(n))); inf if it has not ended by LONGEST.

    Past the first slots the terms change slowly, and each stands for the 1% of slots around it.
    """
    edges = np.unique(np.round(np.geomspace(SUMMED_SLOTS / 2, LONGEST, 22_000))) * 2
    middles = (edges[:-1] + edges[1:]) / 2
    slots = np.concatenate([np.arange(1.0, SUMMED_SLOTS + 1), middles, middles + 1])
    counts = np.concatenate([np.ones(SUMMED_SLOTS), np.diff(edges) / 2, np.diff(edges) / 2])
    terms = log_ndtr(-distance(traffic, kappa, buffer, slots)) + np.log(counts)
    total = float(logsumexp(terms))
    return math.inf if terms[-1] > total - 20 else total


def union_bound(traffic: Input, kappa: float, buffer: float) -> float:
    return math.exp(log_union_bound(traffic, kappa, buffer))
