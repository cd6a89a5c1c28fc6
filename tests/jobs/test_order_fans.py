"""The fans of an order list, against stock that is counted by hand."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.notes import Notes
from gqcli.jobs.order import order_list
from gqcli.jobs.running import Workers
from gqcli.options.keywords import from_keywords
from gqcli.options.order import OrderRequest

DAYS = pd.date_range(end="2025-03-10", periods=120)


def ordered(**keywords):
    """Two items sell 10 a day. One has 25 left, and the other 45 and 30 more due on the second day."""
    sales = pd.DataFrame({"date": DAYS.repeat(2), "sku": ["late", "fine"] * len(DAYS), "sold": 10})
    items = pd.DataFrame({"sku": ["late", "fine", "new"], "on_hand": [25, 45, 3], "unit_cost": 1})
    supply = pd.DataFrame({"date": ["2025-03-12"], "sku": ["fine"], "quantity": [30]})
    request = from_keywords(
        OrderRequest, demand="sold", items=items, supply=supply, lead_time=5, review=7, **keywords
    )
    result = order_list([sales], request, Workers(), Notes(), draws=3)
    return result.rows.set_index("series"), {fan.series: fan for fan in result.fans}


def test_the_stock_is_drawn_with_the_open_orders_and_todays():
    rows, fans = ordered()
    late, fine, bought = fans["late"], fans["fine"], rows.order
    assert list(fans) == list(rows.index)
    assert (late.order, late.time(6), late.time(late.risk_step)) == (
        (6, bought["late"]),
        rows.arrives["late"],
        "2025-03-13",
    )
    assert late.bands[:, 2] == pytest.approx(
        [25, 15, 5, 0, 0, 0, *(bought["late"] - 10 * np.arange(1, 8)).clip(0)], abs=2
    )
    assert fine.bands[:7, 2] == pytest.approx([45, 35, 55, 45, 35, 25, 15 + bought["fine"]], abs=2)
    assert (fine.deliveries.tolist(), fine.risk_step) == ([0, 30] + [0] * 10, None)
    assert (late.chance, fine.chance) == (rows.p_empty["late"], rows.p_empty["fine"])
    assert set(late.sales) == {10}


def test_it_is_the_order_that_the_budget_leaves():
    rows, fans = ordered(budget=20)
    assert sum(fan.order[1] for fan in fans.values()) == rows.order.sum() == 20
