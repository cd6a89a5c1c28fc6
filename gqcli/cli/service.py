"""`gqcli service` and `gqcli simulate service`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gqcli.cli.groups import whole
from gqcli.cli.sweeping import Seed, Several, SweepOutput, chances, counts, option, words
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.options.values import numbers

if TYPE_CHECKING:
    from gqcli.core.service.server import Server
    from gqcli.jobs.models.service import Questions

CHARTS = {
    "time": r"moment_1|quantile.*|response_(?!cdf).*",
    "chance of ending by the deadline": r"(?:response_)?cdf(?:\((?:[^0].*|0.+)\))?",
}


@dataclass(frozen=True, kw_only=True)
class ServiceOptions:
    generator: Annotated[
        str, option("--generator", "MATRIX", 'Rates between states, as "-1 1 / 2 -2". Default: one state.')
    ] = "0"
    mu: Annotated[
        list[str], option("--mu", "TIME,...", "Time per unit of work in each state: larger is slower.")
    ]
    sigma: Annotated[
        Several, option("--sigma", "TIME,...", "Its standard deviation for one unit of work. Default: 0.")
    ] = None
    size: Annotated[
        list[str],
        option(
            "--size",
            "LAW",
            "fixed:W, exponential:MEAN, erlang:STAGES:MEAN, hyper:P:MEAN:P:MEAN... "
            "or pareto:SHAPE:MIN. Sweeps.",
        ),
    ]
    state: Annotated[
        Several, option("--state", "N", "The starting state, from 1. Default: as on a busy server. Sweeps.")
    ] = None
    quantiles: Annotated[Several, option("--quantiles", "P", "Default: 0.5,0.99.")] = None
    deadline: Annotated[Several, option("--deadline", "T", "Gives cdf(T), the chance of ending by T.")] = None
    arrival_rate: Annotated[
        Several, option("--arrival-rate", "RATE", "Adds the response time of a queue of such jobs. Sweeps.")
    ] = None

    def swept(self) -> dict[str, list[Any]]:
        return {
            "size": words(self.size),
            "state": counts("--state", self.state),
            "arrival_rate": numbers("--arrival-rate", self.arrival_rate),
        }

    def questions(self) -> "Questions":
        from gqcli.jobs.models.service import Questions

        return Questions(
            numbers("--deadline", self.deadline), chances("--quantiles", self.quantiles) or [0.5, 0.99]
        )

    def server(self) -> "Server":
        from gqcli.core.service.server import make_server
        from gqcli.jobs.models.laws import parse_generator

        mu, sigma = _by_state("--mu", self.mu), _by_state("--sigma", self.sigma)
        if len(mu) > 1 and self.generator == "0":
            raise UsageError(
                f'--mu names {len(mu)} states. Give the rates between them, as --generator "-1 1 / 2 -2".'
            )
        return make_server(parse_generator(self.generator), mu, sigma or [0.0] * len(mu))


def _by_state(name: str, texts: Several) -> list[float]:
    """Values separated by commas, or by spaces as in a row of --generator."""
    return numbers(name, [part for word in words(texts) for part in word.split() or [word]])


def service(model: ServiceOptions, output: SweepOutput) -> None:
    """How long a job takes on a server whose speed varies, slowly and fast.

    A Markov chain sets the state. In each, a unit of work takes mu, give or take sigma.

    Example:
      gqcli service --generator "-0.0008 0.0008 / 0.00125 -0.00125" --mu 2,4 \\
        --sigma 0.4,1.5 --size fixed:100 --deadline 400 --arrival-rate 0.002
    """
    output.prepare()
    from gqcli.jobs.models.service import service_rows

    notes = Notes()
    output.deliver(service_rows(model.server(), model.questions(), model.swept(), notes), notes, CHARTS)


def simulate_service(
    model: ServiceOptions,
    *,
    customers: Annotated[
        int | None,
        option("--customers", "N", "Default: up to 100,000, or 10,000 with --samples.", parser=whole),
    ] = None,
    seed: Seed = None,
    samples: Annotated[bool, typer.Option("--samples", help="Write the service times instead.")] = False,
    output: SweepOutput,
) -> None:
    """Service times on a server whose speed varies, by exact simulation.

    With --arrival-rate the jobs queue, and the state carries over from each to the next. The
    response time then gets its own cdf and quantiles.

    Example:
      gqcli simulate service --generator "-0.0008 0.0008 / 0.00125 -0.00125" \\
        --mu 2,4 --sigma 0.4,1.5 --size fixed:100 --arrival-rate 0.002 --seed 1
    """
    output.prepare(samples=samples)
    from gqcli.jobs.models.service_simulation import sample_rows, simulate_rows

    notes = Notes()
    if samples:
        rows = sample_rows(model.server(), model.swept(), customers, seed, notes)
    else:
        rows = simulate_rows(model.server(), model.questions(), model.swept(), customers, seed, notes)
    output.deliver(rows, notes, CHARTS)
