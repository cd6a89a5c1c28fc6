"""What a simulated run says about the service time and the response time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gqcli.core.common.batches import Batches, Estimate, Sample
from gqcli.core.service.simulation import Workload
from gqcli.errors import InputError

MOMENTS = (1, 2, 3, 4)


@dataclass(frozen=True)
class Estimates:
    moments: dict[int, Estimate]
    cdf: dict[float, Estimate]
    quantiles: dict[float, Estimate]
    response: Estimate
    """The mean of the wait plus the service time."""
    response_cdf: dict[float, Estimate]
    response_quantiles: dict[float, Estimate]


def warm_up(workload: Workload, customers: int) -> int:
    return customers // 10 if workload.arrival_rate else 0


def estimate(
    workload: Workload, customers: int, deadlines: Sequence[float], chances: Sequence[float], seed: int | None
) -> Estimates:
    batches, seen = Batches(customers), -warm_up(workload, customers)
    services, responses = Sample(customers), Sample(customers)
    for all_times, all_waits in workload.blocks(customers - seen, seed):
        times, waits = all_times[max(-seen, 0) :], all_waits[max(-seen, 0) :]
        if np.abs(all_times).max() > 1e70:
            raise InputError("the moments of the service time are too large to hold. Use other units.")
        response = waits + times
        batches.add(
            {"response": response}
            | {f"moment {order}": times**order for order in MOMENTS}
            | {f"cdf {deadline}": times <= deadline for deadline in deadlines}
            | {f"response {deadline}": response <= deadline for deadline in deadlines}
        )
        services.add(times)
        responses.add(response)
        seen += len(all_times)
    return Estimates(
        {order: batches.mean(f"moment {order}") for order in MOMENTS},
        {deadline: batches.mean(f"cdf {deadline}") for deadline in deadlines},
        services.quantiles(chances),
        batches.mean("response"),
        {deadline: batches.mean(f"response {deadline}") for deadline in deadlines},
        responses.quantiles(chances),
    )
