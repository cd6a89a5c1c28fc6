"""`gqcli simulate queue`."""

from dataclasses import dataclass
from typing import Annotated

import typer

from gqcli.cli.groups import whole
from gqcli.cli.piped_model import history_and_model
from gqcli.cli.reading import Files
from gqcli.cli.writing import OutputOptions
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.options.forecast import Horizon, MethodName, Season
from gqcli.options.process import FitOptions, ProcessOptions
from gqcli.options.reading import DialectOptions, HistoryOptions
from gqcli.options.values import numbers, seasons


@dataclass(frozen=True)
class PathOptions:
    horizon: Horizon = "30"
    paths: Annotated[
        int, typer.Option("--paths", metavar="N", parser=whole, help="Paths for each series.")
    ] = 1
    seed: Annotated[
        int | None, typer.Option("--seed", metavar="N", help="The same seed gives the same paths.")
    ] = None
    capacity: Annotated[
        str | None, typer.Option("--capacity", metavar="C", help="A number or a column. Adds spilled.")
    ] = None
    method: Annotated[
        MethodName | None, typer.Option("--method", help="How a history is fitted, as in forecast.")
    ] = None
    season: Season = None
    summary: Annotated[
        bool, typer.Option("--summary", help="Write forecast's columns, counted from the paths.")
    ] = False
    quantiles: Annotated[
        list[str] | None, typer.Option("--quantiles", metavar="P", help="With --summary: 0.1,0.5,0.9.")
    ] = None
    threshold: Annotated[
        str | None, typer.Option("--threshold", metavar="X", help="With --summary: adds p_below and p_reach.")
    ] = None


def simulate_queue(
    *,
    files: Files = None,
    options: PathOptions,
    output: OutputOptions,
    process: ProcessOptions,
    fit: FitOptions,
    history: HistoryOptions,
    dialect: DialectOptions,
) -> None:
    """Draw paths of a level, its net input, its lost demand and a model's other components.

    The parameters are typed, or come from a saved --model or from a history. fit and forecast read
    the paths back.

    Examples:
      gqcli simulate queue --alpha 2 --drift -0.3 --start 5 --horizon 500 --seed 1
      gqcli simulate queue --alpha 2 --start 5 --capacity 12 --paths 10000 --summary
    """
    from gqcli.data.horizon import parse_horizon
    from gqcli.forecasting.outlook.step_columns import Questions
    from gqcli.jobs.feed import Feed
    from gqcli.jobs.methods import Choice
    from gqcli.jobs.simulate import Simulation

    for option, value in ("--quantiles", options.quantiles), ("--threshold", options.threshold):
        if value and not options.summary:
            raise UsageError(f"{option} has no effect without --summary.")
    questions = Questions(tuple(numbers("--quantiles", options.quantiles))) if options.summary else None
    inputs, process = history_and_model(files, process)
    choice = Choice(
        options.method, fit.settings(process.drift), process.model, process.typed(), seasons(options.season)
    )
    choice.refuse_idle_settings()
    layout = history.layout(options.capacity, options.threshold)
    feed = Feed(layout, dialect.dialect(), parse_horizon(options.horizon))
    output.check([*inputs, process.model])

    notes = Notes()
    method = choice.load(feed.layout, feed.dialect, notes)
    rows = Simulation(feed, method, options.paths, options.seed, questions).run(inputs, notes)
    if options.summary and options.paths < 100:
        notes.warn("a summary of fewer than 100 paths is mostly noise. Pass --paths 10000.")
    output.finish(rows, notes)
