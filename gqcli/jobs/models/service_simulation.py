"""The rows of `simulate service`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gqcli.core.service.estimates import Estimates, estimate
from gqcli.core.service.server import Server
from gqcli.core.service.simulation import Workload
from gqcli.core.service.transform import busy_load
from gqcli.data.notes import Notes
from gqcli.jobs.models.laws import parse_size
from gqcli.jobs.models.runs import check_customers, count_samples, rare_caveat, warn_if_short
from gqcli.jobs.models.service import Questions, queue_rows, warn_if_infinite, warn_if_negative
from gqcli.jobs.models.sweep import Options, Quantity, named, one_point, simulated, sweep

DEFAULT_CUSTOMERS = 100_000
DEFAULT_SWITCHES = 3_000_000
ONE_SIDED = "all jobs fell on one side"


def _workload(server: Server, size: str, state: int | None, arrival_rate: float | None) -> Workload:
    law = parse_size(size)
    if arrival_rate is not None:
        busy_load(server, law, arrival_rate)
    return Workload(server, law, server.start(state), arrival_rate)


def _affordable(workload: Workload, customers: int) -> int:
    """The default length of a run is cut, to a few seconds, if the state changes often in each job."""
    return int(np.clip(DEFAULT_SWITCHES / max(workload.switches_per_job, 1), 1000, customers))


def sample_rows(
    server: Server, options: Options, customers: int | None, seed: int | None, notes: Notes
) -> pd.DataFrame:
    """Service times in their order."""
    workload, count = _workload(server, **one_point(options)), count_samples(customers)
    blocks = workload.blocks(customers or _affordable(workload, count), seed)
    times = np.concatenate([times for times, _ in blocks])
    warn_if_negative(float(np.mean(times <= 0)), notes)
    return pd.DataFrame({"service_time": times})


def simulate_rows(
    server: Server,
    questions: Questions,
    options: Options,
    customers: int | None,
    seed: int | None,
    notes: Notes,
) -> pd.DataFrame:
    check_customers(customers or DEFAULT_CUSTOMERS, options)

    def answer(notes: Notes, size: str, state: int | None, arrival_rate: float | None) -> Iterator[Quantity]:
        workload = _workload(server, size, state, arrival_rate)
        count = customers or _affordable(workload, DEFAULT_CUSTOMERS)
        found = estimate(workload, count, questions.times, questions.chances, seed)
        tail = workload.size.tail_index
        warn_if_infinite(workload.size, arrival_rate is not None, notes)
        warn_if_negative(found.cdf[0.0].value, notes)
        whose = "" if arrival_rate is None else "over the jobs of the queue"
        for order, value in found.moments.items():
            yield simulated(f"moment_{order}", value, _tail_caveat(order, tail, notes) or whose)
        for time, value in found.cdf.items():
            yield simulated(named("cdf", time), value, whose if value.error else ONE_SIDED)
        for chance, value in found.quantiles.items():
            yield simulated(named("quantile", chance), value, rare_caveat(count, chance) or whose)
        if arrival_rate is not None:
            yield from _response(workload, arrival_rate, count, found, questions, notes)

    return sweep(options, answer, notes)


def _tail_caveat(order: int, tail_index: float, notes: Notes) -> str:
    """On a mean that rests on the job size to the power `order`."""
    if 2 * order < tail_index:
        return ""
    notes.warn(
        f"job sizes have a power tail of index {tail_index:g}, so the means marked in the notes come out "
        "low and their standard errors mislead. Go by the service command."
    )
    return "the true value is infinite" if order >= tail_index else "heavy tail: runs low, error bar misleads"


def _response(
    workload: Workload, arrival_rate: float, count: int, found: Estimates, questions: Questions, notes: Notes
) -> Iterator[Quantity]:
    server, size = workload.server, workload.size
    load = busy_load(server, size, arrival_rate)
    settling = workload.settling(load, found.moments[2].value)
    short = "run too short" if warn_if_short(count, settling, notes) else ""
    caveat = _tail_caveat(2, size.tail_index, notes) or short or "the state carries over"
    yield simulated("response_persistent", found.response, caveat)
    # The waits have one power less than the sizes, and without a mean they come in a few huge runs.
    doubt = short or "heavy tail: error bar misleads" * (size.tail_index <= 2)
    for time in dict.fromkeys(questions.deadlines):
        value = found.response_cdf[time]
        yield simulated(named("response_cdf", time), value, doubt if value.error else ONE_SIDED)
    for chance, value in found.response_quantiles.items():
        yield simulated(named("response_quantile", chance), value, doubt or rare_caveat(count, chance))
    yield from queue_rows(server, size, arrival_rate)
