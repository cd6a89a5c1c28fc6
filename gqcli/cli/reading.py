"""The argument of every command that reads a file."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from gqcli.errors import UsageError

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="CSV, Excel, Parquet or JSON files, a folder of them, or - for stdin.",
        show_default=False,
    ),
]


def sources(files: list[str] | None) -> list[str]:
    """The files named; else stdin, unless it is a terminal or holds nothing, as under cron."""
    if files:
        return list(files)
    if sys.stdin is None or sys.stdin.isatty():
        return []
    peek = getattr(sys.stdin.buffer, "peek", None)
    return ["-"] if peek is None or peek(1) else []


def one_from_stdin(inputs: Sequence[object]) -> None:
    if sum(str(each) == "-" for each in inputs) > 1:
        raise UsageError("two inputs cannot both come from stdin. Name a file for one of them.")
