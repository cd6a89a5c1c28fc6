"""The options of every job that reads a file."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from gqcli.data.layout import Dialect, Layout
from gqcli.options.option import Option


class Duplicates(StrEnum):
    first = "first"
    last = "last"
    sum = "sum"
    mean = "mean"


def column(meaning: str, metavar: str = "COLUMN") -> Option:
    return Option(meaning, metavar, "Columns")


def _override(metavar: str, meaning: str) -> Option:
    return Option(meaning, metavar, "Ambiguous files")


@dataclass(frozen=True)
class DialectOptions:
    date_format: Annotated[str | None, _override("FORMAT", "How dates are written: %d/%m/%Y.")] = None
    decimal: Annotated[str | None, _override("MARK", "The decimal mark: . or ,")] = None
    delimiter: Annotated[str | None, _override("CHAR", "What separates cells: , ; | tab or space.")] = None
    encoding: Annotated[str | None, _override("NAME", "The text encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, _override("NAME", "The sheet of a workbook, by name or number.")] = None

    def dialect(self) -> Dialect:
        return Dialect(**vars(self))


@dataclass(frozen=True)
class HistoryOptions:
    time: Annotated[str | None, column("Dates, times or plain numbers.")] = None
    level: Annotated[list[str] | None, column("The level. Repeat for one series per column.")] = None
    series: Annotated[list[str] | None, column("The id in a long table. Repeat for a compound id.")] = None
    inflow: Annotated[list[str] | None, column("What came in during each step. Repeatable.")] = None
    outflow: Annotated[list[str] | None, column("What went out during each step. Repeatable.")] = None
    net: Annotated[str | None, column("Cumulative net input, which may be negative.")] = None
    covariate: Annotated[
        list[str] | None, column("A value that the net input may depend on. Repeatable.")
    ] = None
    cumulative: Annotated[
        list[str] | None, column("A covariate that is a running total already. Repeatable.")
    ] = None
    step: Annotated[
        str | None, column("15min, 1h, 1d, 1bd, 1w, 1mo or a number. Default: the rows' spacing.", "STEP")
    ] = None
    duplicates: Annotated[
        Duplicates | None, _override("RULE", "For two values at one time: first, last, sum or mean.")
    ] = None
    movement: Annotated[str | None, column("The amounts in a list of receipts and issues.")] = None
    issues: Annotated[
        list[str] | None, column("The movements that are demand: Type=261,601. Repeatable.", "COLUMN=VALUES")
    ] = None
    receipts: Annotated[
        list[str] | None, column("The movements that are deliveries. Repeatable.", "COLUMN=VALUES")
    ] = None
    max_age: Annotated[
        str | None, Option("Fail if the newest row is older than this: 12h, 2d, 1bd.", "D")
    ] = None

    def layout(self, capacity: str | None = None, threshold: str | None = None) -> Layout:
        """Each option is the field of the same name."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else getattr(value, "value", value)
            for name, value in given.items()
        }
        values["covariate"] = tuple(dict.fromkeys([*(self.covariate or ()), *(self.cumulative or ())]))
        return Layout(**values, capacity=capacity, threshold=threshold)


@dataclass(frozen=True)
class DemandHistoryOptions(HistoryOptions):
    """For the jobs that learn demand, and so can read sales too."""

    demand: Annotated[
        str | None, column("The amounts sold, in place of a level; or cells, for a column for each date.")
    ] = None
    in_stock: Annotated[str | None, column("Where it is 0 or false, demand was at least the sales.")] = None
    backorders: Annotated[bool, Option("Unmet demand waits, so a level may be negative.")] = False
