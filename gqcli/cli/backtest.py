"""`gqcli backtest`."""

import sys

from gqcli.cli.messages import show
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import Files, sources
from gqcli.cli.writing import ReportOptions
from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.options.forecast import BacktestRequest


def backtest(*, files: Files = None, request: BacktestRequest, output: ReportOptions) -> None:
    """Check on your own history how good the forecasts would have been.

    local, mle, a random walk and a seasonal walk each forecast from earlier times, seeing nothing
    later. skill is the pinball loss over the random walk's: under 1 is better. coverage_90 is the
    share of levels that fell in the 90% interval. --bands shows whether the chances came true.

    Example:
      gqcli backtest stock.csv --horizon 14
    """
    from gqcli.io.write.verdict import band_findings, findings, verdict
    from gqcli.jobs.backtest import BacktestJob
    from gqcli.jobs.running import Workers

    notes = Notes()
    job = BacktestJob.plan(request, notes)
    inputs = sources(files)
    output.check(inputs)
    if request.bands:
        output.refuse_report("--bands")
    with progress_line(output.quiet) as progress:
        result = job.run(inputs, Workers.of(request.workers, progress), notes)
    said = [*findings(result.scores), *band_findings(result.bands)]
    report = Report("backtest", inputs, horizon=request.options.horizon, findings=said)
    output.write(result.bands if request.bands else result.scores, notes, report)
    if output.shows_table or (sys.stderr.isatty() and not output.quiet):
        words = verdict(result.scores, result.bands, list_bands=not request.bands)
        show(sys.stdout if output.shows_table else sys.stderr, f"\n{words}\n")
    output.leave(notes)
