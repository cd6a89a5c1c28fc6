"""The buffer, or the spare rate kappa, at which each formula of bounds.py equals a target `risk`.

A result is inf where no finite size will do.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from gqcli.core.common.roots import falling_root
from gqcli.core.supremum.bounds import LONGEST, has_decay_rate, highest, log_union_bound
from gqcli.core.supremum.traffic import Input


def buffer_at(traffic: Input, kappa: float, deviations: float) -> float:
    """max over t of z sqrt(V(t)) - kappa t, with z = `deviations`."""
    peak = highest(lambda time: deviations * np.sqrt(traffic.spread(time)) - kappa * time, traffic.discrete)
    rising = deviations * math.sqrt(traffic.spread(np.array([LONGEST]))[0]) > kappa * LONGEST
    return math.inf if rising else max(peak.value, 0.0)


def kappa_at(traffic: Input, buffer: float, deviations: float) -> float:
    """max over t of (z sqrt(V(t)) - x) / t, with z = `deviations`."""

    def needed(time: np.ndarray) -> np.ndarray:
        return (deviations * np.sqrt(traffic.spread(time)) - buffer) / time

    peak = highest(needed, traffic.discrete)
    rising = peak.time < 2 / LONGEST and peak.value > 1.001 * needed(np.array([1e3 / LONGEST]))[0]
    return math.inf if rising and peak.value > 0 else max(peak.value, 0.0)


def max_variance_deviations(risk: float) -> float:
    return math.sqrt(-2 * math.log(risk))


def buffers(traffic: Input, kappa: float, risk: float) -> dict[str, float]:
    """By formula. The asymptotic bound gives x = S g / (2 kappa) - kappa D / S, with g = -ln(risk)."""
    likely = buffer_at(traffic, kappa, max_variance_deviations(risk))
    found = {"max_variance": likely, "lower_bound": buffer_at(traffic, kappa, -float(ndtri(risk)))}
    if has_decay_rate(traffic):
        plain = -traffic.slope * math.log(risk) / (2 * kappa)
        found["asymptotic"] = max(plain - kappa * traffic.offset / traffic.slope, 0.0)
        found["effective_bandwidth"] = plain
    if traffic.discrete:
        step = likely or math.sqrt(traffic.spread(np.ones(1))[0])
        found["union_bound"] = _solve(lambda x: log_union_bound(traffic, kappa, x), risk, found, step)
    return found


def kappas(traffic: Input, buffer: float, risk: float) -> dict[str, float]:
    """By formula. The asymptotic bound gives kappa = S g / (x + sqrt(x^2 + 2 D g)), if that is real."""
    likely = kappa_at(traffic, buffer, max_variance_deviations(risk))
    found = {"max_variance": likely, "lower_bound": kappa_at(traffic, buffer, -float(ndtri(risk)))}
    if has_decay_rate(traffic):
        g = -math.log(risk)
        square = buffer**2 + 2 * traffic.offset * g
        if square > 0:
            found["asymptotic"] = traffic.slope * g / (buffer + math.sqrt(square))
        found["effective_bandwidth"] = traffic.slope * g / (2 * buffer) if buffer else math.inf
    if traffic.discrete:
        step = max(likely, 1 / LONGEST)
        found["union_bound"] = _solve(lambda k: log_union_bound(traffic, k, buffer), risk, found, step)
    return found


def _solve(log_chance: Callable[[float], float], risk: float, found: dict[str, float], step: float) -> float:
    """The union bound is above the lower bound, so its root lies beyond that one's."""
    if math.isinf(step):
        return math.inf
    return falling_root(
        lambda size: min(log_chance(size) - math.log(risk), 1e3), found["lower_bound"], step, 1e15 * step
    )
