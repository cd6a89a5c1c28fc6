"""gqcli fit"""

from pathlib import Path

from gqcli.cli.messages import show_notes
from gqcli.cli.reading import Files, sources
from gqcli.cli.writing import OutputOptions, refuse_overwriting
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.io.write.atomic import check_writable
from gqcli.options.fit import FitRequest


def fit(*, files: Files = None, request: FitRequest, output: OutputOptions) -> None:
    """Estimate alpha, beta and the drift of each series' net input.

    gqcli fit sample_data/reservoir.csv --window 90 --save model.json
    gqcli fit sample_data/reservoir.csv --window 90 --save - | gqcli forecast --model -
    """
    from gqcli.jobs.fit import fit_rows

    inputs, save = sources(files), request.save
    if not inputs:
        raise UsageError("There is no history to fit. Name a file, or pipe one in.")
    output.check(inputs)
    is_piped = save == Path("-")
    if save is not None and not is_piped:
        refuse_overwriting("--save", save, inputs)
        check_writable(save)
        if output.output is not None and output.output.resolve() == save.resolve():
            raise UsageError(f"--save and -o both name {save}. Name two files.")
    notes = Notes()
    rows = fit_rows(inputs, request, notes)
    if is_piped and output.output is None:  # The model has taken the rows' place.
        show_notes(notes, output.verbose, output.quiet)
        output.leave(notes)
    else:
        output.finish(rows, notes)
