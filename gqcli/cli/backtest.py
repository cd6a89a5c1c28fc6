"""`gqcli backtest`."""

import sys
import textwrap

from gqcli.cli.messages import show
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import Files, one_from_stdin, sources
from gqcli.cli.writing import ReportOptions
from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.options.forecast import BacktestRequest


def backtest(*, files: Files = None, request: BacktestRequest, output: ReportOptions) -> None:
    """Check on your own history how good the forecasts or the orders would have been.

    local, mle, a random walk and a seasonal walk each forecast from earlier times, seeing nothing
    later. skill is the pinball loss over the random walk's: under 1 is better. coverage_90 is the
    share of levels that fell in the 90% interval. --bands shows whether the chances came true.

    --orders instead replays past reviews with order as the buyer, beside the textbook rule.

    Examples:
      gqcli backtest stock.csv --horizon 14
      gqcli backtest sales.csv --demand Quantity --items items.csv --review 7 --orders
    """
    inputs = sources(files)
    one_from_stdin([*inputs, *request.known.files])
    output.check([*inputs, *request.known.files])
    notes = Notes()
    words = (_replay if request.orders else _score)(inputs, request, output, notes)
    if output.shows_table or (sys.stderr.isatty() and not output.quiet):
        show(sys.stdout if output.shows_table else sys.stderr, f"\n{words}\n")
    output.leave(notes)


def _score(inputs: list[str], request: BacktestRequest, output: ReportOptions, notes: Notes) -> str:
    """Write the rows, and give the verdict."""
    from gqcli.io.write.verdict import band_findings, findings, verdict
    from gqcli.jobs.backtest import BacktestJob
    from gqcli.jobs.running import Workers

    job = BacktestJob.plan(request, notes)
    if request.bands:
        output.refuse_report("--bands")
    with progress_line(output.quiet) as progress:
        result = job.run(inputs, Workers.of(request.workers, progress), notes)
    said = [*findings(result.scores), *band_findings(result.bands)]
    report = Report("backtest", inputs, horizon=request.options.horizon, findings=said)
    output.write(result.bands if request.bands else result.scores, notes, report)
    return verdict(result.scores, result.bands, list_bands=not request.bands)


def _replay(inputs: list[str], request: BacktestRequest, output: ReportOptions, notes: Notes) -> str:
    from gqcli.io.write.replay_verdict import replay_findings
    from gqcli.jobs.replay import replay_rows
    from gqcli.jobs.running import Workers

    with progress_line(output.quiet) as progress:
        rows = replay_rows(inputs, request, Workers.of(request.workers, progress), notes)
    said = replay_findings(rows)
    output.write(rows, notes, Report("replay", inputs, findings=said))
    return "\n".join(map(textwrap.fill, said))
