"""The output options of every command, and how a command ends."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, BinaryIO

import typer

from gqcli.cli.messages import show_notes
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.io.write.atomic import check_writable, is_open_as, is_stream, replacing
from gqcli.io.write.notes import nothing_left

if TYPE_CHECKING:
    from pandas import DataFrame

ALERT = 3
SOME_FAILED = 4
EXTENSIONS = {".csv": "csv", ".json": "json", ".parquet": "parquet"}


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def file_or_stdout(name: str) -> Path | None:
    """The file that -o names. A file called - is ./-, as in other programs."""
    return None if name == "-" else Path(name)


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[
        Format | None, typer.Option("--format", help="By default a table on a terminal, else CSV.")
    ] = None
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            parser=file_or_stdout,
            help="Write a .csv, .json or .parquet file; - is stdout.",
        ),
    ] = None
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Say how the input was read.")] = False
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No notes, warnings or progress.")] = False

    def check(self, inputs: Iterable[str | Path | None] = ()) -> None:
        """Refuse, before any work is done, an output that cannot or must not be written."""
        if self.verbose and self.quiet:
            raise UsageError("--verbose and --quiet contradict each other. Pass one of them.")
        if self.output is not None:
            refuse_overwriting("-o", self.output, inputs)
            check_writable(self.output)
            self._file_format(self.output)

    def finish(self, rows: "DataFrame", notes: Notes, alert: bool = False) -> None:
        """Write the rows, show the notes, and leave with the exit status if that is not 0."""
        self.write(rows, notes)
        self.leave(notes, alert)

    def write(self, rows: "DataFrame", notes: Notes) -> None:
        """Write the rows and show the notes."""
        if rows.empty and notes.failures:
            raise nothing_left(notes)
        try:
            self._write(rows)
        except BrokenPipeError:  # The reader has all that it wants. The exit status still counts.
            discard_stdout()
        show_notes(notes, self.verbose, self.quiet)

    def leave(self, notes: Notes, alert: bool = False) -> None:
        """Leave with the exit status if that is not 0."""
        if alert or notes.failures:
            raise typer.Exit(ALERT if alert else SOME_FAILED)

    @property
    def shows_table(self) -> bool:
        """Whether stdout is for a person to read."""
        return self.output is None and (self.format == "table" if self.format else sys.stdout.isatty())

    def _write(self, rows: "DataFrame") -> None:
        if self.output is not None:
            with replacing(self.output) as stream:
                _write_as(self._file_format(self.output), rows, stream)
        else:
            _write_as("table" if self.shows_table else self.format or "csv", rows, sys.stdout.buffer)
            sys.stdout.flush()

    def _file_format(self, path: Path) -> str:
        by_name = EXTENSIONS.get(path.suffix.lower())
        if by_name and self.format and by_name != self.format:
            raise UsageError(f"--format {self.format} contradicts -o {path}. Leave --format out.")
        if not (by_name or self.format or is_stream(path)):
            raise UsageError(f"-o {path}: the name must end in .csv, .json or .parquet, or pass --format.")
        return by_name or self.format or "csv"


def refuse_overwriting(option: str, target: Path, inputs: Iterable[str | Path | None]) -> None:
    """Refuse to write over an input, or into a folder that is read: the next run would read the result."""
    for source in filter(None, inputs):
        path = Path(source)
        same = (
            is_open_as(target, 0)
            if source == "-"
            else path.exists() and target.exists() and target.samefile(path)
        )
        if same and target.is_file():
            raise UsageError(f"{option} {target} is also an input, and would be lost. Name another file.")
        if (
            target.suffix.lower() in EXTENSIONS
            and path.is_dir()
            and path.resolve() in Path(os.path.realpath(target)).parents
        ):
            raise UsageError(f"{option} {target} is in the folder being read. Write it elsewhere.")


def discard_stdout() -> None:
    """Let Python's last flush succeed when stdout is closed or full."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write_as(form: str, rows: "DataFrame", stream: BinaryIO) -> None:
    if form == "table":
        from gqcli.io.write.table import write_table

        write_table(rows, stream)
    elif form == "parquet":
        from gqcli.io.write.typed import write_parquet

        write_parquet(rows, stream)
    else:
        from gqcli.io.write.records import write_csv, write_json

        (write_json if form == "json" else write_csv)(rows, stream)
