"""The options of `forecast` and `backtest`."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from gqcli.options.demand import DemandOptions, TermOptions
from gqcli.options.option import Option
from gqcli.options.process import FitOptions, LawOptions, ProcessOptions
from gqcli.options.reading import DemandHistoryOptions, DialectOptions
from gqcli.options.values import numbers, seasons

RISK = 0.05


class MethodName(StrEnum):
    local = "local"
    mle = "mle"


Horizon = Annotated[str, Option("Steps (30), a duration (6h, 30d, 8w) or a date.", "H")]
Season = Annotated[list[str] | None, Option("Periods in steps, or none. Default: the calendar's.", "P")]


@dataclass(frozen=True)
class WorkerOptions:
    jobs: Annotated[int | None, Option("Local processes. Default: all cores for a large batch.", "N")] = None
    cluster: Annotated[str | None, Option("Run on this Dask scheduler.", "ADDRESS")] = None


@dataclass(frozen=True)
class ForecastOptions:
    """What `forecast` and `backtest` share."""

    horizon: Horizon = "30"
    quantiles: Annotated[list[str] | None, Option("Chances, such as 0.1,0.5,0.9.", "P")] = None
    method: Annotated[
        MethodName | None, Option("local fits each horizon to the history; mle uses the estimates of fit.")
    ] = None
    season: Season = None
    capacity: Annotated[str | None, Option("A number or a column: the level never passes it.", "C")] = None
    supply: Annotated[
        str | None, Option("All the deliveries to come (time, amount, series), or none.", "FILE")
    ] = None

    @property
    def chances(self) -> tuple[float, ...]:
        return tuple(numbers("--quantiles", self.quantiles))

    @property
    def seasons(self) -> tuple[float, ...] | None:
        return seasons(self.season)


@dataclass(frozen=True, kw_only=True)
class ForecastRequest:
    options: ForecastOptions
    workers: WorkerOptions
    threshold: Annotated[str | None, Option("A number or a column. Adds p_below and p_reach.", "X")] = None
    summary: Annotated[bool, Option("One row per series, riskiest first, with what to add.")] = False
    risk: Annotated[
        float | None, Option(f"The chance of running out that you accept. Default: {RISK}.", "R")
    ] = None
    explain: Annotated[bool, Option("Add alpha, beta and drift as used.")] = False
    history: DemandHistoryOptions
    known: DemandOptions
    dialect: DialectOptions
    process: ProcessOptions
    fit: FitOptions
    law: LawOptions


@dataclass(frozen=True, kw_only=True)
class BacktestRequest:
    origins: Annotated[int, Option("Past times to forecast from, in each series.", "N")] = 20
    bands: Annotated[bool, Option("In place of the scores: each band of chances, and what happened.")] = False
    threshold: Annotated[str | None, Option("A number or a column. Adds bands of p_reach.", "X")] = None
    options: ForecastOptions
    workers: WorkerOptions
    orders: Annotated[bool, Option("Replay past reviews with order as the buyer, and give its cost.")] = False
    reviews: Annotated[
        int | None, Option("With --orders: how many to replay. Default: 52 or more.", "N", count=True)
    ] = None
    history: DemandHistoryOptions
    known: DemandOptions
    terms: TermOptions
    dialect: DialectOptions
    drift: Annotated[float | None, Option("The known drift, for mle.", "D")] = None
    fit: FitOptions
