"""The rows of `simulate qarch`."""

import secrets
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gqcli.core.qarch.simulation import draw_services, simulate, trace
from gqcli.data.notes import Notes
from gqcli.jobs.models.qarch import Source, fit_rows, make_queue, warn_if_infinite
from gqcli.jobs.models.runs import check_customers, count_samples, rare_caveat, warn_if_short
from gqcli.jobs.models.sweep import Options, Quantity, named, one_point, simulated, sweep

DEFAULT_CUSTOMERS = 1_000_000
TAIL_SENSITIVE = {"var_service", "EQ", "mean_wait", "mean_sojourn", "cov"}
TWINS = {"p_empty": "p_empty", "EQ": "EQ", "mean_wait": "wait", "mean_sojourn": "sojourn", "cov": "cov"}
"""The means that are also given for independent services, and the name that then comes before _MG1."""


def sample_rows(source: Source, options: Options, customers: int | None, seed: int | None) -> pd.DataFrame:
    """Service times in their order, which `bound qarch` fits. They do not depend on the arrivals."""
    services = source.services(
        **one_point({name: options[name] for name in ("a0", "a1", "order", "innovation")})
    )
    return pd.DataFrame({"service_time": draw_services(services, count_samples(customers), seed)})


def trace_rows(source: Source, options: Options, customers: int | None, seed: int | None) -> pd.DataFrame:
    """Each customer of the queue, and of the one with the same arrivals and independent services."""
    point, count, seed = one_point(options, "--trace"), count_samples(customers), _fixed(seed)
    load, arrival_rate = point.pop("load"), point.pop("arrival_rate")
    queue, columns = make_queue(source.services(**point), load, arrival_rate), {}
    for ending, independent in ("", False), ("_MG1", True):
        (gaps, times, waits), lengths = trace(queue, count, seed, independent)
        columns["arrival"] = np.r_[0.0, np.cumsum(gaps[:-1])]
        columns |= {f"service_time{ending}": times, f"wait{ending}": waits, f"queue{ending}": lengths}
    return pd.DataFrame(columns)


def _fixed(seed: int | None) -> int:
    """The two queues share their arrivals through the seed."""
    return secrets.randbits(63) if seed is None else seed


def simulate_rows(
    source: Source,
    options: Options,
    chances: Sequence[float],
    lengths: Sequence[int],
    customers: int | None,
    seed: int | None,
    notes: Notes,
) -> pd.DataFrame:
    count, seed = customers or DEFAULT_CUSTOMERS, _fixed(seed)
    check_customers(count, options)

    def answer(
        notes: Notes, load: float | None, arrival_rate: float | None, **model: Any
    ) -> Iterator[Quantity]:
        services = source.services(**model)
        queue = make_queue(services, load, arrival_rate)
        if found := source.fitted(model["order"]):
            yield from fit_rows(found, notes)
        caveat = "run too short" if warn_if_short(count, queue.settling, notes) else ""
        heavy = caveat
        if warn_if_infinite(services, notes):
            heavy = "the true value is infinite"
        elif services.tail_index <= 4:
            heavy = "heavy tail: runs low, error bar misleads"
            notes.warn(
                f"service times have a power tail of index {'' if services.first_order else 'as low as '}"
                f"{services.tail_index:.3g}. At 4 or less, simulated mean queues usually come out low "
                "and their standard errors mislead. Go by bound qarch."
            )
        real, apart = (simulate(queue, count, seed, chances, lengths, each) for each in (False, True))
        for key, estimate in real.items():
            own = heavy if key in TAIL_SENSITIVE else caveat
            if isinstance(key, str):
                name, twin = key, TWINS.get(key, "") + "_MG1"
                own = own or "more precise than EQ" * (key == "EQ_identity")
            else:
                name, twin = named(*key), named(f"{key[0]}_MG1", key[1])
                own = own or (rare_caveat(count, key[1]) if key[0].endswith("quantile") else "")
            yield simulated(name, estimate, own)
            if key in TWINS or not isinstance(key, str):
                yield simulated(twin, apart[key], "; ".join(filter(None, ["independent services", own])))

    return sweep(options, answer, notes)
