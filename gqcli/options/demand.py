"""What the user knows about demand and about the items, for `order`, `forecast` and `backtest`."""

from dataclasses import dataclass
from typing import Annotated, Any

from gqcli.options.option import Option


def _demand(meaning: str, metavar: str) -> Option:
    return Option(meaning, metavar, "Demand")


def _term(meaning: str, metavar: str = "X") -> Option:
    return Option(meaning, metavar, "Terms, where the items file has none")


@dataclass(frozen=True)
class DemandOptions:
    items: Annotated[
        str | None, Option("A row for each item: on_hand, lead_time, pack and so on.", "FILE")
    ] = None
    on_hand: Annotated[float | None, _term("The stock now. Default: the last level.")] = None
    closed: Annotated[
        str | None, _demand("Spans with no demand, past or future: from, to and an id.", "FILE")
    ] = None
    holidays: Annotated[
        str | None, _demand("Learn the effects of public holidays: DE, US-CA.", "COUNTRY")
    ] = None
    future: Annotated[str | None, _demand("The planned values of each --covariate.", "FILE")] = None
    pool: Annotated[
        str | None,
        _demand(
            "Items that share seasons and effects: all, none or a column. Default: all for orders.", "POOL"
        ),
    ] = None

    @property
    def files(self) -> list[Any]:
        return [self.items, self.closed, self.future]


@dataclass(frozen=True)
class TermOptions:
    review: Annotated[
        str | None, Option("The time until you next order: steps (7) or a duration (1w). Default: 1.", "R")
    ] = None
    lead_time: Annotated[str | None, _term("Steps, or a duration such as 10d.", "L")] = None
    lead_time_sd: Annotated[str | None, _term("The standard deviation of the lead time.", "L")] = None
    fill_rate: Annotated[
        float | None, _term("The share of demand to serve. Default: 0.95, or by the costs.", "P")
    ] = None
    holding_cost: Annotated[float | None, _term("Of a unit that is left at the end of a step.")] = None
    shortage_cost: Annotated[float | None, _term("Of a unit of unmet demand.")] = None
    pack: Annotated[float | None, _term("An order is a multiple of this.")] = None
    moq: Annotated[float | None, _term("The least that can be ordered.")] = None
    unit_cost: Annotated[float | None, _term("The price of a unit. Adds cost.")] = None
