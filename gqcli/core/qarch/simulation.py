"""Simulation of the queue in blocks, with no loop over customers."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.core.common.batches import Batches, Estimate, Sample
from gqcli.core.common.lindley import backlog
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services

LANES = 400
DEPTH = 128
BLOCK = LANES * DEPTH
THINNING = 25
"""Independent chains move on by at most this many customers between blocks, as in the paper's section 4.1."""
FORGOTTEN = 0.05
"""They move by fewer if the correlation is under this by then."""


class Customers(NamedTuple):
    """In order of arrival. `gaps` are the times until the next one comes."""

    gaps: Floats
    times: Floats
    waits: Floats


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


def _independent_blocks(services: Services, random: np.random.Generator) -> Iterator[Floats]:
    """Times of the same law with no dependence: each customer of a block has a chain of its own."""
    order, weights = len(services.weights), np.array(services.weights[::-1])
    warm = next(islice(_service_blocks(services, random), 1, None))
    recent = warm[random.integers(0, BLOCK - order + 1, BLOCK) + np.arange(order)[:, None]]
    steps = next((n for n in range(1, THINNING) if services.memory ** (n / order) < FORGOTTEN), THINNING)
    while True:
        for _ in range(steps):
            following = (services.base + weights @ recent) * services.innovation.draw(random, BLOCK)
            recent = np.vstack([recent[1:], following])
        yield following


def _customer_blocks(
    queue: Queue, customers: int, seed: int | None, independent: bool
) -> Iterator[Customers]:
    """From the start of the warm-up, by W_{n+1} = max(0, W_n + v_n - gap). A seed fixes the arrivals."""
    random = np.random.default_rng(seed)
    (arrivals, apart), wait = random.spawn(2), 0.0
    blocks = (
        _independent_blocks(queue.services, apart) if independent else _service_blocks(queue.services, random)
    )
    for times in islice(blocks, math.ceil((warm_up(queue, customers) + customers) / BLOCK)):
        gaps = arrivals.exponential(1 / queue.arrival_rate, BLOCK)
        following = backlog(times - gaps, wait)
        yield Customers(gaps, times, np.concatenate([[wait], following[:-1]]))
        wait = following[-1]


def _with_lengths(blocks: Iterator[Customers]) -> Iterator[tuple[Customers, Ints]]:
    """With the number in the system that each one finds."""
    leaving = np.zeros(0)
    for block in blocks:
        following = np.cumsum(block.gaps)
        arrivals = following - block.gaps
        ahead = len(leaving) + np.arange(BLOCK)
        leaving = np.concatenate([leaving, arrivals + block.waits + block.times])
        found = ahead - np.searchsorted(leaving, arrivals, side="right")
        yield block, np.where(block.waits > 0, np.maximum(found, 1), 0)
        leaving = leaving[leaving > following[-1]] - following[-1]


def _run(
    queue: Queue, customers: int, seed: int | None, independent: bool, counts: bool = True
) -> Iterator[tuple[Customers, Ints]]:
    """Without `counts` no lengths are given, which halves the work."""
    plain = _customer_blocks(queue, customers, seed, independent)
    blocks = _with_lengths(plain) if counts else ((block, np.zeros(0, np.int64)) for block in plain)
    return islice(blocks, warm_up(queue, customers) // BLOCK, None)


def trace(queue: Queue, customers: int, seed: int | None, independent: bool) -> tuple[Customers, Ints]:
    """The customers after the warm-up, and the number in the system that each one finds."""
    blocks, lengths = zip(*_run(queue, customers, seed, independent), strict=True)
    parts = (np.concatenate(part)[:customers] for part in zip(*blocks, strict=True))
    return Customers(*parts), np.concatenate(lengths)[:customers]


def warm_up(queue: Queue, customers: int) -> int:
    """Customers to discard: whole blocks, for ten settling times or as long as the run itself."""
    return BLOCK * math.ceil(min(10 * queue.settling, customers) / BLOCK)


def simulate(
    queue: Queue,
    customers: int,
    seed: int | None,
    chances: Sequence[float] = (),
    lengths: Sequence[int] = (),
    independent: bool = False,
) -> dict[Any, Estimate]:
    """Long-run means by name, and quantiles and the cdf at `lengths` by (name, argument).

    Given a customer's sojourn T, the number left behind is Poisson of mean lambda T. With `independent`,
    the services lose their dependence, and the arrivals of a seed stay the same.
    """
    rate, mean = queue.arrival_rate, queue.services.mean
    batches, samples = Batches(customers), {"queue": Sample(customers), "wait": Sample(customers)}
    for (_, times, waits), seen in _run(queue, customers, seed, independent, bool(chances or lengths)):
        if chances:
            samples["queue"].add(seen)
            samples["wait"].add(waits)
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
            | {f"within {length}": seen <= length for length in lengths}
        )
    found: dict[Any, Estimate] = {
        name: batches.mean(name)
        for name in ("mean_service", "var_service", "p_empty", "EQ", "mean_wait", "cov")
    }
    found["mean_sojourn"] = Estimate(found["EQ"].value / rate, found["EQ"].error / rate)
    if not independent and queue.services.first_order and math.isfinite(queue.services.variation):
        value, error = (part / (1 - queue.load) for part in batches.mean("shortfall"))
        found["EQ_identity"] = Estimate(
            queue.number(queue.extra_given(-value)), queue.shortfall_weight * error
        )
    found |= {("queue_cdf", length): batches.mean(f"within {length}") for length in lengths}
    for name, sample in samples.items() if chances else ():
        found |= {(f"{name}_quantile", chance): value for chance, value in sample.quantiles(chances).items()}
    return found
