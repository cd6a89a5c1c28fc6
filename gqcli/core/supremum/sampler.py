"""Importance sampling of the overflow chance, for any covariance.

Each path is forced over the buffer at one time, picked in proportion to the chance p_n of being over
then. It scores U / K, where U is the sum of the p_n and K counts the times at which it is over.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from gqcli import limits
from gqcli.arrays import Floats, Ints
from gqcli.core.common.batches import Estimate, independent_mean
from gqcli.core.supremum.bounds import LONGEST, distance, exponent
from gqcli.core.supremum.paths import circulant_draws, circulant_root, dense_root
from gqcli.core.supremum.traffic import Fractional, OrnsteinUhlenbeck, Traffic

EVEN_POINTS = 8192
DENSE_POINTS = 1024
WORK = 10_000_000_000
BLOCK = 2**17
UNDERFLOW = 750

Draw = Callable[[int, np.random.Generator], Floats]


@dataclass(frozen=True)
class Grid:
    """The times at which a path is looked at. `thinned` if some that matter had to be left out."""

    times: Floats
    step: float
    thinned: bool
    draw: Draw
    gap_spread: Callable[[Ints], Floats]  # V(|t_n - t_j|) for each given j and every n


def _window(traffic: Traffic, kappa: float, buffer: float, t_star: float) -> tuple[float, float]:
    """The times between which all but a millionth of the sum of the p_n lies."""
    times = np.geomspace(1.0 if traffic.discrete else 1 / LONGEST, LONGEST, 40_000)
    if traffic.discrete:
        times = np.union1d(np.floor(times), np.floor(times) + 1)
    times = np.union1d(times, [t_star or times[0]])
    chances = log_ndtr(-distance(traffic, kappa, buffer, times))
    mass = chances + np.log(np.gradient(times))
    share = np.cumsum(np.exp(mass - logsumexp(mass)))
    first = int(np.argmax(chances > chances.max() - 16))
    last = int(np.searchsorted(share, 1 - 1e-6))
    return float(times[max(first - 1, 0)]), float(times[min(last + 1, len(times) - 1)])


def _step(traffic: Traffic, t_star: float, end: float) -> float:
    """A slot; else a quarter of the shortest correlation time, and finer for short or rough paths."""
    if traffic.discrete:
        return 1.0
    rough = any(isinstance(term, Fractional) for term in traffic.terms)
    smooth = [term.time / 4 for term in traffic.terms if isinstance(term, OrnsteinUhlenbeck)]
    return min([min(end / 4096, (t_star or end) / 16) if rough else end / 256, *smooth])


def _even_grid(traffic: Traffic, count: int, step: float) -> Grid | None:
    unit = 2 ** max(count.bit_length() - 3, 0)
    count = -(-count // unit) * unit  # Small factors only, for the FFT.
    root = circulant_root(traffic, count, step)
    if root is None:
        return None
    gaps = traffic.spread(step * np.abs(np.arange(1.0 - count, count)))
    rows = np.lib.stride_tricks.sliding_window_view(gaps, count)[::-1]
    return Grid(
        step * np.arange(1.0, count + 1),
        step,
        False,
        lambda paths, random: np.cumsum(circulant_draws(root, paths, random), axis=1),
        lambda picked: rows[picked],
    )


def choose_grid(traffic: Traffic, kappa: float, buffer: float) -> Grid:
    """Every step up to the last that matters if they are few enough, else a spread of them."""
    t_star = exponent(traffic, kappa, buffer).time
    start, end = _window(traffic, kappa, buffer, t_star)
    step = _step(traffic, t_star, end)
    first, last = max(math.floor(start / step), 1), math.ceil(end / step)
    if last <= EVEN_POINTS and (grid := _even_grid(traffic, last, step)):
        return grid
    thinned = last - first >= DENSE_POINTS
    if thinned:  # Covariances lose their digits if the times span more than about ten decades.
        centre = max(t_star or end / 1e5, step)
        ends = max(start, step, centre / 1e5), min(end, centre * 1e5)
        times = step * np.unique(np.round(np.geomspace(*ends, DENSE_POINTS) / step))
    else:
        times = step * np.arange(float(first), last + 1)
    root = dense_root(traffic, times)
    gaps = traffic.spread(np.abs(times[:, None] - times))
    return Grid(
        times,
        step,
        thinned,
        lambda paths, random: random.standard_normal((paths, len(root))) @ root,
        lambda picked: gaps[picked],
    )


def overflow(
    traffic: Traffic, kappa: float, buffer: float, grid: Grid, paths: int, seed: int | None
) -> Estimate:
    """The chance that the backlog is over `buffer` at some time of the grid."""
    limits.check("paths x points on each path", paths * len(grid.times), WORK, "Lower --paths.")
    spread = traffic.spread(grid.times)
    barrier = buffer + kappa * grid.times
    chances = log_ndtr(-barrier / np.sqrt(spread))
    log_union = float(logsumexp(chances))
    if log_union < -UNDERFLOW:
        return Estimate(0.0, 0.0)
    shares = np.cumsum(np.exp(chances - log_union))
    random = np.random.default_rng(seed)
    block = max(BLOCK // len(spread), 1)
    total = squares = 0.0
    for done in range(0, paths, block):
        picked = np.searchsorted(shares[:-1], random.random(block))
        forced = -np.sqrt(spread[picked]) * ndtri_exp(chances[picked] - random.standard_exponential(block))
        free = grid.draw(block, random)
        pull = (forced - free[np.arange(block), picked]) / (2 * spread[picked])
        free += pull[:, None] * (spread + spread[picked, None] - grid.gap_spread(picked))
        scores = 1 / np.maximum(np.count_nonzero(free > barrier, axis=1), 1)[: paths - done]
        total, squares = total + scores.sum(), squares + scores @ scores
    chance, error = independent_mean(total, squares, paths, math.exp(log_union))
    return Estimate(min(chance, 1.0), error)
