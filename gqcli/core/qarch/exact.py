"""The exact mean queue at order 1, by a matrix-analytic method.

Service times, in units of their mean, are rounded to a grid, which makes them a Markov chain P. The
chain G of the service times that end successive busy periods solves G = P sum_n diag(w_n) G^n, where
w_n is the chance of n arrivals during a service. The mean of G's stationary law is all that is needed.
"""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from gqcli.arrays import Floats
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services

TOLERANCE = 1e-3
WORK = 5e10  # Multiplications, a few seconds' worth.
MOST_POWERS = 4096
NEGLIGIBLE = 1e-40  # Smaller chances are dropped, since subnormal numbers slow a product down.


class _TooSlowError(Exception):
    pass


def exact_extra(queue: Queue) -> float | None:
    """EQ less the M/G/1 value, to about TOLERANCE of the wait; None if WORK does not get there.

    The grid's error falls as 1 / nodes^2, so two grids are extrapolated.
    """
    least, most = max(queue.extra_lower, 0.0), queue.extra_sharp
    allowed = TOLERANCE * queue.arrival_rate * queue.wait(least)
    if most - least <= 1e-6 * allowed:
        return most
    solver = _Solver(queue)
    try:
        coarse = solver.extra(100)
        for nodes in (200, 400, 800):
            fine = solver.extra(nodes)
            if abs(fine - coarse) <= 3 * allowed:
                return min(max(fine + (fine - coarse) / 3, least), most)
            coarse = fine
    except _TooSlowError:
        pass
    return (least + most) / 2 if most - least <= 2 * allowed else None


def _grid(services: Services, nodes: int) -> Floats:
    """Dense near the mean and sparse in the tail."""
    a1, largest = services.memory, services.innovation.largest
    top = min(1e5, (1 - a1) * largest / (1 - a1 * largest)) if a1 * largest < 1 else 1e5
    width = min(1.0, math.sqrt(services.variation)) / 4
    grid = 1 + width * np.sinh(np.linspace(-math.asinh(1 / width), math.asinh((top - 1) / width), nodes + 1))
    return np.maximum(grid, 0.0)


def _service_chain(services: Services, grid: Floats) -> Floats:
    """Each service time is shared between its two neighbours on the grid, so that its mean is kept."""
    expected = (1 - services.memory + services.memory * grid)[:, None]
    above = -np.diff(expected * services.innovation.excess(grid / expected)) / np.diff(grid)
    chain = -np.diff(above, prepend=1.0, append=0.0)
    chain[chain < NEGLIGIBLE] = 0
    return chain / chain.sum(axis=1, keepdims=True)


def _stationary_mean(chain: Floats, grid: Floats) -> float:
    """pi (I - P + 1 u) = u for any u that sums to 1."""
    return float(
        np.linalg.solve(np.eye(len(grid)) - chain + chain[len(grid) // 4], grid) @ chain[len(grid) // 4]
    )


class _Solver:
    """Finds G on one grid after another, within one allowance of work."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.work = 0.0

    def extra(self, nodes: int) -> float:
        load = self.queue.load
        grid = _grid(self.queue.services, nodes)
        chain = _service_chain(self.queue.services, grid)
        counts = np.arange(MOST_POWERS)[:, None]
        arrivals = np.exp(xlogy(counts, load * grid) - load * grid - gammaln(counts + 1))
        arrivals[arrivals < NEGLIGIBLE] = 0
        mean = last = _stationary_mean(chain, grid)
        busy, change = chain, math.inf
        while change > 1e-6 * (mean - last) + 1e-14:
            busy = chain @ self._power_series(busy, arrivals)
            busy /= busy.sum(axis=1, keepdims=True)
            latest = _stationary_mean(busy, grid)
            change, last = abs(latest - last), latest
        return self.queue.extra_given((mean - last) * self.queue.services.mean)

    def _power_series(self, busy: Floats, arrivals: Floats) -> Floats:
        """sum_n diag(w_n) G^n. Once the powers stop changing, the last takes all the remaining chance."""
        total, power, left = np.diag(arrivals[0]), busy, 1 - arrivals[0]
        for chances in arrivals[1:]:
            self.work += len(busy) ** 3 + 200 * len(busy) ** 2
            if self.work > WORK:
                break
            total += chances[:, None] * power
            left = left - chances
            previous, power = power, power @ busy
            if np.abs(power - previous).max() < 1e-7:
                return total + np.maximum(left, 0)[:, None] * power
        raise _TooSlowError
