"""The rows of `simulate qarch`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gqcli.core.qarch.simulation import draw_services, simulate
from gqcli.data.notes import Notes
from gqcli.jobs.models.qarch import Source, fit_rows, make_queue, warn_if_infinite
from gqcli.jobs.models.runs import check_customers, count_samples, warn_if_short
from gqcli.jobs.models.sweep import Options, Quantity, one_point, simulated, sweep

DEFAULT_CUSTOMERS = 1_000_000
TAIL_SENSITIVE = {"var_service", "EQ", "mean_wait", "mean_sojourn", "cov"}


def sample_rows(source: Source, options: Options, customers: int | None, seed: int | None) -> pd.DataFrame:
    """Service times in their order, which `bound qarch` fits. They do not depend on the arrivals."""
    services = source.services(**one_point({name: options[name] for name in ("a0", "order", "innovation")}))
    return pd.DataFrame({"service_time": draw_services(services, count_samples(customers), seed)})


def simulate_rows(
    source: Source, options: Options, customers: int | None, seed: int | None, notes: Notes
) -> pd.DataFrame:
    count = customers or DEFAULT_CUSTOMERS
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
        for name, estimate in simulate(queue, count, seed).items():
            own = heavy if name in TAIL_SENSITIVE else caveat
            yield simulated(name, estimate, own or ("more precise than EQ" if name == "EQ_identity" else ""))

    return sweep(options, answer, notes)
