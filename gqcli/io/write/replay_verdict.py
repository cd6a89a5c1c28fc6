"""A replay of past orders, in words."""

from typing import Any

import pandas as pd

from gqcli.io.write.table import rounded

OTHERS = {"textbook": "The textbook rule would have served", "actual": "What really happened served about"}
LEVEL = 0.02
"""Costs, or stocks, within this share of each other are called the same."""
SAME_SERVICE = 0.005


def replay_findings(rows: pd.DataFrame) -> list[str]:
    """From the rows of all the series together, which come last."""
    total = rows[rows["series"] == rows["series"].iloc[-1]].set_index("method")
    ours = total.loc["gqcli"]
    said = [f"Following gqcli would have served {_outcome(ours)}"]
    said += [f"{words} {_outcome(total.loc[name])}" for name, words in OTHERS.items() if name in total.index]
    return [" ".join(said), _verdict(ours, total.loc["textbook"])]


def _outcome(row: Any) -> str:
    cost = "" if pd.isna(row["cost"]) else f", at a cost of {rounded(row['cost'])}"
    return f"{row['fill_rate']:.1%} of demand with a mean stock of {rounded(row['mean_stock'])}{cost}."


def _verdict(ours: Any, theirs: Any) -> str:
    if theirs["cost"] > 0:
        return f"gqcli costs {_against(ours['cost'] / theirs['cost'])} the textbook rule here."
    served = ours["fill_rate"] - theirs["fill_rate"]
    service = "as much" if abs(served) < SAME_SERVICE else "more" if served > 0 else "less"
    stock = _against(ours["mean_stock"] / theirs["mean_stock"] if theirs["mean_stock"] > 0 else 1.0, " stock")
    return (
        f"gqcli serves {service} demand here, and holds {stock} the textbook rule. "
        "To weigh the two, give holding_cost and shortage_cost."
    )


def _against(ratio: float, what: str = "") -> str:
    if abs(ratio - 1) < LEVEL:
        return f"about as much{what} as"
    return f"{abs(ratio - 1):.0%} {'less' if ratio < 1 else 'more'}{what} than"
