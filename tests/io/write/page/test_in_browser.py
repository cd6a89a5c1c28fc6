"""What a reader of the page sees and can do, in Chromium."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.io.write.page.render import write_page

SUMMARY = ["--summary", "--horizon", 14]


def column(page, number):
    return page.locator(f"#rows tbody tr:visible td:nth-child({number})").all_text_contents()


@pytest.mark.parametrize("script", [True, False])
def test_it_reads_with_ids_as_text(visit, stock, ids, script):
    page = visit("forecast", stock(), *SUMMARY, java_script_enabled=script)
    assert page.inner_text("h1") == "2 of 6 items at risk"
    assert page.title().startswith("2 of 6 items at risk")
    assert page.locator(".actions bdi").all_text_contents() == [ids[0], ids[2]]
    assert (
        sorted(column(page, 1)) == sorted(page.locator("figcaption bdi").all_text_contents()) == sorted(ids)
    )
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
    assert page.locator("svg:visible").count() == 6
    assert page.is_visible("#search") == script


def test_sorting_is_by_value_and_searching_by_words(visit, stock, ids):
    page = visit("forecast", stock(), *SUMMARY)
    levels = ["20", "45", "95", "700", "1,200", "9,000"]
    page.get_by_role("button", name="Level").click()
    assert column(page, 2) == levels
    page.keyboard.press("Enter")
    assert column(page, 2) == levels[::-1]
    page.get_by_role("button", name="At risk from").click()
    assert [bool(day) for day in column(page, 5)] == [True] * 2 + [False] * 4
    page.fill("#search", "ONERROR <img")
    assert (column(page, 1), page.inner_text("#count")) == ([ids[2]], "1 of 6 items.")
    page.fill("#search", "")
    assert len(column(page, 1)) == 6


def test_a_phone_does_not_scroll_sideways(visit, stock):
    history = stock({"x" * 150: 20, "y" * 150: 30}, broken=["y" * 150])
    page = visit(
        "forecast", history, "--threshold", 9, viewport={"width": 340, "height": 700}, is_mobile=True
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.wait_for_selector("#wide")


def test_ten_thousand_items_are_small_searchable_and_all_printed(visit, tmp_path):
    draws = np.random.default_rng(1).uniform(0, 1, (10_000, 7))
    names = ["order", "on_hand", "on_order", "demand", "cost", "p_empty", "fill_rate"]
    rows = pd.DataFrame(draws * [1e4, 1e4, 1e4, 1e4, 1e6, 1, 1], columns=names).round({"order": 0})
    rows.insert(0, "series", [f"WAREHOUSE-7/ITEM-{at:06}" for at in range(len(rows))])
    rows = rows.assign(
        arrives="2025-03-20", description="Stainless bolt & nut, " * 5, supplier="Nuts & Bolts Ltd"
    )
    with (tmp_path / "page.html").open("wb") as stream:
        write_page(rows, stream, Notes(), Report("order", ["sales.csv"], 0.05, rows.series.tolist()))
    assert (tmp_path / "page.html").stat().st_size < 5e6
    page = visit()
    shown = "rows => rows.filter(row => getComputedStyle(row).display != 'none').length"
    assert page.eval_on_selector_all("#rows tbody tr", shown) == 200
    page.fill("#search", "item-009876")
    assert column(page, 1) == ["WAREHOUSE-7/ITEM-009876"]
    page.fill("#search", "item-009")
    page.emulate_media(media="print")
    assert page.eval_on_selector_all("#rows tbody tr", shown) == 1000
    page.emulate_media(media="screen")
    page.check("#whole")
    assert page.eval_on_selector_all("#rows tbody tr", shown) == 1000


def test_a_backtest_has_a_row_for_each_series(visit, run, stock):
    line = ["backtest", stock({"a": 20, "b": 900}), "--horizon", 3, "--origins", 3, "--method", "local"]
    page, rows = visit(*line), run(*line).rows
    assert "beats a random walk" in page.inner_text("h1")
    assert column(page, 1) == ["a", "b"]
    assert column(page, 2) == [f"{skill:.3f}" for skill in rows.skill[rows.method == "local"][:2]]


def test_an_order_list_says_what_to_buy_and_what_failed(visit, run, shop, ids):
    page, order = visit("order", *shop), run("order", *shop).rows.order
    assert page.inner_text("h1") == "1 item failed. Order 2 of the other 3 today; 1 may run out first"
    assert page.inner_text("#failed bdi") == ids[3]
    assert page.locator(".task").all_text_contents() == [f"Order {amount}" for amount in order[:2]]
    assert "From <i>Mill</i>; arrives 2025-03-14" in page.inner_text(".actions .risk")
    assert f"cost {2 * order[0] + 0.5 * order[1]:.2f}." in page.inner_text("#today")
    assert page.locator("#totals td").all_text_contents()[:3] == ["<i>Mill</i>", "1", f"{2 * order[0]:.2f}"]
    assert page.locator("svg .order text").all_text_contents() == [f"+{amount}" for amount in order[:2]]
    assert page.locator("svg .danger text").all_text_contents() == ["at risk 2025-03-11"]


def test_a_replay_sets_the_methods_side_by_side(visit, run, shop):
    line = ["backtest", *shop, "--orders", "--reviews", 2]
    page, rows = visit(*line), run(*line).rows
    assert "textbook rule" in page.inner_text("h1")
    stocks = rows.mean_stock[rows.method == "textbook"][:-1]
    assert list(map(float, column(page, 5))) == pytest.approx(stocks.tolist(), abs=0.051)
