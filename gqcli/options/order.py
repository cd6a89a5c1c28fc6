"""The options of `order`."""

from dataclasses import dataclass
from typing import Annotated

from gqcli.options.demand import DemandOptions, TermOptions
from gqcli.options.forecast import RISK, Season, WorkerOptions
from gqcli.options.option import Option
from gqcli.options.reading import DemandHistoryOptions, DialectOptions


@dataclass(frozen=True, kw_only=True)
class OrderRequest:
    known: DemandOptions
    supply: Annotated[str | None, Option("The open orders: time, amount and series.", "FILE")] = None
    terms: TermOptions
    budget: Annotated[float | None, Option("Spend at most this, on the packs that save most.", "B")] = None
    risk: Annotated[
        float, Option("The chance of running out before an order can arrive that you accept.", "R")
    ] = RISK
    explain: Annotated[bool, Option("Add what each amount was made of.")] = False
    season: Season = None
    workers: WorkerOptions
    history: DemandHistoryOptions
    dialect: DialectOptions
