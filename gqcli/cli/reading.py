"""The argument and options of every command that reads a file."""

import sys
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from gqcli.data.layout import Dialect, Layout

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="CSV, Excel, Parquet or JSON files, a folder of them, or - for stdin.",
        show_default=False,
    ),
]


class Duplicates(StrEnum):
    first = "first"
    last = "last"
    sum = "sum"
    mean = "mean"


def _column(name: str, meaning: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(name, metavar=metavar, help=meaning, rich_help_panel="Columns", show_default=False)


def _override(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=meaning, rich_help_panel="Ambiguous files", show_default=False
    )


@dataclass(frozen=True)
class DialectOptions:
    date_format: Annotated[
        str | None, _override("--date-format", "FORMAT", "How dates are written: %d/%m/%Y.")
    ] = None
    decimal: Annotated[str | None, _override("--decimal", "MARK", "The decimal mark: . or ,")] = None
    delimiter: Annotated[
        str | None, _override("--delimiter", "CHAR", "What separates cells: , ; | tab or space.")
    ] = None
    encoding: Annotated[str | None, _override("--encoding", "NAME", "The text encoding, such as cp1252.")] = (
        None
    )
    sheet: Annotated[
        str | None, _override("--sheet", "NAME", "The sheet of a workbook, by name or number.")
    ] = None

    def dialect(self) -> Dialect:
        return Dialect(self.date_format, self.decimal, self.delimiter, self.encoding, self.sheet)


@dataclass(frozen=True)
class HistoryOptions:
    time: Annotated[str | None, _column("--time", "Dates, times or plain numbers.")] = None
    level: Annotated[list[str] | None, _column("--level", "The level. Repeat for one series per column.")] = (
        None
    )
    series: Annotated[
        list[str] | None, _column("--series", "The id in a long table. Repeat for a compound id.")
    ] = None
    inflow: Annotated[list[str] | None, _column("--inflow", "What came in during each step. Repeatable.")] = (
        None
    )
    outflow: Annotated[
        list[str] | None, _column("--outflow", "What went out during each step. Repeatable.")
    ] = None
    net: Annotated[str | None, _column("--net", "Cumulative net input, which may be negative.")] = None
    covariate: Annotated[
        list[str] | None, _column("--covariate", "A value that the net input may depend on. Repeatable.")
    ] = None
    step: Annotated[
        str | None,
        _column("--step", "15min, 1h, 1d, 1bd, 1w, 1mo or a number. Default: the rows' spacing.", "STEP"),
    ] = None
    duplicates: Annotated[
        Duplicates | None,
        _override("--duplicates", "RULE", "For two values at one time: first, last, sum or mean."),
    ] = None

    def layout(self, capacity: str | None = None, threshold: str | None = None) -> Layout:
        return Layout(
            time=self.time,
            level=tuple(self.level or ()),
            series=tuple(self.series or ()),
            inflow=tuple(self.inflow or ()),
            outflow=tuple(self.outflow or ()),
            net=self.net,
            covariate=tuple(self.covariate or ()),
            step=self.step,
            duplicates=self.duplicates.value if self.duplicates else None,
            capacity=capacity,
            threshold=threshold,
        )


def sources(files: list[str] | None) -> list[str]:
    """The files named; else stdin, unless it is a terminal or holds nothing, as under cron."""
    if files:
        return list(files)
    if sys.stdin is None or sys.stdin.isatty():
        return []
    peek = getattr(sys.stdin.buffer, "peek", None)
    return ["-"] if peek is None or peek(1) else []
