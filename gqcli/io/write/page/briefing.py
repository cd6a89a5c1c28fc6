"""The top of the page: what the rows come to, and what to do about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gqcli.data.fan import Fan
from gqcli.data.report import Report
from gqcli.io.write.page.words import amount, cell, counted, exact, moment, money, percent

MOST_ACTIONS = 12
MOST_SUPPLIERS = 12

Row = dict[Any, Any]


@dataclass(frozen=True)
class Action:
    """One line of the list of things to do."""

    series: str
    task: str
    reasons: Sequence[str]
    urgent: bool
    description: str = ""


@dataclass(frozen=True)
class Briefing:
    title: str
    headline: str
    paragraphs: Sequence[str] = ()
    actions: Sequence[Action] = ()
    more_actions: int = 0
    flagged: frozenset[str] = frozenset()
    """The series that are marked as at risk."""
    totals: pd.DataFrame | None = None
    """A few rows that sum the table up."""
    bars: dict[str, dict[str, float]] = field(default_factory=dict)
    """For each column that is drawn as bars, each method's value."""


def brief_forecast(rows: pd.DataFrame, report: Report, failed: int) -> Briefing:
    """A series that is watched for a rise to its threshold is flagged too if it may run out."""
    flagged = list(dict.fromkeys([*report.at_risk, *rows["series"][rows["p_empty"] > report.risk]]))
    filling = list(rows["series"][rows["p_full"] > report.risk]) if "p_full" in rows else []
    whole = _answered(len(rows), failed)
    headline = f"{len(flagged):,} of {whole} at risk" if flagged else f"None of {whole} at risk"
    if len(rows) == 1 and not failed:
        headline = "At risk" if flagged else "Not at risk"
    if filling:
        headline += f"; {len(filling):,} may fill up" if len(rows) > 1 else "; may fill up"
    event = "running out or reaching a threshold" if "p_reach" in rows else "running out"
    fans, wanted = {fan.series: fan for fan in report.fans}, list(dict.fromkeys(flagged + filling))
    return Briefing(
        "Stock forecast",
        headline,
        [f"An item is at risk if its chance of {event} within the horizon is above {100 * report.risk:g}%."],
        [_forestall(row, fans.get(row["series"]), report.risk) for row in _first(rows, wanted)],
        max(0, len(wanted) - MOST_ACTIONS),
        frozenset(flagged),
    )


def brief_order(rows: pd.DataFrame, report: Report, failed: int) -> Briefing:
    buying, late = rows[rows["order"] > 0], frozenset(report.at_risk)
    whole = _answered(len(rows), failed)
    headline = f"Order {len(buying):,} of {whole} today" if len(buying) else f"Nothing to order for {whole}"
    paragraphs = []
    if "cost" in rows and (priced := int(buying["cost"].count())):
        unpriced = f", without {counted(len(buying) - priced, 'item')} of unknown price" * (
            priced < len(buying)
        )
        paragraphs.append(f"The orders cost {money(buying['cost'].sum())}{unpriced}.")
    if late:
        headline += (
            f"; {len(late):,} may run out first" if len(buying) else f", but {len(late):,} may run out"
        )
        paragraphs.append(
            f"For {counted(len(late), 'item')}, the chance of running out before an order can arrive is "
            f"above {100 * report.risk:g}%. Only a faster delivery helps there."
        )
    wanted = list(dict.fromkeys([*report.at_risk, *buying["series"]]))
    return Briefing(
        "Order list",
        headline,
        paragraphs,
        [_buy(row, row["series"] in late) for row in _first(rows, wanted)],
        max(0, len(wanted) - MOST_ACTIONS),
        late,
        _by_supplier(buying) if "supplier" in rows and len(buying) else None,
    )


def _answered(count: int, failed: int) -> str:
    return f"the other {count:,}" if failed else counted(count, "item")


def _when(time: Any) -> str:
    return moment(time) if isinstance(time, str) else f"time {moment(time)}"


def _first(rows: pd.DataFrame, names: list[str]) -> list[Row]:
    chosen = names[:MOST_ACTIONS]
    found = {row["series"]: row for row in rows[rows["series"].isin(chosen)].to_dict("records")}
    return [found[name] for name in chosen]


def _forestall(row: Row, fan: Fan | None, risk: float) -> Action:
    reasons, needs = [], []
    if row["p_empty"] > risk:
        reasons.append(
            f"{percent(row['p_empty'])} chance of running out; at risk from {_when(row['risk_time'])}."
        )
        needs.append(row["top_up"])
    if row.get("p_reach", 0) > risk:
        event = fan.event if fan else "reaching its threshold"
        reasons.append(
            f"{percent(row['p_reach'])} chance of {event}; at risk from {_when(row['reach_time'])}."
        )
        if fan and not fan.rising:
            needs.append(row["reach_top_up"])
    urgent = bool(reasons)
    if row.get("p_full", 0) > risk:
        reasons.append(f"{percent(row['p_full'])} chance of reaching the capacity.")
    if pd.isna(needs).any():
        task = "Plan deliveries"
        reasons.append("No one amount under the capacity is enough.")
    else:
        task = f"Add {amount(max(needs))}" if any(needs) else "Watch"
    return Action(row["series"], task, reasons, urgent)


def _buy(row: Row, late: bool) -> Action:
    supplier, reasons = cell("supplier", row.get("supplier")), []
    if row["order"] > 0:
        reasons.append(f"{f'From {supplier}; arrives' if supplier else 'Arrives'} {_when(row['arrives'])}.")
    if late:
        when = "before then: expedite" if row["order"] > 0 else f"before {_when(row['arrives'])}"
        reasons.append(f"{percent(row['p_empty'])} chance of running out {when}.")
    task = f"Order {exact(row['order'])}" if row["order"] > 0 else "Expedite" if row["on_order"] else "Watch"
    return Action(row["series"], task, reasons, late, cell("description", row.get("description")))


def _by_supplier(buying: pd.DataFrame) -> pd.DataFrame:
    """The largest suppliers, and the others as one."""
    names = buying["supplier"].astype(object).fillna("").replace("", "(none named)")
    lines = pd.DataFrame({"items_to_order": 1}, buying.index).join(buying.filter(["cost"]))
    totals = lines.groupby(names).sum(min_count=1)
    totals = totals.sort_values(list(totals.columns[::-1]), ascending=False)
    if len(totals) > MOST_SUPPLIERS + 1:
        rest = totals[MOST_SUPPLIERS:]
        others = pd.DataFrame([rest.sum(min_count=1)], [f"({len(rest):,} others)"])
        totals = pd.concat([totals[:MOST_SUPPLIERS], others])
    return totals.rename_axis("supplier").reset_index()
