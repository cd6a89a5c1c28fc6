"""`gqcli forecast`."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gqcli.cli.forecast_options import ForecastOptions
from gqcli.cli.messages import say, show
from gqcli.cli.process_options import FitOptions, ProcessOptions
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import DialectOptions, Files, HistoryOptions, sources
from gqcli.cli.writing import OutputOptions, refuse_overwriting
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.io.write.figure import check_plot
from gqcli.io.write.text import some

if TYPE_CHECKING:
    from gqcli.jobs.forecast import Forecast

RISK = 0.05


@dataclass(frozen=True)
class AnswerOptions:
    threshold: Annotated[
        str | None,
        typer.Option("--threshold", metavar="X", help="A number or a column. Adds p_below and p_reach."),
    ] = None
    summary: Annotated[
        bool, typer.Option("--summary", help="One row per series, riskiest first, with what to add.")
    ] = False
    risk: Annotated[
        float | None,
        typer.Option(
            "--risk", metavar="R", help=f"The chance of running out that you accept. Default: {RISK}."
        ),
    ] = None
    alert: Annotated[bool, typer.Option("--alert", help="Exit with 3 if any series passes the risk.")] = False
    explain: Annotated[bool, typer.Option("--explain", help="Add alpha, beta and drift as used.")] = False
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="Draw a fan chart: .png, .svg or .pdf.")
    ] = None
    chart: Annotated[bool, typer.Option("--chart", help="Draw a fan chart in the terminal.")] = False


def forecast(
    *,
    files: Files = None,
    options: ForecastOptions,
    answers: AnswerOptions,
    output: OutputOptions,
    history: HistoryOptions,
    dialect: DialectOptions,
    process: ProcessOptions,
    fit: FitOptions,
) -> None:
    """Forecast a level, and the chance that it runs out.

    Each row is a series at a step: the mean, quantiles, the chance of having touched zero by then
    (p_empty) and the expected unmet demand (lost). The parameters come from the history, from a
    saved --model, or from --alpha, --beta, --drift and --start.

    Examples:
      gqcli forecast stock.csv --horizon 30
      gqcli forecast stock.csv --supply orders.csv --summary --alert -o risk.csv
      gqcli forecast --alpha 4 --drift -0.5 --start 20 --threshold 5
    """
    from gqcli.data.horizon import parse_horizon
    from gqcli.forecasting.columns import Questions
    from gqcli.jobs.feed import Feed
    from gqcli.jobs.forecast import ForecastJob
    from gqcli.jobs.methods import Choice
    from gqcli.jobs.running import Workers

    risk = RISK if answers.risk is None else answers.risk
    questions = Questions(options.chances, answers.explain, answers.summary, risk)
    settings = fit.settings(process.drift)
    choice = Choice(options.method, settings, process.model, process.typed(), options.seasons, options.supply)
    choice.refuse_idle_settings()
    feed = Feed(
        history.layout(options.capacity, answers.threshold), dialect.dialect(), parse_horizon(options.horizon)
    )
    inputs = sources(files) if files or process.start is None else []
    _check_files(inputs, options.supply, process.model, answers.plot, output)

    notes = Notes()
    draws = answers.chart or answers.plot is not None
    with progress_line(output.quiet) as progress:
        workers = Workers(options.jobs, options.cluster, progress)
        job = ForecastJob(feed, choice.load(feed.layout, feed.dialect, notes), questions, draws)
        result = job.run(inputs, workers, notes)
    _warn(result, answers, notes)
    if answers.plot is not None:
        from gqcli.io.write.fan_plot import plot_fans

        plot_fans(result.fans, result.series, answers.plot)
    output.write(result.rows, notes)
    if answers.chart:
        _show_charts(result, output)
    if answers.alert and result.at_risk:
        event = "running out" if answers.threshold is None else "reaching the threshold"
        count = f"{len(result.at_risk):,} of {result.series:,} series"
        say("alert", f"the chance of {event} passes {100 * risk:g}% for {count}: {some(result.at_risk, 5)}.")
    output.leave(notes, alert=answers.alert and bool(result.at_risk))


def _check_files(
    histories: list[str], supply: str | None, model: Path | None, plot: Path | None, output: OutputOptions
) -> None:
    if supply == "-" and "-" in histories:
        raise UsageError("the history and --supply cannot both come from stdin.")
    inputs = [*histories, supply, model]
    output.check(inputs)
    if plot is not None:
        check_plot(plot)
        refuse_overwriting("--plot", plot, inputs)
        if output.output is not None and output.output.resolve() == plot.resolve():
            raise UsageError("-o and --plot name the same file.")


def _warn(result: "Forecast", answers: AnswerOptions, notes: Notes) -> None:
    if (answers.alert or answers.summary) and result.unwatched:
        message = "it may run out, but it is already below the threshold, so p_reach is for a rise to it."
        notes.warn(message, *result.unwatched)
    if answers.risk is not None and not (answers.summary or answers.alert or result.fans):
        notes.warn("--risk changes nothing without --summary, --alert, --plot or --chart.")


def _show_charts(result: "Forecast", output: OutputOptions) -> None:
    """On stdout, unless that carries rows for a program to read."""
    from gqcli.io.write.fan_chart import chart_fans

    stream = sys.stdout if output.shows_table or sys.stdout.isatty() else sys.stderr
    color = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    show(stream, "\n" + chart_fans(result.fans, result.series, color))
