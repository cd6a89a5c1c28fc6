"""The exact mean queue at order 1, by a matrix-analytic method.

Service times, in units of their mean, are rounded to a grid, which makes them a Markov chain P. The
chain G of the service times that end successive busy periods solves G = P sum_n diag(w_n) G^n, where
w_n is the chance of n arrivals during a service. The mean of G's stationary law is all that is needed.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.special import gammaln, xlogy

from gqcli.arrays import Floats
from gqcli.core.common.batches import Estimate
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services

TOLERANCE = 1e-3
WORK = 4e10  # Multiplications: two or three seconds' worth.
MOST_POWERS = 4096
NEGLIGIBLE = 1e-40  # Smaller chances are dropped, since subnormal numbers slow a product down.


class _TooSlowError(Exception):
    pass


def exact_extra(queue: Queue) -> Estimate | None:
    """EQ less the M/G/1 value, with its error as a share of the wait. None if WORK allows no answer.

    The grid's error falls as 1 / nodes^2, so it halves from each grid to the next. Pairs of grids are
    extrapolated until two results agree to half of TOLERANCE.
    """
    least, most = max(queue.extra_lower, 0.0), queue.extra_sharp
    waiting = queue.arrival_rate * queue.wait(least)
    if most - least <= 1e-6 * waiting:
        return Estimate(most, 0.0)
    solver, found = _Solver(queue, TOLERANCE * waiting), None
    with suppress(_TooSlowError):
        coarse, fine = solver.extra(70), solver.extra(100)
        for nodes in (141, 200, 283, 400):
            earlier, coarse, fine = 2 * fine - coarse, fine, solver.extra(nodes)
            extra = min(max(2 * fine - coarse, least), most)
            gap = min(abs(2 * fine - coarse - earlier), most - least)
            found = Estimate(extra, 2 * gap / (queue.arrival_rate * queue.wait(extra)))
            if found.error <= TOLERANCE:
                break
    return found


def _grid(services: Services, nodes: int) -> Floats:
    """Dense near the mean and sparse in the tail, which it follows to a chance of 1e-9 or so."""
    a1, largest, deviation = services.memory, services.innovation.largest, math.sqrt(services.variation)
    top = min(1e5, (1 + 25 * max(deviation, deviation**2)) * 1e9 ** (1 / services.tail_index))
    if a1 * largest < 1:
        top = min(top, (1 - a1) * largest / (1 - a1 * largest))
    width = min(1.0, deviation) / 4
    ends = -math.asinh(1 / width), math.asinh((top - 1) / width)
    return np.maximum(1 + width * np.sinh(np.linspace(*ends, nodes + 1)), 0.0)


def _service_chain(services: Services, grid: Floats) -> Floats:
    """Each service time is shared between its two neighbours on the grid, so that its mean is kept."""
    expected = (1 - services.memory + services.memory * grid)[:, None]
    above = -np.diff(expected * services.innovation.excess(grid / expected)) / np.diff(grid)
    chain = -np.diff(above, prepend=1.0, append=0.0)
    chain[chain < NEGLIGIBLE] = 0
    return chain / chain.sum(axis=1, keepdims=True)


def _stationary(chain: Floats) -> Floats:
    """pi solves pi (I - P + 1 u) = u for any u that sums to 1."""
    any_law = chain[len(chain) // 3]
    return np.linalg.solve((np.eye(len(chain)) - chain + any_law).T, any_law).astype(float)


class _Solver:
    """Finds G on one grid after another, within one allowance of work."""

    def __init__(self, queue: Queue, allowed: float) -> None:
        self.queue = queue
        self.settled = max(3e-4 * allowed / (queue.shortfall_weight * queue.services.mean), 1e-14)
        self.work = 0.0

    def extra(self, nodes: int) -> float:
        load = self.queue.load
        grid = _grid(self.queue.services, nodes)
        chain = _service_chain(self.queue.services, grid)
        counts = np.arange(MOST_POWERS)[:, None]
        arrivals = np.exp(xlogy(counts, load * grid) - load * grid - gammaln(counts + 1))
        arrivals[arrivals < NEGLIGIBLE] = 0
        law = _stationary(chain)
        mean = last = float(law @ grid)
        busy, change = chain, math.inf
        while change > self.settled:
            busy = chain @ self._power_series(busy, arrivals, np.abs(law) * (1 + grid))
            busy /= busy.sum(axis=1, keepdims=True)
            latest = float(_stationary(busy) @ grid)
            change, last = abs(latest - last), latest
        return self.queue.extra_given((mean - last) * self.queue.services.mean)

    def _power_series(self, busy: Floats, arrivals: Floats, importance: Floats) -> Floats:
        """sum_n diag(w_n) G^n. Once more powers would change little, the last takes the chance left."""
        total, power, left = np.diag(arrivals[0]), busy, 1 - arrivals[0]
        for chances in arrivals[1:]:
            self.work += len(busy) ** 3 + 60 * len(busy) ** 2
            if self.work > WORK:
                break
            total += chances[:, None] * power
            left = left - chances
            previous, power = power, power @ busy
            if (importance * left) @ np.abs(power - previous).sum(axis=1) < 1e-8 * self.queue.load:
                return total + np.maximum(left, 0)[:, None] * power
        raise _TooSlowError
