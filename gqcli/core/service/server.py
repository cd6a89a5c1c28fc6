"""A server whose speed follows a Markov chain: in state i, work dw takes Normal(mu_i dw, sigma_i^2 dw)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.common.checks import check_not_negative, check_positive
from gqcli.core.service.resolvent import Resolvent
from gqcli.errors import InputError

STATES = 200


@dataclass(frozen=True)
class Server:
    """`rates` is the generator Q with 0 on its diagonal."""

    rates: Floats
    mu: Floats
    sigma: Floats

    @property
    def states(self) -> int:
        return len(self.mu)

    @property
    def leaving(self) -> Floats:
        return self.rates.sum(axis=1)

    @cached_property
    def stationary(self) -> Floats:
        """pi, the share of time in each state: any row of z (z I - Q)^-1 as z falls to 0."""
        vanishing = np.full((1, self.states), 1e-100 * (self.leaving.max() or 1.0))
        return Resolvent(self.rates, vanishing).solve(np.diag(vanishing[0])[None])[0, 0]

    @property
    def time_per_work(self) -> float:
        """In the long run: 1 / sum(pi_i / mu_i)."""
        return 1 / float(self.stationary @ (1 / self.mu))

    @property
    def busy_start(self) -> Floats:
        """The share of work done in each state, which is where a busy server starts its jobs."""
        return self.time_per_work * self.stationary / self.mu

    @cached_property
    def memory_time(self) -> float:
        """1 over the chain's slowest rate of decay."""
        if self.states == 1:
            return 0.0
        gap = np.sort(np.abs(np.linalg.eigvals(self.rates - np.diag(self.leaving)).real))[1]
        return 1 / float(gap) if gap > 1e-14 * self.leaving.max() else math.inf

    def start(self, state: int | None) -> Floats:
        """The law of the starting state: `state`, counted from 1, or that of a busy server."""
        if state is None:
            return self.busy_start
        if not 1 <= state <= self.states:
            raise InputError(f"there is no state {state}: states count from 1 to {self.states}.")
        return np.eye(self.states)[state - 1]


def make_server(generator: Sequence[Sequence[float]], mu: Sequence[float], sigma: Sequence[float]) -> Server:
    """Check the model. A row may miss 0 by a millionth of its rates, as typed decimals do."""
    states = len(generator)
    limits.check("the number of states", states, STATES, "Merge states of like speed.")
    for number, row in enumerate(generator, 1):
        _check_row(number, row, states)
    for name, values in (("mu", mu), ("sigma", sigma)):
        if len(values) != states:
            raise InputError(
                f"{name} needs one value for each of the {states} state(s), but has {len(values)}."
            )
    for number in range(states):
        check_positive(f"mu of state {number + 1}", mu[number])
        check_not_negative(f"sigma of state {number + 1}", sigma[number])
    rates = np.array(generator, dtype=float)
    np.fill_diagonal(rates, 0)
    _check_irreducible(rates)
    return Server(rates, np.array(mu, dtype=float), np.array(sigma, dtype=float))


def _check_row(number: int, row: Sequence[float], states: int) -> None:
    if len(row) != states:
        raise InputError(
            f"the generator must be square, but it has {states} row(s) and row {number} has {len(row)} "
            'entries. Separate rows with "/".'
        )
    others = [(column, rate) for column, rate in enumerate(row, 1) if column != number]
    for column, rate in others:
        check_not_negative(f"the generator's rate in row {number}, column {column}", rate)
    leaving = math.fsum(rate for _, rate in others)
    if not abs(leaving + row[number - 1]) <= 1e-6 * leaving:
        raise InputError(
            f"the matrix is not a generator: row {number} sums to {leaving + row[number - 1]:.6g}, not 0. "
            f"With these rates its diagonal entry must be {0 - leaving:.10g}."
        )


def _check_irreducible(rates: Floats) -> None:
    reach = np.eye(len(rates)) + (rates > 0)
    for _ in range(len(rates).bit_length()):
        reach = np.minimum(reach @ reach, 1)
    if not reach.all():
        source, target = np.argwhere(reach == 0)[0] + 1
        raise InputError(
            f"the generator must be irreducible, but state {source} never leads to state {target}. "
            "Give some path between them a rate above 0."
        )
