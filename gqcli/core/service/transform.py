"""The Laplace transform in the work w of the time X(w) that it takes, and the moments that follow.

Theorem 1 of Gribaudo and others reduces to (K + v I)^-1 diag(b / (1 - v d)), where s and v are the
Laplace variables of work and time, b = 2 / (mu + sqrt(mu^2 + 2 s sigma^2)), d = b sigma^2 / 2 and
K = diag(s b) - Q.
"""

import math
from collections.abc import Iterator

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.common.checks import check_stable
from gqcli.core.service.resolvent import Resolvent
from gqcli.core.service.server import Server
from gqcli.core.service.sizes import Rule, Size
from gqcli.errors import InputError

FEWEST_TERMS = 40
WORK = 800_000_000  # About ten seconds.
CELLS = 2**19
NOISE = 10_000


def point_cost(server: Server) -> int:
    return server.states**2 * (server.states + 100)


def coefficients(server: Server, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """b and d, points x states."""
    b = 2 / (server.mu + np.sqrt(server.mu**2 + 2 * points[:, None] * server.sigma**2))
    return b, b * server.sigma**2 / 2


def pieces(server: Server, rule: Rule) -> Iterator[Rule]:
    """The rule in parts small enough that a matrix for each point fits in memory."""
    work = len(rule.points) * point_cost(server)
    limits.check("the work of the inversion", work, WORK, "Use fewer states or stages, or simulate service.")
    size = max(CELLS // server.states**2, 1)
    for first in range(0, len(rule.points), size):
        yield Rule(rule.points[first : first + size], rule.weights[first : first + size])


def moment(server: Server, size: Size, start: Floats, order: int) -> float:
    """E T^k, from y_0 = 1 / s and K y_k = y_{k-1} + b (-d)^k: its transform is k! y_k [23, 24]."""
    if order >= size.tail_index:
        return math.inf
    _check_noise(server, size)
    total = 0.0
    for points, weights in pieces(server, size.rule(FEWEST_TERMS, order)):
        b, d = coefficients(server, points)
        resolvent = Resolvent(server.rates, points[:, None] * b)
        y, weighted = (weights / points)[:, None], weights[:, None] * b
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(1, order + 1):
                y = resolvent.solve((y + weighted * (-d) ** k)[:, :, None])[:, :, 0]
            total += float((y @ start).sum().real)
    if not math.isfinite(total):
        raise InputError(f"moment {order} of the service time is too large to hold. Use other units.")
    return math.factorial(order) * total


def _check_noise(server: Server, size: Size) -> None:
    """Rounding errors are in proportion to the noise, so a mean far below it would be lost."""
    noise, time = server.sigma.max() * math.sqrt(size.typical), server.time_per_work * size.typical
    if noise > NOISE * time:
        raise InputError(
            f"the noise in a job, sigma x sqrt(size) = {noise:.3g}, swamps its time of {time:.3g}, so half "
            "of all service times would be negative. Check the units of --mu, --sigma and --size."
        )


def busy_load(server: Server, size: Size, arrival_rate: float) -> float:
    """lambda E T for a busy server, which must be under 1."""
    mean = moment(server, size, server.busy_start, 1)
    if math.isinf(mean):
        raise InputError(
            f"the queue is unstable at any arrival rate: the Pareto shape is {size.tail_index:g}, "
            "and the mean job size is finite only above 1."
        )
    check_stable(arrival_rate, mean)
    return arrival_rate * mean


def response_time(server: Server, size: Size, arrival_rate: float) -> float:
    """E T + lambda E T^2 / (2 (1 - lambda E T)), as if services were independent (Pollaczek, Khinchine)."""
    load = busy_load(server, size, arrival_rate)
    return load / arrival_rate + arrival_rate * moment(server, size, server.busy_start, 2) / (2 * (1 - load))
