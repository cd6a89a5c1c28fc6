"""What a simulated run says about the service time and the response time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gqcli.core.common.batches import BATCHES, Batches, Estimate, standard_error
from gqcli.core.service.simulation import Workload
from gqcli.errors import InputError

MOMENTS = (1, 2, 3, 4)
KEPT = 4_000_000  # Quantiles come from at most this many jobs, which bounds the memory.


@dataclass(frozen=True)
class Estimates:
    moments: dict[int, Estimate]
    cdf: dict[float, Estimate]
    quantiles: dict[float, Estimate]
    response: Estimate


def warm_up(workload: Workload, customers: int) -> int:
    return customers // 10 if workload.arrival_rate else 0


def estimate(
    workload: Workload, customers: int, deadlines: Sequence[float], chances: Sequence[float], seed: int | None
) -> Estimates:
    batches, kept, seen = Batches(customers), [], -warm_up(workload, customers)
    for all_times, all_waits in workload.blocks(customers - seen, seed):
        times, waits = all_times[max(-seen, 0) :], all_waits[max(-seen, 0) :]
        if np.abs(all_times).max() > 1e70:
            raise InputError("the moments of the service time are too large to hold. Use other units.")
        batches.add(
            {"response": waits + times}
            | {f"moment {order}": times**order for order in MOMENTS}
            | {f"cdf {deadline}": times <= deadline for deadline in deadlines}
        )
        if seen < KEPT:
            kept.append(times)
        seen += len(all_times)
    sample = np.concatenate(kept)
    sections = np.array([np.quantile(part, chances) for part in np.array_split(sample, BATCHES)])
    quantiles = zip(chances, np.quantile(sample, chances), sections.T, strict=True)
    return Estimates(
        {order: batches.mean(f"moment {order}") for order in MOMENTS},
        {deadline: batches.mean(f"cdf {deadline}") for deadline in deadlines},
        {chance: Estimate(float(value), standard_error(parts)) for chance, value, parts in quantiles},
        batches.mean("response"),
    )
