"""Sales lines and wide sales tables become demand on the steps of their file."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.history import open_history
from gqcli.io.read.series import age

nan = np.nan


def same(got, expected):
    np.testing.assert_array_equal(got, expected)


def demand(got, name=None):
    return (got.series[name] if name else got).panel.demand[0]


def daily(days, first="2025-03-03", amount=10):
    return "date,sku,qty\n" + "".join(f"{day:%F},A,{amount}\n" for day in pd.date_range(first, periods=days))


def set_now(monkeypatch, moment):
    monkeypatch.setattr(age, "now", lambda offset=None: pd.Timestamp(moment).value // 1000)


def test_lines_are_added_by_day_and_run_to_the_end_of_the_file(read):
    got = read(
        "Order,Created at,SKU,Quantity,Price\n"
        "#5,2025-03-07 09:00,mug,1,4.5\n"
        "#1,2025-03-03 08:45,tea,2,4.5\n"
        "#1,2025-03-03 08:45,tea,2,4.5\n"
        "#2,2025-03-03 23:59,tea,1,4.5\n"
        "#3,2025-03-05 00:00,tea,-2,4.5\n"
        "#4,2025-03-06 12:00,mug,,4.5\n"
        "#4,2025-03-04 12:00,mug,3,4.5\n",
        demand="Quantity",
    )
    same(demand(got, "tea"), [5, 0, -2, 0, 0])
    same(demand(got, "mug"), [3, 0, nan, 1])
    assert {(one.step, one.last) for one in got.series.values()} == {("1d", "2025-03-07")}
    assert set(got.level) == {None}
    assert not got.notes.warnings


@pytest.mark.parametrize(
    ("times", "step", "width"),
    [
        (pd.bdate_range("2025-03-03", periods=20).strftime("%F"), "1d", 26),
        (pd.date_range("2025-03-03", periods=8, freq="7D").delete(3).strftime("%F"), "1w", 8),
        (pd.date_range("2024-01-31", periods=8, freq="ME").strftime("%F"), "1mo", 8),
        (pd.date_range("2024-01-31", periods=12, freq="BME").strftime("%F"), "1mo", 12),
        (["2025-01", "2025-02", "2025-05"], "1mo", 5),
        (["2025-01-03", "2025-02-06", "2025-03-01", "2025-04-04"], "1d", 92),
        (["2025-01-06 09:00", "2025-01-13 10:00", "2025-01-20 11:00"], "1d", 15),
        (["2025-01-06"], "1d", 1),
        ([1, 2, 5, 9], "1", 9),
    ],
)
def test_the_step_comes_from_the_dates(read, times, step, width):
    got = read("time,sold\n" + "".join(f"{time},3\n" for time in times), demand="sold")
    assert (got.step, len(demand(got)), demand(got).sum()) == (step, width, 3 * len(times))


def test_an_item_that_sells_on_mondays_only_is_on_the_files_step(read):
    got = read(daily(16) + "2025-03-03,B,1\n2025-03-10,B,1\n2025-03-17,B,1\n", demand="qty")
    assert (got.series["B"].step, len(demand(got, "B"))) == ("1d", 16)


@pytest.mark.parametrize(
    ("days", "step", "sums", "last"),
    [
        (23, "1w", [70, 70, 70], "2025-03-25"),
        (21, "1w", [70, 70, 70], "2025-03-23"),
        (59, "1mo", [300], "2025-04-30"),
        (13, "1bd", [10, 10, 10, 10, 30, 10, 10, 10, 10], "2025-03-14"),
    ],
)
def test_a_longer_step_counts_whole_steps_only(read, days, step, sums, last):
    got = read(daily(days), demand="qty", step=step)
    same(demand(got), sums)
    assert got.last == last


@pytest.mark.parametrize(("stop", "last"), [("10:00", "2025-03-22"), ("17:00", "2025-03-23")])
def test_a_day_that_stops_early_is_not_counted(read, stop, last):
    hours = [
        hour for hour in pd.date_range("2025-03-03", f"2025-03-23 {stop}", freq="h") if 8 < hour.hour < 18
    ]
    got = read("time,qty\n" + "".join(f"{hour},1\n" for hour in hours), demand="qty")
    assert (got.last, set(demand(got))) == (last, {9})


def test_a_saturday_that_always_closes_early_is_whole(read):
    hours = pd.date_range("2025-01-06", "2025-03-22 23:00", freq="h")
    hours = [hour for hour in hours if 8 < hour.hour < (12 if hour.weekday() == 5 else 18)]
    assert read("time,qty\n" + "".join(f"{hour},1\n" for hour in hours), demand="qty").last == "2025-03-22"


def test_hourly_steps_end_on_the_hour(read):
    text = "time,qty\n2025-03-03 08:10,1\n2025-03-03 09:00,2\n2025-03-03 10:30,4\n2025-03-03 11:05,8\n"
    got = read(text, demand="qty", step="1h")
    same(demand(got), [3, 0, 4])
    assert got.last == "2025-03-03T11:00:00"


@pytest.mark.parametrize(("moment", "sums"), [("2025-03-10", [30, 28]), ("2025-04-01", [30, 28, 9])])
def test_the_month_in_progress_and_those_to_come_are_not_counted(read, monkeypatch, moment, sums):
    set_now(monkeypatch, moment)
    got = read("sku,2025-01,2025-02,2025-03,2025-04,2025-05,2025-06\nA,30,28,9,0,0,\n", demand="cells")
    same(demand(got), sums)


def test_a_wide_table_may_have_the_stock_beside_it(read):
    text = "SKU,Group,On hand,2025-03-03,2025-03-10,2025-03-17,Total\nA,tea,7,4,,0,4\nB,mug,,,2,1,3\n"
    got = read(text, demand="cells", pool="group")
    same(demand(got, "A"), [4, nan, 0])
    same(demand(got, "B"), [2, 1])
    assert [(one.level, *one.panel.pools) for one in got.series.values()] == [
        ([None, None, 7], "tea"),
        ([None, None], "mug"),
    ]


def test_blank_cells_of_a_table_with_no_zeros_are_zeros(read):
    got = read("SKU,2025-03-03,2025-03-10,2025-03-17\nA,4,,\nC,,,\nB,,2,1\n", demand="cells")
    assert [demand(got, name).tolist() for name in "ABC"] == [[4, 0, 0], [2, 1], [0, 0, 0]]


def test_cells_may_have_a_column_for_each_item(read):
    got = read("date,tea,mug,Total\n2025-03-03,1,2,3\n2025-03-04,0,5,5\n", demand="cells")
    assert {name: demand(got, name).tolist() for name in got.series} == {"tea": [1, 0], "mug": [2, 5]}


def test_sales_written_as_negative_amounts_are_demand(read):
    same(demand(read(daily(3, amount=-4) + "2025-03-05,A,1\n", demand="qty")), [4, 4, 3])


def test_the_columns_beside_the_lines(read):
    got = read(
        "date,qty,price,available,on_hand\n2025-03-03,1,2,yes,9\n2025-03-03,1,4,FALSE,8\n"
        "2025-03-05,2,5,1,6\n2025-03-06,0,5,,6\n",
        demand="qty",
        covariate=("price",),
        in_stock="available",
    )
    same(got.panel.covariates["price"][0], [3, nan, 5, 5])
    same(got.panel.in_stock[0], [0, nan, 1, nan])
    assert got.level == [8, 8, 6, 6]


def test_in_stock_and_a_pool_go_with_levels_too(read):
    rows = [f"2025-03-{day:02},5,{'no' if day == 3 else 'yes'},tea\n" for day in range(1, 16)]
    got = read("date,level,ok,group\n" + "".join(rows), in_stock="ok", pool="group", step="1w")
    same(got.panel.in_stock[0], [1, 0, 1])
    assert got.panel.pools.tolist() == ["tea"]
    with pytest.raises(InputError, match=r'line 2, column "group": "tea" is neither yes nor no'):
        read("date,level,ok,group\n" + "".join(rows), in_stock="group")


def test_one_wrong_year_fails_its_item_and_does_not_end_the_others(read):
    got = read(daily(30) + "2052-03-04,B,1\n0001-01-01,C,1\n", demand="qty")
    assert (list(got.series), got.last) == (["A"], "2025-04-01")
    assert "line 32: 2052-03-04 is long after" in got.notes.failures["B"]
    assert "stray date" in got.notes.failures["C"]
    assert "long after the others" in read(daily(60) + "2025-06-04,B,1\n", demand="qty").warned


def test_blocks_are_bounded_repeatable_and_equal_a_pivot():
    random = np.random.default_rng(1)
    lines = pd.DataFrame(
        {
            "sku": random.integers(1200, size=20_000).astype(str),
            "date": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(90, size=20_000), "D"),
            "qty": random.integers(1, 9, size=20_000),
        }
    )
    history = open_history([lines], Layout(demand="qty"), Dialect(), Notes()).with_on_hand({"7": 12}, Notes())
    truth = lines.pivot_table("qty", "sku", "date", aggfunc="sum")
    truth = truth.fillna(0).where(truth.notna().cummax(axis=1))
    blocks = list(history.panels(Notes()))
    assert [len(block) for block in blocks] == [500, 500, 200]
    for block, again in zip(blocks, history.panels(Notes()), strict=True):
        same(block.latest(90).demand, truth.loc[block.ids])
        same(block.demand, again.demand)
        same(block.start, np.where(block.ids == "7", 12, nan))


def test_on_hand_replaces_the_start_and_leaves_the_history(save):
    path, notes = save("date,sku,level\n2025-03-03,A,9\n2025-03-04,A,8\n"), Notes()
    (panel,) = open_history([path], Layout(), Dialect(), notes).with_on_hand({"A": 50}, notes).panels(notes)
    assert (panel.level.tolist(), panel.start.tolist()) == ([[9, 8]], [50])
    (panel,) = open_history([path], Layout(), Dialect(), notes).with_on_hand({"A": -5}, notes).panels(notes)
    assert panel.start.tolist() == [0]
    assert "--backorders" in str(notes.warnings)


def test_negative_levels_need_backorders(read):
    owed = "level\n" + "".join(f"{level}\n" for level in range(20, -40, -10))
    assert read(owed, backorders=True).level == [20, 10, 0, -10, -20, -30]
    with pytest.raises(InputError, match="--backorders"):
        read(owed)
    assert "--backorders" in read("level\n30\n20\n10\n0\n-10\n").warned


@pytest.mark.parametrize(
    ("text", "options", "error", "words"),
    [
        ("sku,qty\nA,1\nA,2\n", {"demand": "qty"}, InputError, "needs a column of times"),
        (daily(3), {"demand": "cells"}, InputError, "a column for each date"),
        (daily(3, amount=""), {"demand": "qty"}, InputError, "no row has both"),
        (daily(3), {"demand": "qty", "movement": "qty"}, UsageError, "cannot be used together"),
        (daily(3), {"demand": "qty", "on_grid": False}, UsageError, "default method"),
    ],
)
def test_refusals_name_the_cause(read, text, options, error, words):
    with pytest.raises(error, match=words):
        read(text, **options)


@pytest.mark.parametrize(
    ("last", "moment", "limit", "is_stale"),
    [
        ("2025-03-07", "2025-03-08 23:00", "1d", False),
        ("2025-03-07", "2025-03-09 00:10", "1d", True),
        ("2025-03-07", "2025-03-10 06:00", "1bd", False),
        ("2025-03-07", "2025-03-11 06:00", "1bd", True),
        ("2025-03-07 18:00", "2025-03-08 05:00", "12h", False),
        ("2025-03-07 18:00", "2025-03-08 07:00", "12h", True),
    ],
)
def test_max_age(read, monkeypatch, last, moment, limit, is_stale):
    set_now(monkeypatch, moment)
    text = f"date,level\n{last.replace('07', '06')},5\n{last},4\n2025-03-31,\n"
    if is_stale:
        with pytest.raises(InputError, match=f"of 2025-03-07.* old, past --max-age {limit}"):
            read(text, max_age=limit)
    else:
        assert read(text, max_age=limit).level == [5, 4]
