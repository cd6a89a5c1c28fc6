"""`forecast --grid` and `--steady`."""

import numpy as np
import pandas as pd
import pytest

import gqcli
from tests.cli.made_store import store, text
from tests.cli.test_sources import theorem_3

TYPED = ("forecast", "--alpha", 2, "--beta", -0.1, "--drift", -0.5, "--start", 3, "--horizon", 4)


def test_the_grid_holds_the_papers_cdf_and_its_slope(run):
    rows = run(*TYPED, "--grid", "0:0.3:0.1,9", "--grid", 2).rows
    assert list(rows) == ["series", "time", "horizon", "level", "cdf", "density"]
    assert rows.level.tolist() == [0, 0.1, 0.2, 0.3, 2, 9] * 4
    low, at, high = (
        theorem_3(rows.level + shift, 3, rows.horizon, 2, -0.1, -0.5) for shift in (-1e-5, 0, 1e-5)
    )
    np.testing.assert_allclose(rows.cdf, at, atol=1e-12)
    np.testing.assert_allclose(rows.density, (high - low) / 2e-5, atol=1e-8)
    last = run(*TYPED, "--grid", "0:0.3:0.1,2,9", "--summary").rows
    assert last.values.tolist() == rows[-6:].values.tolist()


def test_the_last_step_of_a_known_total_has_a_jump():
    rows = gqcli.forecast(alpha=2, start=2, total=1, over=3, horizon=3, grid=[2.9, 3, 4], summary=True)
    np.testing.assert_allclose(rows.cdf, [0, 1 - np.exp(-2), 1 - np.exp(-4)])
    np.testing.assert_allclose(rows.density, [0, np.inf, 7 / 3 * np.exp(-4)])


def test_the_default_method_has_a_cdf_that_matches_its_quantiles():
    history = store()
    quantile = gqcli.forecast(history, 3, quantiles=0.2)["q0.2"].iloc[-1]
    row = gqcli.forecast(history, 3, grid=quantile).iloc[-1]
    assert (row.cdf, np.isnan(row.density)) == (pytest.approx(0.2, abs=1e-3), True)


def test_the_grid_takes_the_stock_from_the_items():
    sales = store(60)[["date"]].assign(sku="tea", sold=np.random.default_rng(1).poisson(5, 61))
    given = {"demand": "sold", "items": pd.DataFrame({"sku": ["tea"], "on_hand": [40]})}
    truth = gqcli.forecast(sales, 3, threshold=25, **given).p_below
    np.testing.assert_allclose(gqcli.forecast(sales, 3, grid=25, **given).cdf, truth)
    assert 0.2 < truth.iloc[-1] < 0.8


def test_the_steady_state_is_where_a_long_forecast_ends(run):
    words = ("forecast", "--alpha", 2, "--drift", -0.2, "--capacity", 9, "--threshold", 2)
    steady, late = (
        run(*words, "--steady").rows.iloc[0],
        run(*words, "--start", 8, "--horizon", 200).rows.iloc[-1],
    )
    names = ["mean", "q0.05", "q0.5", "q0.95", "p_below"]
    assert steady[names].tolist() == pytest.approx(late[names].tolist(), rel=1e-6)
    assert steady.lost_per_step - steady.spilled_per_step == pytest.approx(0.2)
    grid = run("forecast", "--alpha", 2, "--drift", -0.2, "--steady", "--grid", "0:10:5").rows
    np.testing.assert_allclose(grid.density, 0.2 * np.exp(-0.2 * grid.level))


def test_a_history_gives_the_steady_state_of_its_fit(run):
    paths = run(
        "simulate", "queue", "--alpha", 4, "--drift", -0.5, "--start", 1, "--horizon", 8000, "--seed", 2
    )
    steady = run("forecast", "--steady", "--reflected", stdin=paths.out).rows
    assert steady["mean"][0] == pytest.approx(paths.rows.level.mean(), rel=0.1)
    assert "no steady state" in run("forecast", "--steady", stdin=text(store())).err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--grid 5:1:1", "rising range"),
        ("--grid 0:1", "rising range"),
        ("--grid 0:1:0", "rising range"),
        ("--grid x", "not a finite number"),
        ("--grid 0:1e50:1e-50", "at most 10,000"),
        ("--grid 0:9000:1 --horizon 99999", "limit"),
        ("--grid 1 --alert", "do not go with"),
        ("--grid 1 --quantiles 0.5", "does not go with --grid"),
        ("--steady --total 1 --over 5", "does not go with --steady"),
        ("--steady", "no steady state"),
    ],
)
def test_bad_options_are_explained(run, words, said):
    result = run(*TYPED, *words.split())
    assert (result.code in (1, 2), result.out) == (True, "")
    assert said in result.err
