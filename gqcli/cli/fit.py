"""gqcli fit"""

from pathlib import Path
from typing import Annotated

import typer

from gqcli.cli.process_options import FitOptions
from gqcli.cli.reading import DialectOptions, Files, HistoryOptions, sources
from gqcli.cli.writing import OutputOptions, refuse_overwriting
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.io.write.atomic import check_writable


def fit(
    files: Files = None,
    drift: Annotated[
        float | None,
        typer.Option(
            metavar="D",
            help="The known mean net input per step. By default 0, or estimated by --window or --reflected.",
            rich_help_panel="Estimator",
        ),
    ] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="Print all of alpha and beta.")] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the model as JSON, for forecast --model.")
    ] = None,
    *,
    estimator: FitOptions,
    history: HistoryOptions,
    dialect: DialectOptions,
    output: OutputOptions,
) -> None:
    """Estimate alpha, beta and the drift of each series' net input.

    gqcli fit sample_data/reservoir.csv --window 90 --save model.json
    """
    from gqcli.jobs.fit import fit_rows

    settings = estimator.settings(drift)
    inputs = sources(files)
    if not inputs:
        raise UsageError("There is no history to fit. Name a file, or pipe one in.")
    output.check(inputs)
    if save is not None:
        refuse_overwriting("--save", save, inputs)
        check_writable(save)
        if output.output is not None and output.output.resolve() == save.resolve():
            raise UsageError(f"--save and -o both name {save}. Name two files.")
    notes = Notes()
    rows = fit_rows(inputs, history.layout(), dialect.dialect(), settings, notes, matrix=matrix, save=save)
    output.finish(rows, notes)
