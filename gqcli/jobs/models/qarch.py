"""The rows of `bound qarch`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gqcli.arrays import Floats
from gqcli.core.common.checks import check_positive
from gqcli.core.qarch.exact import TOLERANCE, exact_extra
from gqcli.core.qarch.fit import Fit, fit
from gqcli.core.qarch.innovations import empirical
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services
from gqcli.core.qarch.simulation import simulate
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.jobs.models.laws import parse_innovation
from gqcli.jobs.models.sweep import Options, Quantity, sweep

ROUGHEST = 0.05
FALLBACK_CUSTOMERS = 4_000_000
INDEPENDENT = "approximation: ignores the correlation"


@dataclass(frozen=True)
class Source:
    """The service `times` to fit; none if the model is typed."""

    times: Floats | None = None
    _fits: dict[int, Fit] = field(default_factory=dict)

    def fitted(self, order: int | None) -> Fit | None:
        if self.times is None:
            return None
        order = order or 1
        if order not in self._fits:
            self._fits[order] = fit(self.times, order)
        return self._fits[order]

    def services(
        self, a0: float | None, a1: float | str | None, order: int | None, innovation: str | None
    ) -> Services:
        """`a1` is one weight, or a1 to ap with commas between."""
        found = self.fitted(order)
        if found is None:
            typed = tuple(map(float, str(a1 or 0).split(",")))
            factor = parse_innovation(innovation or "exponential")
            try:
                return Services(a0 or 0.0, typed, factor)
            except InputError as error:
                advice = " To sweep a1 over these values, add --order 1." * (
                    len(typed) > 1 and sum(typed) >= 1
                )
                raise InputError(f"{error}{advice}") from None
        law = parse_innovation(innovation) if innovation else empirical(found.residuals)
        base, *weights = found.coefficients.tolist()
        try:
            return Services(base, tuple(weights), law)
        except InputError as error:
            raise InputError(
                f"as fitted, {error} The times may have a trend: use a steady stretch."
            ) from None


def make_queue(services: Services, load: float | None, arrival_rate: float | None) -> Queue:
    if load is not None:
        check_positive("the load", load)
        if load >= 1:
            advice = f" For {load:g}%, pass {load / 100:g}." if 2 <= load < 100 else ""
            raise InputError(f"the queue is unstable: the load is {load:.10g}, and must be under 1.{advice}")
        arrival_rate = load / services.mean
    return Queue(services, arrival_rate or 0.0)


def bound_rows(source: Source, options: Options, notes: Notes) -> pd.DataFrame:
    def answer(
        notes: Notes, load: float | None, arrival_rate: float | None, **model: Any
    ) -> Iterator[Quantity]:
        services, found = source.services(**model), source.fitted(model["order"])
        rows = list(_moments(services, notes))
        if load is not None or arrival_rate is not None:
            rows += _queue_rows(make_queue(services, load, arrival_rate))
        if found:
            yield from fit_rows(found, notes)
        yield from (row._replace(note=f"{row.note} (fitted model)") if found else row for row in rows)

    return sweep(options, answer, notes)


def fit_rows(found: Fit, notes: Notes) -> Iterator[Quantity]:
    estimates = list(enumerate(zip(found.coefficients, found.errors, strict=True)))
    for lag, (value, error) in estimates:
        note = "estimate" if value else "estimate; at 0 no standard error is valid"
        yield Quantity(f"a{lag}_hat", value, note, error)
    yield from (Quantity(f"se_a{lag}", error, "estimate") for lag, (value, error) in estimates if value)
    yield Quantity("c2_hat", found.second_moment, "estimate: mean square of the innovation")
    if (chance := found.independence()) < 0.01:
        notes.warn(
            f"the residuals of the fit are still autocorrelated (Ljung-Box p = {chance:.1g}), "
            "so the real queue may be longer. Try a higher --order."
        )


def warn_if_infinite(services: Services, notes: Notes) -> bool:
    if infinite := math.isinf(services.variation):
        condition = "c2 a1^2" if services.first_order else "c2 (a1 r1 + ... + ap rp)"
        notes.warn(
            f"{condition} = {services.feedback:.6g} is not under 1, so the variance of the service time, "
            "the mean queue and the mean wait are infinite, even in a stable queue."
        )
    return infinite


def _moments(services: Services, notes: Notes) -> Iterator[Quantity]:
    yield Quantity("mean_service", services.mean, "exact")
    if warn_if_infinite(services, notes):
        yield Quantity("var_service", math.inf, "exact: infinite")
    else:
        yield Quantity("var_service", services.variance, "exact")
        yield from (Quantity(f"r{lag}", r, "exact") for lag, r in enumerate(services.correlations, 1))
    if math.isfinite(services.tail_index):
        kind = "exact" if services.first_order else "lower bound"
        caveat = "; 4 or less: simulations run low" if services.tail_index <= 4 else ""
        yield Quantity("tail_index", services.tail_index, kind + caveat)


def _queue_rows(queue: Queue) -> Iterator[Quantity]:
    yield Quantity("load", queue.load, "exact")
    yield Quantity("p_empty", 1 - queue.load, "exact")
    if math.isinf(queue.services.variation):
        yield from (
            Quantity(name, math.inf, "exact: infinite") for name in ("EQ", "mean_wait", "mean_sojourn")
        )
        return
    yield from _bounds(queue)
    if queue.services.first_order:
        yield from _means(queue)


def _means(queue: Queue) -> Iterator[Quantity]:
    """Exact; or, where a long memory makes that slow, from the identity and a seeded simulation."""
    found, error = exact_extra(queue), math.nan
    if found is None or found.error > ROUGHEST:
        number, error = simulate(queue, FALLBACK_CUSTOMERS, 0)["EQ_identity"]
        extra = min(max(number - queue.number(0.0), queue.extra_lower, 0.0), queue.extra_sharp)
        note = "approximation by simulation: the exact method did not settle"
    elif found.error > TOLERANCE:
        extra, note = found.value, f"approximation, to about {found.error:.1%}"
    else:
        extra, note = found.value, f"exact to {TOLERANCE:.1%}" if found.error else "exact"
    wait_error = error / queue.arrival_rate
    yield Quantity("EQ", queue.number(extra), note, error)
    yield Quantity("mean_wait", queue.wait(extra), note, wait_error)
    yield Quantity("mean_sojourn", queue.wait(extra) + queue.services.mean, note, wait_error)
    yield Quantity("cov", queue.covariance(extra), note, (1 - queue.load) * wait_error)


def _bounds(queue: Queue) -> Iterator[Quantity]:
    first_order = queue.services.first_order
    least = max(queue.extra_lower, 0.0) if first_order else 0.0
    lower = "lower bound" if least else "lower bound, checked but not proved"
    upper = "upper bound" if first_order else "upper bound; for the value, simulate qarch"
    yield Quantity("EQ_MG1", queue.number(0.0), INDEPENDENT)
    yield Quantity("EQ_lower", queue.number(least), lower)
    yield Quantity("EQ_upper_sharp", queue.number(queue.extra_sharp), upper)
    if first_order:
        yield Quantity("EQ_lower_paper", queue.number(queue.extra_lower), "lower bound")
        yield Quantity("EQ_upper_paper", queue.number(queue.extra_upper), "upper bound")
        yield Quantity("cov_lower", queue.covariance(queue.extra_lower), "lower bound")
        yield Quantity("cov_upper", queue.covariance(queue.extra_upper), "upper bound")
    yield Quantity("wait_MG1", queue.wait(0.0), INDEPENDENT)
    yield Quantity("wait_lower", queue.wait(least), lower)
    yield Quantity("wait_upper", queue.wait(queue.extra_sharp), upper)
    yield Quantity("sojourn_MG1", queue.wait(0.0) + queue.services.mean, INDEPENDENT)
    yield Quantity("cov_MG1", queue.covariance(0.0), INDEPENDENT)
