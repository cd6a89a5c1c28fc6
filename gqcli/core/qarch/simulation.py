"""Simulation of the queue in blocks, with no loop over customers."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.batches import Batches, Estimate
from gqcli.core.common.lindley import backlog
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services

LANES = 400
DEPTH = 128
BLOCK = LANES * DEPTH


def recur(services: Services, innovations: Floats, recent: Floats) -> Floats:
    """The service times that follow `recent` (the last p, oldest first), column after column.

    A time is an affine function of the p before its column, or lane. All lanes find those functions
    side by side; then each lane's start follows from the end of the one before.
    """
    order, (depth, lanes) = len(services.weights), innovations.shape
    weights = np.array(services.weights[::-1])
    # Axis 1 holds the response to each of the p starting times, then to a0.
    response = np.empty((order + depth, order + 1, lanes))
    response[:order] = np.eye(order, order + 1)[:, :, None]
    flat = response.reshape(order + depth, -1)
    for step, (factors, row) in enumerate(zip(innovations, response[order:], strict=True)):
        if order == 1:  # The same product, which BLAS takes longer over.
            np.multiply(flat[step], weights[0], out=flat[step + 1])
        else:
            np.dot(weights, flat[step : step + order], out=flat[step + order])
        row[order] += services.base
        row *= factors
    starts = _chain_lanes(response[depth:].transpose(2, 0, 1), recent)
    return np.einsum("dkl,kl->dl", response[order:], starts.T.copy()).T.ravel()


def _chain_lanes(ends: Floats, recent: Floats) -> Floats:
    """Each lane's starting times, followed by a 1, from the affine maps of start to end."""
    starts = np.ones((len(ends) + 1, len(recent) + 1))
    starts[0, :-1] = recent
    for end, start, following in zip(np.ascontiguousarray(ends), starts, starts[1:, :-1], strict=False):
        end.dot(start, out=following)
    return starts[:-1]


def _service_blocks(services: Services, random: np.random.Generator) -> Iterator[Floats]:
    order = len(services.weights)
    times = np.full(order, services.mean)
    while True:
        times = recur(services, services.innovation.draw(random, BLOCK).reshape(DEPTH, LANES), times[-order:])
        yield times


def draw_services(services: Services, count: int, seed: int | None) -> Floats:
    """`count` successive service times, after one block of warm-up."""
    times = np.empty(count)
    blocks = islice(_service_blocks(services, np.random.default_rng(seed)), 1, None)
    for start, block in zip(range(0, count, BLOCK), blocks, strict=False):
        times[start : start + BLOCK] = block[: count - start]
    return times


def _customer_blocks(queue: Queue, seed: int | None) -> Iterator[tuple[Floats, Floats]]:
    """Service times and waits: W_{n+1} = max(0, W_n + v_n - gap)."""
    random = np.random.default_rng(seed)
    arrivals, wait = random.spawn(1)[0], 0.0
    for times in _service_blocks(queue.services, random):
        following = backlog(times - arrivals.exponential(1 / queue.arrival_rate, BLOCK), wait)
        yield times, np.concatenate([[wait], following[:-1]])
        wait = following[-1]


def warm_up(queue: Queue, customers: int) -> int:
    """Customers to discard: whole blocks, for ten settling times or as long as the run itself."""
    return BLOCK * math.ceil(min(10 * queue.settling, customers) / BLOCK)


def simulate(queue: Queue, customers: int, seed: int | None) -> dict[str, Estimate]:
    """Long-run means. Given a customer's sojourn T, the number left behind is Poisson of mean lambda T."""
    rate, mean = queue.arrival_rate, queue.services.mean
    batches, first = Batches(customers), warm_up(queue, customers) // BLOCK
    for times, waits in islice(_customer_blocks(queue, seed), first, first + math.ceil(customers / BLOCK)):
        number, centred = rate * (waits + times), times - mean
        empty = np.exp(-np.minimum(number, 100.0))
        batches.add(
            {
                "mean_service": times,
                "var_service": centred * centred,
                "p_empty": empty,
                "EQ": number,
                "mean_wait": waits,
                "cov": number * centred,
                "shortfall": (empty - (1 - queue.load)) * centred,
            }
        )
    found = {
        name: batches.mean(name)
        for name in ("mean_service", "var_service", "p_empty", "EQ", "mean_wait", "cov")
    }
    found["mean_sojourn"] = Estimate(found["EQ"].value / rate, found["EQ"].error / rate)
    if queue.services.first_order and math.isfinite(queue.services.variation):
        value, error = (part / (1 - queue.load) for part in batches.mean("shortfall"))
        found["EQ_identity"] = Estimate(
            queue.number(queue.extra_given(-value)), queue.shortfall_weight * error
        )
    return found
