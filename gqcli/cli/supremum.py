"""`gqcli bound supremum` and `gqcli simulate supremum`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from gqcli.cli.groups import whole
from gqcli.cli.reading import Files, sources
from gqcli.cli.sweeping import Column, Seed, Several, SweepOutput, chances, option, words
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.options.reading import DialectOptions
from gqcli.options.values import numbers

if TYPE_CHECKING:
    from gqcli.jobs.models.supremum_source import Source

CHARTS = {
    "chance of overflow": r"P(_tilting|_replay)?|[a-z]+_bound|max_variance|effective_bandwidth",
    "buffer needed": r"buffer_.*",
    "spare rate needed (kappa)": r"kappa_.*",
}


@dataclass(frozen=True)
class SupremumOptions:
    files: Files = None
    column: Column = None
    ar: Annotated[Several, option("--ar", "VARIANCE:CORRELATION", "An AR(1) term, in slots. Repeatable.")] = (
        None
    )
    ou: Annotated[
        Several,
        option("--ou", "VARIANCE:TIME", "An Ornstein-Uhlenbeck term, in continuous time. Repeatable."),
    ] = None
    fgn: Annotated[Several, option("--fgn", "VARIANCE:HURST", "Fractional Gaussian noise. Repeatable.")] = (
        None
    )
    continuous: Annotated[
        bool, typer.Option("--continuous", help="Take --fgn in continuous time, not in slots.")
    ] = False
    mean: Annotated[str | None, option("--mean", "RATE", "The mean input of typed terms, for --rate.")] = None
    rate: Annotated[Several, option("--rate", "RATE", "The service rate. Several values sweep.")] = None
    kappa: Annotated[Several, option("--kappa", "RATE", "The service rate less the mean input. Sweeps.")] = (
        None
    )
    buffer: Annotated[Several, option("--buffer", "SIZE", "The backlog that counts as overflow. Sweeps.")] = (
        None
    )
    risk: Annotated[Several, option("--risk", "P", "The chance of overflow to size for. Sweeps.")] = None

    def inputs(self) -> list[str]:
        """The trace; none if the terms are typed."""
        if self.ar or self.ou or self.fgn:
            if self.files or self.column:
                raise UsageError("give either a trace or --ar, --ou and --fgn terms, not both.")
            if self.rate and self.mean is None:
                raise UsageError(
                    "--rate needs the mean input: add --mean, or give the difference as --kappa."
                )
            return []
        if self.mean is not None or self.continuous:
            raise UsageError(
                "--mean and --continuous go with --ar, --ou or --fgn. A trace has its own mean and slots."
            )
        if not (found := sources(self.files)):
            raise UsageError("name a trace file, or describe the input with --ar, --ou or --fgn.")
        return found

    def swept(self, most: int) -> dict[str, list[float]]:
        """The values of the rate, the buffer and the risk, of which two to `most` must be given."""
        if self.rate and self.kappa:
            raise UsageError("--rate and --kappa say the same thing. Pass one of them.")
        if not 2 <= sum(map(bool, (self.rate or self.kappa, self.buffer, self.risk))) <= most:
            raise UsageError("give two of --rate (or --kappa), --buffer and --risk. The third is the answer.")
        return {
            "kappa": numbers("--kappa", self.kappa),
            "rate": numbers("--rate", self.rate),
            "buffer": numbers("--buffer", self.buffer),
            "risk": chances("--risk", self.risk),
        }

    def source(self, inputs: list[str], dialect: DialectOptions, notes: Notes) -> "Source":
        from gqcli.core.supremum.trace import measure
        from gqcli.jobs.models.laws import parse_traffic
        from gqcli.jobs.models.supremum_source import Source

        if inputs:
            from gqcli.io.read.column import read_column

            trace = measure(read_column(inputs, self.column, dialect.dialect(), notes))
            return Source(trace, trace.mean)
        means = [] if self.mean is None else numbers("--mean", [self.mean])
        if len(means) > 1:
            raise UsageError("--mean takes one value. To sweep the load, give --rate several.")
        traffic = parse_traffic(words(self.ar), words(self.ou), words(self.fgn), self.continuous)
        return Source(traffic, means[0] if means else None)


def bound_supremum(model: SupremumOptions, dialect: DialectOptions, output: SweepOutput) -> None:
    """The chance that a buffer overflows, or the buffer or rate that holds it to a risk.

    The input is Gaussian: a sum of typed terms, or measured from a trace of the work in each slot.
    Give two of --rate (or --kappa), --buffer and --risk.

    Examples:
      gqcli bound supremum traffic.csv --rate 1500 --risk 1e-6
      gqcli bound supremum --ar 25:0.9 --ar 20:0.97 --kappa 8 --buffer 100,1000
    """
    inputs, options, notes = model.inputs(), model.swept(most=3), Notes()
    output.prepare(inputs)
    from gqcli.jobs.models.supremum import bound_rows

    output.deliver(bound_rows(model.source(inputs, dialect, notes), options, notes), notes, CHARTS)


def simulate_supremum(
    model: SupremumOptions,
    *,
    paths: Annotated[
        int, option("--paths", "N", "Paths to draw, or slots with --samples. Default: 10,000.", parser=whole)
    ] = 10_000,
    seed: Seed = None,
    samples: Annotated[bool, typer.Option("--samples", help="Write a trace of the input instead.")] = False,
    dialect: DialectOptions,
    output: SweepOutput,
) -> None:
    """The chance that a buffer overflows, however small, by importance sampling.

    With --risk, it checks the buffer or the rate that the maximum-variance formula gives.

    Example:
      gqcli simulate supremum --ar 25:0.9 --kappa 8 --buffer 1000 --seed 1
    """
    inputs, options, notes = model.inputs(), {} if samples else model.swept(most=2), Notes()
    output.prepare(inputs, samples)
    from gqcli.jobs.models.supremum_simulation import sample_rows, simulate_rows

    source = model.source(inputs, dialect, notes)
    rows = (
        sample_rows(source, paths, seed, notes)
        if samples
        else simulate_rows(source, options, paths, seed, notes)
    )
    output.deliver(rows, notes, CHARTS)
