"""The options that `forecast` and `backtest` share."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import typer

from gqcli.cli.values import numbers, seasons


class MethodName(StrEnum):
    local = "local"
    mle = "mle"


Horizon = Annotated[
    str, typer.Option("--horizon", metavar="H", help="Steps (30), a duration (6h, 30d, 8w) or a date.")
]
Season = Annotated[
    list[str] | None,
    typer.Option("--season", metavar="P", help="Periods in steps, or none. Default: the calendar's."),
]


@dataclass(frozen=True)
class ForecastOptions:
    horizon: Horizon = "30"
    quantiles: Annotated[
        list[str] | None, typer.Option("--quantiles", metavar="P", help="Chances, such as 0.1,0.5,0.9.")
    ] = None
    method: Annotated[
        MethodName | None,
        typer.Option(
            "--method", help="local fits each horizon to the history; mle uses the estimates of fit."
        ),
    ] = None
    season: Season = None
    capacity: Annotated[
        str | None,
        typer.Option("--capacity", metavar="C", help="A number or a column: the level never passes it."),
    ] = None
    supply: Annotated[
        str | None,
        typer.Option(
            "--supply", metavar="FILE", help="All the deliveries to come (time, amount, series), or none."
        ),
    ] = None
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", metavar="N", help="Local processes. Default: all cores for a large batch."),
    ] = None
    cluster: Annotated[
        str | None, typer.Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None

    @property
    def chances(self) -> tuple[float, ...]:
        return tuple(numbers("--quantiles", self.quantiles))

    @property
    def seasons(self) -> tuple[float, ...] | None:
        return seasons(self.season)
