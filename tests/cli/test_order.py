import io

import numpy as np
import pandas as pd
import pytest

import gqcli
from benchmarks import stores
from gqcli.forecasting.demand import sample
from gqcli.jobs import stocks
from tests.shops import day, drained, poisson, table

STEADY = table(np.full((2, 60), 10))
COLUMNS = ["series", "order", "arrives", "on_hand", "on_order", "demand", "p_empty", "fill_rate"]


@pytest.fixture
def order(run, tmp_path):
    """order(options, items="...", supply="..."): the files are given as their text."""

    def order(options="", history=STEADY, command="order", terminal=False, **files):
        words = [command, *options.split(), *(["--demand", "sold"] if "sold" in history else [])]
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
            words += [f"--{name}", tmp_path / f"{name}.csv"]
        return run(*words, stdin=history.to_csv(index=False), terminal=terminal)

    return order


def test_a_steady_item_is_bought_for_exactly(order):
    result = order(
        "--review 1w",
        items="SKU,On Hand,Lead Time (days)\ni0,500,3\ni1,25,3\n",
        supply=f"sku,date,quantity\ni1,{day(-6)},20\ni1,{day(-90)},7\n",
    )
    assert (result.code, result.err, list(result.rows)) == (0, "", COLUMNS)
    assert result.rows.to_numpy().tolist() == [
        ["i1", 47, day(-4), 25, 27, 100, 1, pytest.approx(67 / 70)],
        ["i0", 0, day(-4), 500, 0, 100, 0, 1],
    ]


@pytest.mark.parametrize(
    ("options", "amount"),
    [
        ("--fill-rate 0.8", 56),
        ("--pack 12", 72),
        ("--pack 12 --moq 100", 108),
        ("--holding-cost 0.01 --shortage-cost 1", 70),
        ("--holding-cost 0.01 --shortage-cost 1 --fill-rate 0.8", 56),
        ("--holding-cost 0.01 --shortage-cost 1 --pack 30", 90),
        ("--holding-cost 0.2 --shortage-cost 1 --moq 900", 0),
        ("--backorders", 97),
    ],
)
def test_the_terms_set_the_amount(order, options, amount):
    assert order(f"--on-hand 0 --lead-time 3 --review 7 {options}").rows["order"].tolist() == [amount] * 2


def test_what_is_owed_is_covered(order):
    level = table(drained(np.full(60, 10), -87), "level")
    assert order("--lead-time 2 --backorders --fill-rate 0.99", level).rows["order"][0] == 87 + 30
    summary = order("--backorders --supply none --horizon 4 --summary", level, "forecast").rows
    assert summary.loc[0, ["level", "p_empty", "lost", "top_up"]].tolist() == [-87, 1, 127, 128]


def test_the_default_forecast_goes_below_zero_with_back_orders(order):
    level = table(drained(poisson(10, steps=80), 25), "level")
    rows = order("--backorders --horizon 6", level, "forecast").rows
    assert rows["q0.5"].iloc[-1] == pytest.approx(-35, abs=8)
    assert rows["p_empty"].iloc[[0, -1]].tolist() == pytest.approx([0, 1], abs=0.03)


def test_a_forecast_from_sales_starts_at_what_is_on_hand(order):
    result = order("--horizon 2", command="forecast", items="sku,on_hand\ni0,45\n")
    assert (result.code, result.rows["mean"].tolist()) == (4, [35, 25])
    assert '"i1": what is on hand is not known' in result.err


def test_items_fail_alone_and_one_with_no_history_has_sold_nothing(order):
    items = "sku,on_hand,lead_time\ni0,5,2\ni1,many,2\ni2,5,\ni3,,2\nnew,3,2\n"
    result = order(history=table(np.full((4, 60), 10)), items=items)
    assert (result.code, result.rows[["series", "order"]].to_numpy().tolist()) == (
        4,
        [["i0", 10], ["new", 0]],
    )
    for words in ("line 3", '"i2": no lead time', '"i3": what is on hand', '"new": in the items but not'):
        assert words in result.err


def test_the_alert_watches_the_lead_time(order):
    assert order("--on-hand 31 --lead-time 3 --alert").code == 0
    result = order("--on-hand 29 --lead-time 3 --alert")
    assert (result.code, "2 of 2 items" in result.err) == (3, True)


def test_a_budget_goes_first_to_what_saves_most(order):
    items = "sku,unit_cost,holding_cost,shortage_cost,pack\ni0,2,0.01,1,5\ni1,2,0.01,9,5\n"
    result = order("--on-hand 0 --lead-time 0 --review 7 --budget 205", items=items)
    rows = result.rows.set_index("series")
    assert (rows["order"].to_dict(), rows["cost"].sum()) == ({"i0": 30, "i1": 70}, 200)
    assert rows.loc["i0", "fill_rate"] == pytest.approx(3 / 7)
    assert "280.00" in result.err


