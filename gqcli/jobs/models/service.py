"""The rows of `service`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from gqcli.core.service.distribution import DECIMALS, Distribution, distribution
from gqcli.core.service.estimates import MOMENTS
from gqcli.core.service.server import Server
from gqcli.core.service.sizes import Size
from gqcli.core.service.transform import busy_load, moment, response_time
from gqcli.data.notes import Notes
from gqcli.jobs.models.laws import parse_size
from gqcli.jobs.models.sweep import Options, Quantity, named, sweep

NEGATIVE = 1e-3
LINGERING = 0.1  # Of the mean service time. A longer memory correlates successive services.


@dataclass(frozen=True)
class Questions:
    """Where to give the cdf, and which quantiles. The cdf at 0 is the chance of a negative time."""

    deadlines: Sequence[float]
    chances: Sequence[float]

    @property
    def times(self) -> list[float]:
        return list(dict.fromkeys([0.0, *self.deadlines]))


def warn_if_negative(chance: float, notes: Notes) -> bool:
    if negative := chance > NEGATIVE:
        notes.warn(
            f"the model gives a negative service time with chance {chance:.2g}: sigma is too large "
            "for jobs this small, and the results describe no real server."
        )
    return negative


def warn_if_infinite(size: Size, queued: bool, notes: Notes) -> None:
    if size.tail_index <= 1:
        notes.warn(
            f"with a Pareto shape of {size.tail_index:g}, not above 1, the mean service time is infinite."
        )
    elif size.tail_index <= 2 and queued:
        notes.warn(
            f"with a Pareto shape of {size.tail_index:g}, not above 2, the mean response time is infinite."
        )


def service_rows(server: Server, questions: Questions, options: Options, notes: Notes) -> pd.DataFrame:
    laws: dict[tuple[str, int | None], list[Quantity]] = {}
    said: dict[tuple[str, int | None], Notes] = {}

    def answer(notes: Notes, size: str, state: int | None, arrival_rate: float | None) -> Iterator[Quantity]:
        law, key = parse_size(size), (size, state)
        queue = list(queue_rows(server, law, arrival_rate)) if arrival_rate is not None else []
        if key not in laws:  # The service time does not depend on the arrival rate.
            laws[key] = list(_service_time(server, law, state, questions, said.setdefault(key, Notes())))
        notes.absorb(said[key])
        warn_if_infinite(law, arrival_rate is not None, notes)
        yield from laws[key] + queue

    return sweep(options, answer, notes)


def _service_time(
    server: Server, size: Size, state: int | None, questions: Questions, notes: Notes
) -> Iterator[Quantity]:
    start = server.start(state)
    law = distribution(server, size, start)
    yield Quantity("time_per_work", server.time_per_work, "exact, in the long run")
    whence = "; starting as on a busy server" if state is None and server.states > 1 else ""
    for order in MOMENTS:
        value = moment(server, size, start, order)
        note = "exact: infinite" if math.isinf(value) else "exact"
        yield Quantity(f"moment_{order}", value, note + whence if order == 1 else note)
    doubt = _doubt(law, notes)
    for time in questions.times:
        chance, note = law.cdf(time), doubt or f"exact to 1e-{DECIMALS}"
        if time == 0 and warn_if_negative(chance, notes):
            note += "; negative times are common"
        yield Quantity(named("cdf", time), chance, note)
    for chance in questions.chances:
        yield Quantity(named("quantile", chance), law.quantile(chance), doubt or "exact")


def _doubt(law: Distribution, notes: Notes) -> str:
    if law.capped:
        notes.warn(
            "with so little noise in some state, the cdf and the quantiles can ring near mu x size, "
            "the time of a job that stays there. Check them with simulate service."
        )
        return "approximation: rings near mu x size"
    if law.rounding > 1e-7:
        notes.warn(
            "rounding blurs the cdf and the quantiles of this model. Check them with simulate service."
        )
        return f"approximation: off by up to {10 * law.rounding:.0e}"
    return ""


def queue_rows(server: Server, size: Size, arrival_rate: float) -> Iterator[Quantity]:
    """The load, and the response time by Pollaczek and Khinchine's formula."""
    load = busy_load(server, size, arrival_rate)
    response = response_time(server, size, arrival_rate)
    note = "approximation: as if services were independent"
    if math.isinf(response):
        note = "exact: infinite"
    elif server.states == 1:
        note = "exact"
    elif server.memory_time > LINGERING * load / arrival_rate:
        note = "approximation; too low if the state outlasts a job: simulate service"
    yield Quantity("load", load, "exact for a busy server")
    yield Quantity("response_PK", response, note)
