import numpy as np
import pandas as pd
import pytest

import gqcli
from benchmarks.stores import long_table, refilled, touching_zero

METHODS = ["local", "mle", "random_walk", "seasonal_walk"]


def weekly(series, steps=140):
    noise = np.random.default_rng(1).normal(size=(series, steps)).cumsum(axis=1)
    return long_table(1000 + noise + np.resize([0, 30, 60, 20, -40, -50, -20], steps))


def test_methods_side_by_side(run):
    result = run("backtest", "--horizon", 5, "--origins", 8, stdin=weekly(2).to_csv(index=False))
    rows = result.rows
    assert (result.code, result.err) == (0, "")
    assert " ".join(rows) == "series method origins pinball skill coverage_50 coverage_90 brier_empty"
    assert rows["series"].tolist() == ["sku000000"] * 4 + ["sku000001"] * 4 + ["all"] * 4
    assert rows["method"].tolist() == METHODS * 3
    overall = rows.tail(4).set_index("method")
    assert overall.loc["random_walk", ["origins", "skill"]].tolist() == [16, 1]
    assert overall.loc[["local", "seasonal_walk"], "skill"].max() < 0.2


def test_the_score_is_that_of_forecasts_from_cut_files():
    """With the future removed from the file, the same loss comes out: no origin saw its future."""
    frame, losses = weekly(1, 100), []
    for cut in (55, 75, 95):
        predicted = gqcli.forecast(frame[:cut], 5, quantiles=0.8)["q0.8"].to_numpy()
        miss = frame["level"][cut : cut + 5].to_numpy() - predicted
        losses.append(np.maximum(0.8 * miss, -0.2 * miss).mean())
    rows = gqcli.backtest(frame, 5, origins=3, quantiles=0.8, method="local")
    assert rows["pinball"][0] == pytest.approx(np.mean(losses))


def test_a_short_series_fails_alone_and_all_is_not_mistaken(run):
    frame = weekly(2).astype({"series": str}).replace({"sku000000": "all"})[:144]
    result = run("backtest", "--horizon", 5, stdin=frame.to_csv(index=False))
    assert (result.code, result.rows["series"].unique().tolist()) == (4, ["all", "(all)"])
    assert "too short" in result.err


def test_a_constant_is_a_tie(run):
    rows = run("backtest", "--horizon", 3, stdin=pd.DataFrame({"level": [7] * 40}).to_csv(index=False)).rows
    assert rows.loc[0, ["pinball", "skill", "coverage_90"]].tolist() == [0, 1, 1]


def test_a_terminal_gets_a_verdict(run):
    out = run("backtest", "--horizon", 5, stdin=weekly(1).to_csv(index=False), terminal=True).out
    assert "local beats a random walk" in out
    assert "p_empty has too few cases to judge" in out


def test_bands_are_those_of_forecasts_from_cut_files():
    level = touching_zero(12, 100)
    line, cases = 40, {"p_empty": [], "p_reach": []}
    for cut in (55, 75, 95):
        rows = gqcli.forecast(long_table(level[:, :cut]), 5, threshold=line).groupby("series").last()
        now, later = level[:, cut - 1], level[:, cut : cut + 5]
        reached = np.where(now > line, later.min(axis=1) <= line, later.max(axis=1) >= line)
        cases["p_empty"] += list(zip(rows["p_empty"][now > 0], later[now > 0].min(axis=1) == 0, strict=True))
        cases["p_reach"] += list(zip(rows["p_reach"][now != line], reached[now != line], strict=True))
    bands = gqcli.backtest(long_table(level), 5, origins=3, method="local", threshold=line, bands=True)
    assert " ".join(bands) == "method chance above up_to cases forecast happened"
    assert len(bands) == 12
    for band in bands.itertuples():
        inside = [case for case in cases[band.chance] if (band.above or -1) < case[0] <= band.up_to]
        assert band.cases == len(inside)
        means = np.mean(inside, axis=0) if inside else [np.nan, np.nan]
        np.testing.assert_allclose([band.forecast, band.happened], means)


def test_a_terminal_is_told_when_the_chances_were_too_high(run):
    history = long_table(refilled(12, 200).level).to_csv(index=False)
    out = run(
        "backtest", "--horizon", 40, "--method", "local", "--supply", "none", stdin=history, terminal=True
    ).out
    assert "local's p_empty was too high for chances of 0.6 to 1" in out
    assert "cases  forecast  happened" in out


@pytest.mark.parametrize(
    "options", ["--origins 0", "--horizon 2031-01-01", "--supply orders.csv", "--summary"]
)
def test_wrong_usage(run, options):
    assert run("backtest", *options.split(), stdin="1\n2\n3\n").code == 2
