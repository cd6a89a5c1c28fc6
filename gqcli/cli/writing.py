"""The output options of every command, and how a command ends."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO, ClassVar

import typer

from gqcli.cli.messages import show_notes
from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.errors import UsageError
from gqcli.io.write.atomic import check_writable, is_open_as, is_stream, replacing
from gqcli.io.write.notes import nothing_left

if TYPE_CHECKING:
    from pandas import DataFrame

Writer = Callable[["DataFrame", BinaryIO], None]

ALERT = 3
SOME_FAILED = 4
EXTENSIONS = {".csv": "csv", ".json": "json", ".parquet": "parquet", ".xlsx": "xlsx"}
REPORTS = {".html": "html", ".htm": "html", ".prom": "prom"}
PAGE_CHARTS = 12
FORMAT_HELP = "By default a table on a terminal, else CSV."


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class ReportFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    html = "html"
    prom = "prom"


def file_or_stdout(name: str) -> Path | None:
    """The file that -o names. A file called - is ./-, as in other programs."""
    return None if name == "-" else Path(name)


def _output_option(kinds: str) -> Any:
    return typer.Option(
        "--output", "-o", metavar="FILE", parser=file_or_stdout, help=f"Write a {kinds} file; - is stdout."
    )


@dataclass(frozen=True)
class OutputOptions:
    format: Annotated[Format | None, typer.Option("--format", help=FORMAT_HELP)] = None
    output: Annotated[Path | None, _output_option(".csv, .json, .parquet or .xlsx")] = None
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Say how the input was read.")] = False
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No notes, warnings or progress.")] = False
    extensions: ClassVar = EXTENSIONS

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

    def write(
        self, rows: "DataFrame", notes: Notes, report: Report | None = None, table: Writer | None = None
    ) -> None:
        """Write the rows and show the notes. `table` stands in for the plain table on a terminal."""
        if rows.empty and notes.failures:
            raise nothing_left(notes)
        try:
            with nullcontext(sys.stdout.buffer) if self.output is None else replacing(self.output) as stream:
                if table and self.shows_table:
                    table(rows, stream)
                else:
                    self._write(rows, notes, report, stream)
                stream.flush()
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

    @property
    def form(self) -> str:
        """The format to write: the one asked for, or else the one that the file's name says."""
        if self.output is None:
            return "table" if self.shows_table else self.format or "csv"
        return self._file_format(self.output)

    def _file_format(self, path: Path) -> str:
        by_name = self.extensions.get(path.suffix.lower())
        if self.format and by_name not in (None, self.format) and _contradict(by_name, self.format):
            raise UsageError(f"--format {self.format} contradicts -o {path}. Leave --format out.")
        if not (by_name or self.format or is_stream(path)):
            if path.suffix.lower() in REPORTS:
                raise UsageError(f"-o {path}: only forecast, order and backtest write this format.")
            *others, last = self.extensions
            raise UsageError(
                f"-o {path}: the name must end in {', '.join(others)} or {last}, or pass --format."
            )
        return self.format or by_name or "csv"

    def _write(self, rows: "DataFrame", notes: Notes, report: Report | None, stream: BinaryIO) -> None:
        """Each writer is imported only when it is used."""
        match self.form, report:
            case "html", Report() as report:
                from gqcli.io.write.page.render import write_page

                write_page(rows, stream, notes, report)
            case "prom", Report() as report:
                from gqcli.io.write.metrics import write_metrics

                write_metrics(rows, stream, notes, report, self.output.name if self.output else "")
            case "xlsx", _:
                from gqcli.io.write.workbook import write_workbook

                write_workbook(rows, stream, notes, report.kind.title() if report else "Rows")
            case "parquet", _:
                from gqcli.io.write.typed import write_parquet

                write_parquet(rows, stream)
            case "table", _:
                from gqcli.io.write.table import write_table

                write_table(rows, stream)
            case form, _:
                from gqcli.io.write.records import write_csv, write_json

                {"csv": write_csv, "json": write_json}[form](rows, stream)


@dataclass(frozen=True)
class ReportOptions(OutputOptions):
    """For a command that hands `write` a Report, and so can also make a page or metrics."""

    format: Annotated[ReportFormat | None, typer.Option("--format", help=FORMAT_HELP)] = None  # type: ignore[assignment]
    output: Annotated[Path | None, _output_option(".csv, .json, .parquet, .xlsx, .html or .prom")] = None
    extensions: ClassVar = EXTENSIONS | REPORTS

    @property
    def is_report(self) -> bool:
        return self.form in REPORTS.values()

    @property
    def charts(self) -> int:
        """How many fans the output draws."""
        return PAGE_CHARTS if self.form == "html" else 0

    def refuse_report(self, option: str) -> None:
        """For an option whose rows are not one for each series."""
        if self.is_report:
            raise UsageError(f"the {self.form} format does not go with {option}. Write a .csv or .xlsx file.")


def _contradict(by_name: str | None, asked: str) -> bool:
    """Scripts may rely on writing plain text under any name but that of another plain format."""
    return by_name in ("csv", "json", "parquet") or asked in REPORTS.values()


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
