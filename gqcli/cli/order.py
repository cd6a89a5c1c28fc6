"""`gqcli order`."""

from functools import partial
from typing import Annotated

from gqcli.cli.messages import say
from gqcli.cli.progress import progress_line
from gqcli.cli.reading import Files, one_from_stdin, sources
from gqcli.cli.writing import ReportOptions
from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.io.write.text import some
from gqcli.options.option import Option
from gqcli.options.order import OrderRequest


def order(
    *,
    files: Files = None,
    request: OrderRequest,
    alert: Annotated[bool, Option("Exit with 3 if any item passes the risk.")] = False,
    output: ReportOptions,
) -> None:
    """Say what to buy today.

    Each row is an item, the most urgent first. Its order lasts until the next one can arrive, at the
    least cost or at a fill rate. p_empty is the chance of running out before this one arrives, which
    only expediting helps.

    Examples:
      gqcli order sales.csv --demand Quantity --items items.csv --supply open.csv --review 7
      gqcli order stock.csv --lead-time 10d
    """
    from gqcli.io.write.order_list import write_order_list
    from gqcli.jobs.order import order_list
    from gqcli.jobs.running import Workers

    beside = [request.supply, *request.known.files]
    inputs = sources(files)
    one_from_stdin([*inputs, *beside])
    output.check([*inputs, *beside])
    notes = Notes()
    with progress_line(output.quiet) as progress:
        result = order_list(inputs, request, Workers.of(request.workers, progress), notes, output.charts)
    output.write(
        result.rows,
        notes,
        Report("order", inputs, request.risk, result.at_risk, result.fans, result.last_readings),
        table=None if request.explain else partial(write_order_list, at_risk=result.at_risk),
    )
    if alert and result.at_risk:
        count = f"{len(result.at_risk):,} of {len(result.rows):,} items"
        event = f"running out before an order can arrive passes {100 * request.risk:g}%"
        say("alert", f"the chance of {event} for {count}: {some(result.at_risk, 5)}.")
    output.leave(notes, alert=alert and bool(result.at_risk))
