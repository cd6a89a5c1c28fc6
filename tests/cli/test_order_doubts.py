"""Exports that would give a wrong order unnoticed are read rightly, refused, or get a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gqcli
from gqcli.errors import InputError
from gqcli.io.write.replay_verdict import replay_findings

DAYS = pd.date_range(end="2025-06-30", periods=200)
PROMOTED = np.arange(200) % 40 < 7


def sales(rate=10.0, **columns):
    amounts = np.random.default_rng(1).poisson(rate, len(DAYS))
    return pd.DataFrame({"date": DAYS, "sku": "A", "qty": amounts, **columns})


def ordered(history, **keywords):
    """The row for a week's demand, and the warnings."""
    keywords = {"demand": "qty", "on_hand": 0, "lead_time": 0, "review": 7} | keywords
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        row = gqcli.order(history, **keywords).iloc[0]
    return row, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(("yes", "no"), [(1, 0), (1, None), (True, False), ("Yes", "no"), ("Y", None)])
def test_a_promotion_counts_however_it_is_marked(tmp_path, yes, no, as_text):
    history = sales(10 + 20 * PROMOTED, promo=[yes if each else no for each in PROMOTED])
    if as_text:
        history.to_csv(tmp_path / "sales.csv", index=False)
    plan = pd.DataFrame({"date": pd.date_range("2025-07-01", periods=7), "promo": yes})
    row, said = ordered(tmp_path / "sales.csv" if as_text else history, covariate="promo", future=plan)
    assert (row["demand"], said) == (pytest.approx(210, rel=0.15), "")


def test_another_word_among_the_marks_is_an_error():
    with pytest.raises(InputError, match='"maybe" is not a number'):
        ordered(sales(promo=["yes", "no", "maybe", "no"] * 50), covariate="promo")


@pytest.mark.parametrize("again", [slice(None), slice(-10, None), slice(150, 170)])
def test_exports_that_overlap_get_a_warning_whose_remedies_work(again):
    twice = pd.concat([sales(), sales()[again]])
    assert "repeated exactly" in ordered(twice)[1]
    assert "repeated" not in ordered(twice, duplicates="sum")[1]
    assert ordered(twice, duplicates="first")[0]["order"] == ordered(sales())[0]["order"]


def test_lines_that_are_equal_by_chance_get_no_warning():
    random = np.random.default_rng(2)
    lines = {"date": random.choice(DAYS, 20_000), "sku": random.integers(0, 400, 20_000).astype(str)}
    assert "repeated" not in ordered(pd.DataFrame(lines | {"qty": random.choice([1, 1, 1, 2], 20_000)}))[1]


def test_a_running_total_gets_a_warning_and_growth_does_not():
    assert "running total" in ordered(sales().assign(qty=lambda rows: rows["qty"].cumsum()))[1]
    assert "running total" not in ordered(sales(np.linspace(5, 500, 200)))[1]


def test_sales_beside_a_stock_on_hand_are_not_taken_for_levels_unasked():
    with pytest.raises(InputError, match=r"looks like sales.*--demand.*--level"):
        ordered(sales(), demand=None, on_hand=50)
    assert ordered(sales(), demand=None, on_hand=50, level="qty")[0]["on_hand"] == 50


@pytest.mark.parametrize("title", ["On Order", "Qty on order", "in_transit", "Open POs"])
def test_amounts_on_order_in_the_items_are_not_passed_over_in_silence(title):
    items = pd.DataFrame({"sku": ["A"], "on_hand": 5, title: 500})
    assert f'"{title}" was not counted' in ordered(sales(), items=items)[1]
    assert not ordered(sales(), items=items, supply="none")[1]


def test_a_shortage_that_costs_nothing_gets_a_warning():
    row, said = ordered(sales(), holding_cost=1, shortage_cost=0)
    assert row["order"] == 0
    assert "shortage_cost is 0" in said
    assert not ordered(sales(), holding_cost=1, shortage_cost=0, fill_rate=0.9)[1]


def test_a_timedelta_is_a_duration():
    spans = {"lead_time": pd.Timedelta(days=3), "review": pd.Timedelta(weeks=1)}
    assert ordered(sales(), **spans)[0].equals(ordered(sales(), lead_time=3)[0])


@pytest.mark.parametrize(("stock", "words"), [(74, "26% less stock than"), (100, "about as much stock as")])
def test_the_verdict_says_what_is_held(stock, words):
    rows = {"method": ["gqcli", "textbook"], "fill_rate": 0.95, "mean_stock": [stock, 100], "cost": np.nan}
    assert f"holds {words} the textbook" in replay_findings(pd.DataFrame(rows).assign(series="all"))[1]
