"""Exact simulation of service times, one change of state at a time.

In a queue each job starts in the state that the last one left, so the loop cannot be vectorised.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.service.server import Server
from gqcli.core.service.sizes import Size

BLOCK = 4096
SWITCHES = 300_000_000
SWITCHES_PER_JOB = 10_000
FORGETTING = 50  # Memory times after which the state is a fresh draw from the stationary law.
REMEDY = "The service command needs no simulation, and is most accurate when the state changes this often."


def _stream(draw: Callable[[int], Floats]) -> Callable[[], float]:
    return chain.from_iterable(draw(BLOCK).tolist() for _ in repeat(None)).__next__


def _cuts(weights: Floats) -> list[float]:
    """Where a uniform number passes from one outcome to the next."""
    total = np.cumsum(weights)
    return (total[:-1] / (total[-1] or 1.0)).tolist()


class _Walker:
    """The server's state, moved on by work or by idle time."""

    def __init__(self, server: Server, start: Floats, random: np.random.Generator) -> None:
        self.uniform = _stream(random.random)
        self.normal = _stream(random.standard_normal)
        self.exponential = _stream(random.standard_exponential)
        self.speeds = list(zip(server.mu.tolist(), server.sigma.tolist(), strict=True))
        self.stays = [1 / rate if rate else math.inf for rate in server.leaving.tolist()]
        self.jumps = [_cuts(row) for row in server.rates]
        self.starts, self.stationary = _cuts(start), _cuts(server.stationary)
        self.forgetting = FORGETTING * server.memory_time
        self.restart()

    def restart(self) -> None:
        self.state = bisect(self.starts, self.uniform())

    def serve(self, work: float) -> float:
        """The time that `work` takes.

        Draw the time it would take in this state, then whether the Brownian bridge to that time
        passes the end of the stay. If it does, the work done by then comes from an inverse Gaussian.
        """
        elapsed = 0.0
        while True:
            mu, sigma = self.speeds[self.state]
            stay = self.stays[self.state] * self.exponential()
            variance = sigma * sigma * work
            time = mu * work + math.sqrt(variance) * self.normal()
            if time <= stay and 2 * stay * (stay - time) >= variance * self.exponential():
                return elapsed + time
            work /= 1 + self._odds_done(stay, abs(time - stay), variance)
            elapsed += stay
            self.state = bisect(self.jumps[self.state], self.uniform())

    def _odds_done(self, stay: float, miss: float, variance: float) -> float:
        """Work done over work left: inverse Gaussian of mean stay / miss and shape stay^2 / variance.

        This is Michael, Schucany and Haas's method, arranged so that nothing cancels.
        """
        noise = variance * self.normal() ** 2 / (2 * stay)
        root = miss + noise + math.sqrt(noise * (noise + 2 * miss))
        return stay / root if self.uniform() * (root + miss) <= root else stay * root / (miss * miss)

    def rest(self, time: float) -> None:
        if time > self.forgetting:
            self.state = bisect(self.stationary, self.uniform())
            return
        while (time := time - self.stays[self.state] * self.exponential()) > 0:
            self.state = bisect(self.jumps[self.state], self.uniform())


@dataclass(frozen=True)
class Workload:
    """Jobs that each start afresh from `start`; or, with an arrival rate, a queue that starts there once."""

    server: Server
    size: Size
    start: Floats
    arrival_rate: float | None = None

    def switches(self, works: Floats) -> float:
        """Roughly how many changes of state these jobs, and the gaps between them, will see."""
        server = self.server
        time = server.time_per_work * works.sum() + server.sigma.max() * np.sqrt(works).sum()
        if self.arrival_rate:
            time += len(works) * min(1 / self.arrival_rate, FORGETTING * server.memory_time)
        return float(time * (server.stationary @ server.leaving))

    @property
    def switches_per_job(self) -> float:
        return self.switches(self.size.draw(np.random.default_rng(0), BLOCK)) / BLOCK

    def settling(self, load: float, mean_square: float) -> float:
        """Roughly how many jobs pass before the queue forgets its state, given E T^2."""
        server, rate = self.server, self.arrival_rate or 0.0
        lingering = min(server.memory_time * rate, 1e30)
        swing = float(server.busy_start @ (server.mu / server.time_per_work - 1) ** 2)
        noise = 1 + max(mean_square * rate**2 - load**2, 0.0) + 2 * load**2 * swing * lingering
        return noise / (1 - load) ** 2 + lingering

    def blocks(self, count: int, seed: int | None) -> Iterator[tuple[Floats, Floats]]:
        """The service times and the waits of `count` jobs."""
        each = self.switches_per_job
        limits.check("the number of state changes in a job", each, SWITCHES_PER_JOB, REMEDY)
        limits.check("the number of state changes to simulate", each * count, SWITCHES, "Lower --customers.")
        sizes, moves = np.random.default_rng(seed).spawn(2)
        walker, wait = _Walker(self.server, self.start, moves), 0.0
        for done in range(0, count, BLOCK):
            works = self.size.draw(sizes, BLOCK)[: count - done]
            longest = self.switches(works.max(keepdims=True))
            limits.check("the number of state changes in the longest job", longest, SWITCHES // 30, REMEDY)
            times, waits = [], []
            for work in works.tolist():
                times.append(time := walker.serve(work))
                waits.append(wait)
                if self.arrival_rate is None:
                    walker.restart()
                elif (wait := wait + time - walker.exponential() / self.arrival_rate) < 0:
                    walker.rest(-wait)
                    wait = 0.0
            yield np.array(times), np.array(waits)
