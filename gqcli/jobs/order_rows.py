"""The purchases of all blocks as one list: cut to the budget, and the most urgent first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.terms import Terms
from gqcli.forecasting.ordering.budget import Offers, within_budget
from gqcli.forecasting.ordering.need import fill_rate
from gqcli.forecasting.ordering.packs import Packs
from gqcli.forecasting.ordering.purchase import Columns
from gqcli.forecasting.rowwise import divide
from gqcli.jobs.rows import Labels, Rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Bought:
    """A block's purchases."""

    ids: NDArray[np.object_]
    arrives: Labels
    terms: Terms
    columns: Columns
    last_readings: list[Any]


def order_rows(
    blocks: Sequence[Bought], extras: Sequence[str], budget: float | None, explain: bool, notes: Notes
) -> "pd.DataFrame":
    """`extras` are those of cost, description and supplier that are known."""
    from gqcli.jobs.frames import to_frame

    ids = np.concatenate([block.ids for block in blocks])
    by_id = rows_order(ids)

    def joined(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return {name: np.concatenate([part[name] for part in parts])[by_id] for name in parts[0]}

    ids, found = ids[by_id], joined([block.columns for block in blocks])
    terms = Terms(**joined([vars(block.terms) for block in blocks]))
    times = joined([{"time": block.arrives.values[block.arrives.codes]} for block in blocks])["time"]
    order, short = found["order"], found["short"]
    if budget is not None:
        order, short = _budgeted(ids, found, terms, budget, notes)
    order = _tidy(order)
    demand = found["before"] + found["to_serve"]
    columns: dict[str, Any] = {"order": order, "arrives": _labels(times)}
    columns |= {name: found[name] for name in ("on_hand", "on_order")}
    columns |= {
        "demand": demand,
        "p_empty": found["p_empty"],
        "fill_rate": fill_rate(short, found["to_serve"]),
    }
    cost = _tidy(np.where(order > 0, order * terms.unit_cost, 0))
    columns |= {name: cost if name == "cost" else _labels(getattr(terms, name)) for name in extras}
    if explain:
        columns |= {"lead_time": terms.lead_time} | _made_of(found, order)
    cover = divide(found["on_hand"] + found["on_order"], demand, np.inf)
    urgent = np.lexsort((cover, order == 0, -found["p_empty"]))
    rows = to_frame([Rows(ids, 1, columns)], urgent)
    return rows[~rows["series"].isin(notes.failures)].reset_index(drop=True)


def _made_of(found: Columns, order: Floats) -> Columns:
    """order = to_serve + safety - left - due + rounding - cut."""
    return {name: found[name] for name in ("rate", "season", "effect", "to_serve")} | {
        "safety": found["needed"] + found["left"] + found["due"] - found["to_serve"],
        "left": found["left"],
        "due": found["due"],
        "rounding": found["order"] - found["needed"],
        "cut": _tidy(found["order"]) - order,
    }


def _budgeted(
    ids: NDArray[Any], found: Columns, terms: Terms, budget: float, notes: Notes
) -> tuple[Floats, Floats]:
    """The orders that fit, and the demand that they leave unmet."""
    stages, shorts, price = found["stages"], found["shorts"], terms.unit_cost
    if (unpriced := np.isnan(price) & (found["order"] > 0)).any():
        for name in ids[unpriced]:
            notes.fail(name, "--budget needs its unit_cost. Give it one in --items, or pass --unit-cost.")
    costs = np.where(np.isnan(found["costs"]), shorts * _worth(terms)[:, None], found["costs"])
    offers = Offers(
        stages * ~unpriced[:, None], -costs, Packs(found["size"], found["minimum"]), np.nan_to_num(price)
    )
    order = within_budget(offers, budget)
    if (cut := (order < found["order"]) & ~unpriced).any():
        whole = np.nansum(found["order"] * price)
        notes.warn(f"cut to fit the budget. The whole list would cost {whole:,.2f}.", *ids[cut])
    return order, np.array([np.interp(*each) for each in zip(order, stages, shorts, strict=True)])


def _worth(terms: Terms) -> Floats:
    """Of a unit of demand that is served: its shortage cost, or else as for the others at its price, or 1."""
    known = np.isfinite(terms.shortage_cost) & (terms.unit_cost > 0)
    usual = (
        np.median(terms.shortage_cost[known] / terms.unit_cost[known]) * terms.unit_cost
        if known.any()
        else 1.0
    )
    return np.nan_to_num(np.where(np.isnan(terms.shortage_cost), usual, terms.shortage_cost))


def _labels(values: NDArray[Any]) -> Labels:
    return Labels(np.arange(len(values), dtype=np.int32), values)


def _tidy(amounts: Floats) -> Floats:
    """Three packs of 0.1 are 0.3."""
    return np.array([float(f"{amount:.12g}") for amount in amounts.tolist()])
