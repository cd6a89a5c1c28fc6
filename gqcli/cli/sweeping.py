"""What `bound`, `service` and their simulators share: options, and how they end."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gqcli.cli.writing import OutputOptions, refuse_overwriting
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.options.values import numbers

if TYPE_CHECKING:
    from pandas import DataFrame

Several = list[str] | None


def option(name: str, metavar: str, meaning: str, **settings: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning, show_default=False, **settings)


Column = Annotated[str | None, option("--column", "COLUMN", "The column to read, if there are several.")]
Seed = Annotated[int | None, option("--seed", "N", "The same seed gives the same output.", min=0)]


@dataclass(frozen=True)
class SweepOutput(OutputOptions):
    plot: Annotated[Path | None, option("--plot", "FILE", "Draw the sweep as a .png, .svg or .pdf file.")] = (
        None
    )

    def prepare(self, inputs: Iterable[str] = (), samples: bool = False) -> None:
        """Refuse, before any work is done, an output or a figure that cannot be written."""
        self.check(inputs)
        if self.plot is not None:
            from gqcli.io.write.figure import check_plot

            if samples:
                raise UsageError("--plot draws a sweep, not --samples or --trace. Pass one of them.")
            refuse_overwriting("--plot", self.plot, inputs)
            check_plot(self.plot)

    def deliver(self, rows: "DataFrame", notes: Notes, charts: Mapping[str, str]) -> None:
        if self.plot is not None:
            from gqcli.io.write.sweep_plot import plot_sweep

            plot_sweep(rows, charts, self.plot, notes)
        if self.shows_table:
            from gqcli.jobs.models.sweep import constants_first

            rows = constants_first(rows)
        self.finish(rows, notes)


def words(texts: Several) -> list[str]:
    """The values of a repeatable option, each use of which may hold several, comma-separated."""
    return [word.strip() for text in texts or () for word in text.split(",")]


def counts(name: str, texts: Several, least: int = 1) -> list[int]:
    values = numbers(name, texts)
    for value in values:
        if value < least or value % 1:
            raise UsageError(f"{name}: {value:g} is not a whole number from {least} up.")
    return [int(value) for value in values]


def chances(name: str, texts: Several) -> list[float]:
    values = numbers(name, texts)
    for value in values:
        if not 0 < value < 1:
            advice = f" For {value:g}%, pass {value / 100:g}." if 1 < value < 100 else ""
            raise UsageError(f"{name}: {value:g} is not between 0 and 1.{advice}")
    return list(dict.fromkeys(values))
