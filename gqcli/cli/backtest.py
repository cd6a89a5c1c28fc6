"""`gqcli backtest`."""

import sys
from typing import Annotated

import typer

from gqcli.cli.forecast_options import ForecastOptions
from gqcli.cli.messages import show
from gqcli.cli.process_options import FitOptions
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import DialectOptions, Files, HistoryOptions, sources
from gqcli.cli.writing import OutputOptions
from gqcli.data.notes import Notes


def backtest(
    *,
    files: Files = None,
    origins: Annotated[
        int, typer.Option("--origins", metavar="N", help="Past times to forecast from, in each series.")
    ] = 20,
    options: ForecastOptions,
    output: OutputOptions,
    history: HistoryOptions,
    dialect: DialectOptions,
    drift: Annotated[
        float | None, typer.Option("--drift", metavar="D", help="The known drift, for mle.")
    ] = None,
    fit: FitOptions,
) -> None:
    """Check on your own history how good the forecasts would have been.

    local, mle, a random walk and a seasonal walk each forecast from earlier times, seeing nothing
    later. skill is the pinball loss over the random walk's: under 1 is better. coverage_90 is the
    share of levels that fell in the 90% interval.

    Example:
      gqcli backtest stock.csv --horizon 14
    """
    from gqcli.data.horizon import parse_horizon
    from gqcli.io.write.verdict import verdict
    from gqcli.jobs.backtest import BacktestJob
    from gqcli.jobs.feed import Feed
    from gqcli.jobs.methods import Choice
    from gqcli.jobs.running import Workers

    notes = Notes()
    choice = Choice(options.method, fit.settings(drift), seasons=options.seasons, supply=options.supply)
    feed = Feed(history.layout(options.capacity), dialect.dialect(), parse_horizon(options.horizon), origins)
    job = BacktestJob.plan(feed, choice, options.chances, notes)
    inputs = sources(files)
    output.check(inputs)
    with progress_line(output.quiet) as progress:
        rows = job.run(inputs, Workers(options.jobs, options.cluster, progress), notes)
    output.write(rows, notes)
    if output.shows_table or (sys.stderr.isatty() and not output.quiet):
        show(sys.stdout if output.shows_table else sys.stderr, f"\n{verdict(rows)}\n")
    output.leave(notes)
