"""What stdin holds for the commands that take a model: a history, or the output of `fit`."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from gqcli.cli.reading import sources
from gqcli.errors import UsageError
from gqcli.options.process import ProcessOptions

STDIN = Path("-")
_FROM_FIT = re.compile(
    rb'\{"format": "gqcli-model"|series,(component,n,step|row,column),alpha'
    rb'|\[\s*\{"series": ".*", "(component": ".*", "n|row": ".*", "column)":'
)


def history_and_model(
    files: list[str] | None, process: ProcessOptions, needs_level: bool = True
) -> tuple[list[str], ProcessOptions]:
    """The histories to read, and the options with `--model -` if that is what was piped in."""
    if process.model == STDIN and "-" in (files or ()):
        raise UsageError("the history and --model cannot both come from stdin.")
    if process.gives_parameters:
        is_complete = process.model == STDIN or process.start is not None or not needs_level
        return [] if is_complete and not files else sources(files), process
    inputs = sources(files)
    if inputs == ["-"] and sys.stdin is not None:
        peek = getattr(sys.stdin.buffer, "peek", None)
        if peek is not None and _FROM_FIT.match(peek(1)):
            return [], replace(process, model=STDIN)
    return inputs, process
