"""What each column is called by people, what it means, and what kind of number it holds."""

import re
from dataclasses import dataclass
from typing import Literal

QUANTILE = re.compile(r"q(0\.\d+|[\d.]+e-\d+)")


@dataclass(frozen=True)
class Term:
    """An amount is of stock. A share lies between 0 and 1, and is shown as a percentage."""

    title: str
    meaning: str = ""
    kind: Literal["amount", "money", "share", "ratio", "other"] = "other"


# A meaning is also a metric's help, which must be the same in all the files of one collector.
TERMS = {
    "series": Term("Item"),
    "level": Term("Level", "The last known level.", "amount"),
    "last_reading": Term("Last reading", "The time of the last row in the history."),
    "mean": Term("Mean", "The expected level.", "amount"),
    "p_empty": Term(
        "Chance of running out",
        "The chance of reaching zero: in a forecast by the horizon, in an order list before today's order "
        "can arrive.",
        "share",
    ),
    "lost": Term("Unmet demand", "The demand expected to find no stock, by the horizon.", "amount"),
    "risk_time": Term("At risk from", "When the chance of running out first passes the accepted risk."),
    "top_up": Term("Add now", "The stock to add now, to hold that chance to the accepted risk.", "amount"),
    "p_below": Term("Chance below threshold", "The chance of being at or below the threshold.", "share"),
    "p_reach": Term("Chance of threshold", "The chance of touching the threshold by the horizon.", "share"),
    "reach_time": Term("Threshold from", "When the chance of the threshold first passes the accepted risk."),
    "reach_top_up": Term("Add for threshold", "The stock to add now, to stay above the threshold.", "amount"),
    "p_full": Term("Chance of filling", "The chance of touching the capacity by the horizon.", "share"),
    "spilled": Term("Overflow", "The amount expected to spill, by the horizon.", "amount"),
    "order": Term("Order", "The amount to buy today.", "amount"),
    "arrives": Term("Arrives", "When an order placed today arrives."),
    "on_hand": Term("On hand", "The stock now.", "amount"),
    "on_order": Term("On order", "The open orders.", "amount"),
    "demand": Term("Demand", "The demand expected until the next order arrives.", "amount"),
    "fill_rate": Term("Fill rate", "The share of demand that is served from stock.", "share"),
    "cost": Term(
        "Cost", "In an order list, the order's price. In a backtest, holding and shortage costs.", "money"
    ),
    "lead_time": Term("Lead time", "The steps from an order to its delivery."),
    "rate": Term("Rate", "The demand of a step, before the season and other effects.", "amount"),
    "season": Term("Season", "The season's factor on that rate, while the order has to last.", "ratio"),
    "effect": Term("Effect", "The factor of holidays and covariates on that rate.", "ratio"),
    "to_serve": Term(
        "To serve", "The demand expected from this order's arrival to the next one's.", "amount"
    ),
    "safety": Term("Safety", "The stock wanted beyond that demand.", "amount"),
    "left": Term("Left", "The stock expected when the order arrives.", "amount"),
    "due": Term("Due", "The open orders that arrive while this one has to last.", "amount"),
    "rounding": Term("Rounding", "What packs and the minimum order add.", "amount"),
    "cut": Term("Cut", "What the budget takes off.", "amount"),
    "mean_stock": Term("Mean stock", "The stock held, on average.", "amount"),
    "origins": Term("Forecasts", "The number of past forecasts that were scored."),
    "pinball": Term("Pinball loss", "The mean error of the quantiles. Lower is better."),
    "skill": Term("Skill", "The pinball loss over a random walk's. Under 1 is better.", "ratio"),
    "coverage_50": Term("In 50% interval", "The share of levels that fell in the 50% interval.", "share"),
    "coverage_90": Term("In 90% interval", "The share of levels that fell in the 90% interval.", "share"),
    "brier_empty": Term("Brier score", "The mean squared error of the chance of running out.", "ratio"),
}


def term(column: str) -> Term:
    """A column with no entry goes by its name."""
    if quantile := QUANTILE.fullmatch(column):
        chance = f"{100 * float(quantile[1]):g}%"
        meaning = f"At the horizon, the level is at or below this with a chance of {chance}."
        return Term(f"{chance} quantile", meaning, "amount")
    return TERMS.get(column) or Term(column.replace("_", " ").capitalize())
