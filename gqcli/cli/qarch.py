"""`gqcli bound qarch` and `gqcli simulate qarch`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gqcli.cli.groups import whole
from gqcli.cli.reading import Files, sources
from gqcli.cli.sweeping import Column, Seed, Several, SweepOutput, chances, counts, option, words
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.options.reading import DialectOptions
from gqcli.options.values import numbers

if TYPE_CHECKING:
    from gqcli.jobs.models.qarch import Source

CHARTS = {
    "mean number in the system": r"EQ|EQ_(MG1|lower|upper_sharp|upper_paper|identity)",
    "mean wait": r"mean_wait|wait_(MG1|lower|upper)",
    "quantile of the number in the system": r"queue_quantile.*",
    "chance of finding at most so many": r"queue_cdf.*",
}


@dataclass(frozen=True)
class QarchOptions:
    files: Files = None
    column: Column = None
    order: Annotated[
        Several,
        option(
            "--order", "P", "How many lags to fit. Default: 1. Sweeps. With --a1: the lags of each model."
        ),
    ] = None
    a0: Annotated[Several, option("--a0", "TIME", "The constant part of a service time. Sweeps.")] = None
    a1: Annotated[
        Several,
        option(
            "--a1",
            "WEIGHT",
            "The weight of the last service time. A list gives a1, a2..., or with --order 1 sweeps.",
        ),
    ] = None
    innovation: Annotated[
        Several,
        option(
            "--innovation",
            "LAW",
            "exponential, gamma:SHAPE or three-point:P:BETA. "
            "Default: exponential, or a fit's residuals. Sweeps.",
        ),
    ] = None
    load: Annotated[
        Several, option("--load", "RHO", "The share of time that the server is busy. Sweeps.")
    ] = None
    arrival_rate: Annotated[
        Several, option("--arrival-rate", "RATE", "Arrivals per unit of time, in place of --load. Sweeps.")
    ] = None

    def inputs(self) -> list[str]:
        """The file of service times; none if the model is typed."""
        if self.a0 or self.a1:
            if self.files or self.column:
                raise UsageError("give either service times to fit (FILE, --column) or --a0 and --a1.")
            if not self.a0:
                raise UsageError("--a1 needs --a0, the constant part of a service time.")
            return []
        if not (found := sources(self.files)):
            raise UsageError("name a file of service times, or type the model with --a0 and --a1.")
        return found

    def swept(self, needs_arrivals: bool) -> dict[str, list[Any]]:
        if self.load and self.arrival_rate:
            raise UsageError("--load and --arrival-rate say the same thing. Pass one of them.")
        if needs_arrivals and not (self.load or self.arrival_rate):
            raise UsageError("say how busy the server is, with --load or --arrival-rate.")
        return {
            "a0": numbers("--a0", self.a0),
            "a1": self._weights(),
            "order": [] if self.a0 else counts("--order", self.order),
            "innovation": words(self.innovation),
            "load": numbers("--load", self.load),
            "arrival_rate": numbers("--arrival-rate", self.arrival_rate),
        }

    def _weights(self) -> list[Any]:
        """Those of each typed model: a number, or several as text."""
        weights, orders = numbers("--a1", self.a1), counts("--order", self.order)
        if not self.a0 or not (weights or orders):
            return []
        order = orders[0] if orders else len(weights)
        if len(orders) > 1 or not weights or len(weights) % order:
            raise UsageError("with a typed model, --order takes one value, and --a1 so many for each model.")
        models = [weights[first : first + order] for first in range(0, len(weights), order)]
        return weights if order == 1 else [",".join(map(repr, model)) for model in models]

    def source(self, inputs: list[str], dialect: DialectOptions, notes: Notes) -> "Source":
        from gqcli.jobs.models.qarch import Source

        if not inputs:
            return Source()
        from gqcli.io.read.column import read_column

        return Source(times=read_column(inputs, self.column, dialect.dialect(), notes))


def bound_qarch(model: QarchOptions, dialect: DialectOptions, output: SweepOutput) -> None:
    """The mean queue and wait at one server when long services follow long services.

    Arrivals are Poisson. A service takes (a0 + a1 x the last service) x an innovation of mean 1.
    Type the model, or fit it to a column of service times in their order.

    Examples:
      gqcli bound qarch --a0 1 --a1 0.5 --load 0.9
      gqcli bound qarch --a0 1 --a1 0,0.2,0.4,0.6 --order 1 --load 0.5
      gqcli bound qarch calls.csv --column seconds --arrival-rate 0.004 --order 2
    """
    inputs, notes = model.inputs(), Notes()
    options = model.swept(needs_arrivals=not inputs)
    output.prepare(inputs)
    from gqcli.jobs.models.qarch import bound_rows

    output.deliver(bound_rows(model.source(inputs, dialect, notes), options, notes), notes, CHARTS)


def simulate_qarch(
    model: QarchOptions,
    *,
    customers: Annotated[
        int | None, option("--customers", "N", "Default: 1,000,000, or 10,000 rows.", parser=whole)
    ] = None,
    seed: Seed = None,
    samples: Annotated[bool, typer.Option("--samples", help="Write the service times instead.")] = False,
    trace: Annotated[
        bool, typer.Option("--trace", help="Write each customer's wait and the queue it finds instead.")
    ] = False,
    quantiles: Annotated[
        Several, option("--quantiles", "P", "Of the queue and the wait. Default: 0.5,0.99.")
    ] = None,
    length: Annotated[
        Several, option("--length", "N", "Gives queue_cdf(N), the chance of finding at most N there.")
    ] = None,
    dialect: DialectOptions,
    output: SweepOutput,
) -> None:
    """The queue with autocorrelated service times, of any order, by simulation.

    Standard errors are from batch means, after a warm-up. Names with _MG1 are of the same queue
    with its service times made independent.

    Example:
      gqcli simulate qarch --a0 1 --a1 0.2,0.15 --load 0.7 --seed 1
    """
    inputs, options, notes = model.inputs(), model.swept(needs_arrivals=not samples), Notes()
    asked = chances("--quantiles", quantiles) or [0.5, 0.99], counts("--length", length, least=0)
    if (samples and trace) or ((samples or trace) and (quantiles or length)):
        raise UsageError("--samples and --trace go neither together, nor with --quantiles or --length.")
    output.prepare(inputs, samples or trace)
    from gqcli.jobs.models.qarch_simulation import sample_rows, simulate_rows, trace_rows

    source = model.source(inputs, dialect, notes)
    if samples or trace:
        rows = (trace_rows if trace else sample_rows)(source, options, customers, seed)
    else:
        rows = simulate_rows(source, options, *asked, customers, seed, notes)
    output.deliver(rows, notes, CHARTS)
