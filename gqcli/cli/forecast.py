"""`gqcli forecast`."""

import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from gqcli.cli.messages import say, show
from gqcli.cli.piped_model import history_and_model
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import Files, one_from_stdin
from gqcli.cli.writing import OutputOptions, ReportOptions, refuse_overwriting
from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.errors import UsageError
from gqcli.io.write.figure import check_plot
from gqcli.io.write.text import some
from gqcli.options.forecast import ForecastRequest
from gqcli.options.option import Option

if TYPE_CHECKING:
    from gqcli.jobs.forecast import Forecast

FANS = 6
"""The most series that --plot and --chart draw."""


@dataclass(frozen=True)
class ShowOptions:
    alert: Annotated[bool, Option("Exit with 3 if any series passes the risk.")] = False
    plot: Annotated[Path | None, Option("Draw a fan chart: .png, .svg or .pdf.", "FILE")] = None
    chart: Annotated[bool, Option("Draw a fan chart in the terminal.")] = False


def forecast(
    *, files: Files = None, request: ForecastRequest, shown: ShowOptions, output: ReportOptions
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
    from gqcli.jobs.forecast import ForecastJob
    from gqcli.jobs.running import Workers

    inputs, process = history_and_model(files, request.process, needs_level=not request.law.steady)
    request = replace(request, process=process)
    _check_files(
        [*inputs, request.options.supply, request.process.model, *request.known.files], shown.plot, output
    )

    notes = Notes()
    if request.law.is_asked:
        from gqcli.jobs.level_law import law_rows

        if shown != ShowOptions() or request.risk is not None:
            raise UsageError("--alert, --risk, --plot and --chart do not go with --grid or --steady.")
        output.refuse_report("--grid or --steady")
        output.finish(law_rows(inputs, request, notes), notes)
        return
    if output.is_report and not request.summary:
        request = _summarised(request)
    with progress_line(output.quiet) as progress:
        workers = Workers.of(request.workers, progress)
        draws = output.charts or (FANS if shown.chart or shown.plot else 0)
        job = ForecastJob.plan(request, notes, draws)
        result = job.run(inputs, workers, notes)
    _warn(result, request, shown.alert, notes)
    if shown.plot is not None:
        from gqcli.io.write.fan_plot import plot_fans

        plot_fans(result.fans[:FANS], result.series, shown.plot, notes)
    report = Report(
        "forecast",
        inputs,
        job.questions.risk,
        result.at_risk,
        result.fans,
        result.last_readings,
        request.options.horizon,
    )
    output.write(result.rows, notes, report)
    if shown.chart:
        _show_charts(result, output)
    if shown.alert and result.at_risk:
        event = "running out" if request.threshold is None else "reaching the threshold"
        count = f"{len(result.at_risk):,} of {result.series:,} series"
        risk = f"{100 * job.questions.risk:g}%"
        say("alert", f"the chance of {event} passes {risk} for {count}: {some(result.at_risk, 5)}.")
    output.leave(notes, alert=shown.alert and bool(result.at_risk))


def _check_files(inputs: list[str | Path | None], plot: Path | None, output: OutputOptions) -> None:
    one_from_stdin(inputs)
    output.check(inputs)
    if plot is not None:
        check_plot(plot)
        refuse_overwriting("--plot", plot, inputs)
        if output.output is not None and output.output.resolve() == plot.resolve():
            raise UsageError("-o and --plot name the same file.")


def _summarised(request: ForecastRequest) -> ForecastRequest:
    """A report has one row for each series. Of the steps that were asked for, it keeps the last quantiles."""
    from gqcli.forecasting.outlook.step_columns import QUANTILES

    options = replace(request.options, quantiles=request.options.quantiles or list(map(str, QUANTILES)))
    return replace(request, options=options, summary=True)


def _warn(result: "Forecast", request: ForecastRequest, alert: bool, notes: Notes) -> None:
    if (alert or request.summary) and result.unwatched:
        message = "it may run out, but it is already below the threshold, so p_reach is for a rise to it."
        notes.warn(message, *result.unwatched)
    if request.risk is not None and not (request.summary or alert or result.fans):
        notes.warn("--risk changes nothing without --summary, --alert, --plot or --chart.")


def _show_charts(result: "Forecast", output: OutputOptions) -> None:
    """On stdout, unless that carries rows for a program to read."""
    from gqcli.io.write.fan_chart import chart_fans

    stream = sys.stdout if output.shows_table or sys.stdout.isatty() else sys.stderr
    color = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    show(stream, "\n" + chart_fans(result.fans[:FANS], result.series, color))
