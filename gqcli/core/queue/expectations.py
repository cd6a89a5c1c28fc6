"""The expected level and the expected lost demand."""

from functools import cache

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr, ndtri_exp

from gqcli.arrays import Floats
from gqcli.core.queue.tails import NORMAL_PEAK, NOTHING, Terms, image, tail


def level_and_lost(law: Terms, slack: Floats, nodes: int) -> tuple[Floats, Floats]:
    """E (Q - slack)+ with no capacity, and the demand that must be lost to leave that much.

    Both are their value for the free net input plus one lift. Given the net input, the tail of Q is
    exp(-2q(q - z)/A) and integrates to an erfcx. So the lift is two means of a slowly varying erfcx
    over truncated normals, whose masses are images. No term is negative, and nothing cancels.
    """
    end = law.start + law.mean - slack
    x = -end / law.spread
    rate = law.spread * law.pull
    scale = np.sqrt(law.pull) / 2
    base, stretch = (law.start + slack) * scale, law.spread * scale
    decay = law.start * slack * law.pull
    lift = law.spread * _normal_loss(np.abs(x))
    for centre, shift in (x, slack * rate), (-x, law.start * rate):
        mass = image(centre, shift, decay)[0] * (np.sqrt(np.pi) / 4) / scale
        lift += mass * _mean_erfcx(base, stretch, shift - centre, nodes)
    lift[law.spread + 1 / scale < NOTHING] = 0.0
    return np.maximum(end, 0.0) + lift, np.maximum(-end, 0.0) + lift


def level_between_walls(law: Terms, slack: Floats, nodes: int) -> Floats:
    """The mean of Q - slack, clipped to `slack` inside both walls: the integral of the upper tail."""
    law = law.settled()
    assert law.capacity is not None
    low, high = level_bounds(law, law.mean, law.mean, 1e-10 if nodes > 20 else 1e-5)
    low, high = (np.clip(bound, slack, law.capacity - slack) for bound in (low, high))
    total = low - slack
    for node, weight in zip(*_legendre(nodes), strict=True):
        total += weight * (high - low) * tail(law, low + node * (high - low), upper=True)[0]
    return total


def level_bounds(law: Terms, least: Floats, most: Floats, chance: Floats | float) -> tuple[Floats, Floats]:
    """Levels that Q passes with less than `chance` each, for any mean from `least` to `most`."""
    surprise = np.log(2.0) - np.log(chance)
    reach, swing = law.spread * np.sqrt(2 * surprise), 4 * surprise / law.pull
    low = law.start + least - reach
    high = np.maximum(law.start + most + reach, bridge_peak(most + reach, swing))
    if law.capacity is not None:
        low = np.minimum(low, law.capacity - bridge_peak(reach - least, swing))
    return low, high


def bridge_peak(net: Floats, swing: Floats) -> Floats:
    """(z + sqrt(z^2 + swing)) / 2, free of cancellation.

    With swing = -2 A ln U, this is the highest point of a bridge to z that has roughness A.
    """
    return np.maximum(net, 0.0) + 0.5 * swing / (np.sqrt(net * net + swing) + np.abs(net) + 1e-300)


def _normal_loss(x: Floats) -> Floats:
    """E (N - x)+ for a standard normal N."""
    return np.maximum(NORMAL_PEAK * np.exp(-0.5 * x * x) - x * ndtr(-x), 0.0)


def _mean_erfcx(base: Floats, stretch: Floats, cut: Floats, nodes: int) -> Floats:
    """E erfcx(base + stretch (N - cut)) given N > cut, by Gauss-Hermite on the normal scores of N."""
    cut = np.minimum(cut, 1e5)
    mass = log_ndtr(-cut)
    total = np.zeros_like(cut)
    for log_chance, weight in zip(*_hermite(nodes), strict=True):
        total += weight * erfcx(base + stretch * np.maximum(-ndtri_exp(mass + log_chance) - cut, 0.0))
    return total


@cache
def _hermite(nodes: int) -> tuple[Floats, Floats]:
    scores, weights = np.polynomial.hermite_e.hermegauss(nodes)
    kept = weights > 1e-13
    return log_ndtr(scores[kept]), weights[kept] / weights[kept].sum()


@cache
def _legendre(nodes: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2