def test_the_explanation_adds_up(order):
    history = table(stores.demand(12, 200))
    rows = order(
        "--on-hand 40 --lead-time 2.5 --review 7 --pack 6 --unit-cost 1 --budget 900 --explain", history
    ).rows
    assert rows["cut"].any()
    np.testing.assert_allclose(
        rows.eval("to_serve + safety - left - due + rounding - cut"), rows["order"], atol=1e-6
    )
    np.testing.assert_allclose(rows.eval("7 * rate * season * effect"), rows["to_serve"], rtol=0.3)


def test_a_terminal_gets_a_list_for_each_supplier(order):
    items = "sku,on_hand,supplier,unit_cost,description\ni0,0,[red]Acme,1.5,Bolts\ni1,900,Other,1,Nuts\n"
    shown = order("--lead-time 1", items=items, terminal=True).out
    for words in ("[red]Acme: 1 item for 15.00", "Bolts", 'Not today: "i1"', 'before it can arrive: "i0"'):
        assert words in shown
    assert "Nuts" not in shown


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--on-hand 1", 2, "--lead-time"),
        ("--lead-time 1", 1, "--on-hand"),
        ("--on-hand 1 --lead-time 1 --review 0", 2, "--review"),
        ("--on-hand 1 --lead-time 1 --budget 5", 2, "--unit-cost"),
        ("--on-hand 1 --lead-time 1 --holidays XX", 2, "country"),
        ("--on-hand 1 --lead-time 1 --holidays DE-XX", 2, "BY"),
        ("--on-hand 1 --lead-time 50000", 1, "10,000 steps"),
        ("--on-hand 1 --lead-time 1 --pool colour", 1, "colour"),
    ],
)
def test_what_is_missing_or_wrong_is_named(order, options, code, words):
    result = order(options)
    assert (result.code, words in result.err) == (code, True), result.err


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_scale_the_order(order, unit):
    demand = np.random.default_rng(0).gamma(4, 2.5, (3, 100))
    plain, scaled = (
        order(f"--on-hand {20 * each} --lead-time 2", table(demand * each)).rows for each in (1, unit)
    )
    np.testing.assert_allclose(scaled["order"] / unit, plain["order"], rtol=1e-3)


def test_pooled_rows_depend_on_neither_jobs_nor_blocks_nor_the_order_of_rows(order, monkeypatch):
    history, options = table(stores.demand(40, 120)), "--on-hand 30 --lead-time 3 --lead-time-sd 1 -q"
    monkeypatch.setattr(sample, "SAMPLE", 8)
    plain = order(options, history).out
    monkeypatch.setattr(stocks, "BLOCK", 7)
    monkeypatch.setattr(stocks, "KEPT_CELLS", 0)
    assert order(f"{options} --jobs 2", history.sample(frac=1, random_state=0)).out == plain


def test_the_function_gives_the_commands_rows(order):
    items = "sku,on_hand,lead_time\ni0,5,2\ni1,50,2\n"
    rows = gqcli.order(STEADY, demand="sold", items=pd.read_csv(io.StringIO(items)), review=7)
    expected = order("--review 7", items=items).rows.astype({"arrives": "datetime64[us]"})
    pd.testing.assert_frame_equal(rows, expected, check_dtype=False)


def test_the_chance_of_running_out_comes_true(order):
    demand = stores.demand(400, 207, seed=7)
    on_hand = np.rint(7 * demand[:, 170:200].mean(axis=1) * np.random.default_rng(0).uniform(0.6, 1.8, 400))
    items = pd.DataFrame({"sku": [f"i{row}" for row in range(400)], "on_hand": on_hand})
    rows = order("--lead-time 7", table(demand[:, :200]), items=items.to_csv(index=False)).rows
    chance = rows.set_index("series")["p_empty"][items["sku"]].to_numpy()
    happened = demand[:, 200:].sum(axis=1) >= on_hand
    for band in chance < 0.1, (chance >= 0.1) & (chance < 0.6), chance >= 0.6:
        assert happened[band].mean() == pytest.approx(chance[band].mean(), abs=0.07)


def test_a_calendar_that_the_general_method_cannot_use_gets_a_warning(order):
    walk = table(stores.far_from_zero(1, 100), "level")
    assert "Pass --supply" in order("--holidays DE", walk, "forecast").err
    assert "Pass --supply" not in order("--holidays DE --supply none", walk, "forecast").err
