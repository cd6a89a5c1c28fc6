"""The demand model, seen through `order`: its `demand` is the expected demand until the next order."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gqcli
from tests.shops import END, day, drained, poisson, table


def ahead(frame, steps=14, **options):
    """The rows by id, and the warnings as one text."""
    options = {"demand": "sold"} | options if "sold" in frame else options
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        rows = gqcli.order(frame, on_hand=0, lead_time=0, review=steps, **options)
    return rows.set_index("series"), " ".join(str(each.message) for each in said)


def assert_steady(frame, warning, rate=10, **options):
    """Demand and its spread are those of a plain Poisson rate."""
    rows, said = ahead(frame, **options)
    assert rows["demand"].iloc[0] == pytest.approx(14 * rate, rel=0.08)
    assert rows["order"].iloc[0] < 1.05 * rows["demand"].iloc[0]
    assert warning in said if warning else not said


@pytest.mark.parametrize("kind", ["sold", "level"])
@pytest.mark.parametrize("backs", [[0], [4], [150], [9, 70]])
@pytest.mark.parametrize("size", [90, 5000])
def test_a_write_off_is_neither_rate_nor_spread(kind, backs, size):
    demand = poisson(10, steps=200)
    demand[0, [-1 - back for back in backs]] += size
    assert_steady(table(demand if kind == "sold" else drained(demand, 50), kind), day(backs[0]))


def test_lumps_that_recur_stay():
    demand = poisson(10, steps=400)
    demand[0, np.random.default_rng(1).choice(400, 16, replace=False)] += 200
    rows, said = ahead(table(demand))
    assert rows["demand"].iloc[0] == pytest.approx(14 * 18, rel=0.25)
    assert rows["order"].iloc[0] > 400
    assert not said


@pytest.mark.parametrize(("length", "back"), [(7, 14), (4, 5), (20, 30)])
def test_a_promotion_that_is_over_is_over(length, back):
    rate = np.full(250, 10)
    rate[-back - length : -back] = 50
    assert_steady(table(poisson(rate)), day(back))


@pytest.mark.parametrize(("value", "length"), [(0, 1), (0, 3), (99_999, 1)])
def test_false_readings_are_mended(value, length):
    level = drained(poisson(10, steps=150), 600)
    level[0, -20 : -20 + length] = value
    assert_steady(table(level, "level"), day(19))


def test_a_gauges_noise_is_not_demand():
    level = 2000 - 8.0 * np.arange(150) + np.random.default_rng(0).normal(0, 15, 150)
    level[100:] += 500
    assert_steady(table(level, "level"), "", rate=8)


@pytest.mark.parametrize("last", [0, 50_000])
def test_a_suspect_last_reading_is_named(last):
    level = drained(poisson(10, steps=100), 700)
    level[0, -1] = last
    with pytest.warns(UserWarning, match=f"last reading, on {day(0)}"):
        gqcli.forecast(table(level, "level"), 3)


@pytest.mark.parametrize(("before", "since"), [(1, 100), (12, 1)])
def test_a_change_of_unit_is_followed_and_named(before, since):
    demand = poisson(10, steps=200) * np.r_[[before] * 190, [since] * 10]
    rows, said = ahead(table(demand))
    assert rows["demand"].iloc[0] == pytest.approx(140 * since, rel=0.25)
    assert f"since {day(9)}" in said


def test_a_stop_is_named_and_a_closure_explains_it():
    frame = table(poisson(np.r_[[10] * 170, [0] * 14]))
    assert f"no demand from {day(13)} to {day(0)}" in ahead(frame)[1]
    assert_steady(frame, "", closed=pd.DataFrame({"from": [day(13)], "to": [day(0)]}))
    shut = pd.DataFrame({"from": [day(13)], "to": [day(-7)]})
    assert ahead(frame, closed=shut)[0]["demand"].iloc[0] == pytest.approx(70, rel=0.08)


def test_a_lull_that_is_over_is_not_learnt():
    assert_steady(table(poisson(np.r_[[10] * 170, [0] * 18, [10] * 3])), "were not used")


def test_a_closure_with_sales_in_it_is_doubted():
    closed = pd.DataFrame({"from": [day(30)], "to": [day(10)]})
    assert_steady(table(poisson(10, steps=200)), "Check --closed", closed=closed)


def test_days_out_of_stock_do_not_lower_the_rate():
    stocked = np.arange(300) % 11 > 3
    assert_steady(table(poisson(10, steps=300) * stocked, stocked=1 * stocked), "", in_stock="stocked")


@pytest.mark.parametrize("sale", [0, 500])
def test_a_large_return_does_not_erase_the_latest_sales(sale):
    demand = poisson(10, steps=200)
    demand[0, -60] += sale
    demand[0, -2] = -500
    assert_steady(table(demand), "" if sale else f"return on {day(1)}")


@pytest.mark.parametrize("weeks", [6, 50])
def test_a_day_that_is_always_shut_has_no_demand(weeks):
    demand = poisson(20, steps=364)
    demand[0, -7 * weeks :: 7] = 0
    assert ahead(table(demand), 1)[0]["demand"].iloc[0] == 0
    assert ahead(table(demand), 7)[0]["demand"].iloc[0] == pytest.approx(120, rel=0.06)


@pytest.mark.parametrize("year", [2023, 2024, 2025, 2026])
def test_a_short_yearly_peak_keeps_its_dates_through_leap_years(year):
    dates = pd.date_range(end=f"{year}-12-09", periods=1500)
    frame = table(
        poisson(np.where((dates.month == 12) & (dates.day >= 10) & (dates.day < 24), 50, 10)), end=dates[-1]
    )
    assert ahead(frame, 1)[0]["demand"].iloc[0] == pytest.approx(50, rel=0.25)
    assert ahead(frame)[0]["demand"].iloc[0] == pytest.approx(700, rel=0.08)


@pytest.mark.parametrize("series", [1, 8])
def test_a_peak_moves_with_easter(series):
    dates = pd.date_range(end="2025-04-12", periods=1500)
    until = np.array([(date + pd.offsets.Easter() - date).days for date in dates])
    frame = table(poisson(np.where((until > 0) & (until <= 7), 50, 10), series), end=dates[-1])
    assert ahead(frame, 7, holidays="DE")[0]["demand"].mean() == pytest.approx(350, rel=0.15)
    assert ahead(frame, 7)[0]["demand"].mean() < 200


def plan(steps, **columns):
    return pd.DataFrame({"date": pd.date_range(END, periods=steps + 1)[1:], **columns})


def test_a_planned_promotion_counts_and_then_the_usual_returns():
    promo = np.repeat(np.random.default_rng(2).random(80) < 0.2, 5)
    frame = table(poisson(10 + 20 * promo), promo=1 * promo)
    assert ahead(frame, covariate="promo", future=plan(4, promo=1))[0]["demand"].iloc[0] == pytest.approx(
        220, rel=0.1
    )
    assert_steady(frame, "", covariate="promo")


def test_a_price_acts_by_its_logarithm():
    price = np.repeat(np.random.default_rng(3).uniform(2, 5, 60), 6)
    frame = table(poisson(300 / price**2), price=price)
    rows, said = ahead(frame, 5, covariate="price", future=plan(5, price=2.2))
    assert (rows["demand"].iloc[0], said) == (pytest.approx(1500 / 2.2**2, rel=0.08), "")
    assert "far outside" in ahead(frame, covariate="price", future=plan(5, price=0.02))[1]


def test_a_plan_for_what_never_varied_is_doubted():
    frame = table(poisson(10, steps=100), promo=0)
    assert_steady(frame, "promo has never varied", covariate="promo", future=plan(4, promo=1))


def test_a_new_item_borrows_the_season_and_the_effects_of_its_pool():
    weeks = np.arange(-156, 0)
    promo = 1 * (np.random.default_rng(4).random((30, 156)) < 0.15)
    promo[0] = 0
    demand = poisson(20 * np.where(np.rint(weeks % 52.18) == 1, 4, 1) * (1 + promo), 30)
    frame = table(demand, step="W-MON", promo=promo).iloc[140:]
    planned = pd.DataFrame({"date": [END + pd.Timedelta(weeks=1)], "promo": 1})
    options = {"steps": 2, "covariate": "promo", "future": planned}
    assert ahead(frame, **options)[0].loc["i0", "demand"] == pytest.approx(40 + 80, rel=0.15)
    assert ahead(frame, pool="none", **options)[0].loc["i0", "demand"] == pytest.approx(40, rel=0.15)


def test_a_pool_is_its_own_items_alone():
    frame = table(poisson(np.tile([2, 2, 2, 2, 2, 9, 9], 20), 12), kind=np.repeat(["a", "b"], 6)[:, None])
    together, _ = ahead(frame.sample(frac=1, random_state=0), pool="kind")
    alone, _ = ahead(frame[frame["kind"] == "a"])
    pd.testing.assert_frame_equal(together.loc[alone.index], alone)


def test_ordinary_demand_gets_no_warning():
    rates = 10 ** np.random.default_rng(5).uniform(-1.3, 2, (150, 1))
    assert ahead(table(poisson(rates * np.ones(400), 150)))[1] == ""
