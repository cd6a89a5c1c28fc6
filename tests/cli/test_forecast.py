import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks.stores import catalogue, long_table

FAR = ["--alpha", 4, "--drift", -1, "--start", 1000]
NEAR = ["--alpha", 4, "--drift", -1, "--start", 20]


def touches(distance, steps, drift=-1, alpha=4):
    """The chance that Brownian motion has fallen by `distance`: the inverse Gaussian law."""
    spread, moved = np.sqrt(alpha * steps), drift * steps
    mirrored = np.exp(-2 * drift * distance / alpha) * norm.cdf((moved - distance) / spread)
    return norm.cdf((-moved - distance) / spread) + mirrored


def falling(**last_levels):
    """Series that lose about 5 a day for 60 days, down to the given levels."""
    used = np.random.default_rng(0).poisson(5, 60)
    above = used[::-1].cumsum()[::-1] - used
    days = pd.date_range(end="2025-03-01", periods=60).strftime("%Y-%m-%d")
    frames = [
        pd.DataFrame({"sku": name, "date": days, "stock": last + above}) for name, last in last_levels.items()
    ]
    return pd.concat(frames, ignore_index=True)


def csv(frame):
    return frame.to_csv(index=False)


def test_columns_and_values_far_from_zero(run):
    result = run(
        "forecast", *FAR, "--quantiles", "0.5,0.025", "--quantiles", "0.50", "--threshold", 990, "--explain"
    )
    rows, steps = result.rows, np.arange(1, 31)
    assert (result.code, result.err) == (0, "")
    assert (
        " ".join(rows) == "series time horizon mean q0.025 q0.5 p_empty lost p_below p_reach alpha beta drift"
    )
    assert rows["horizon"].tolist() == steps.tolist()
    assert rows["q0.025"].tolist() == pytest.approx(norm.ppf(0.025, 1000 - steps, 2 * steps**0.5))
    assert rows["p_below"].tolist() == pytest.approx(norm.cdf(990, 1000 - steps, 2 * steps**0.5))
    assert rows["p_reach"].tolist() == pytest.approx(touches(10, steps))


def test_summary_values(run):
    rows = run("forecast", *NEAR, "--summary", "--risk", 0.1, "--threshold", 5).rows
    assert " ".join(rows) == "series level p_empty lost risk_time top_up p_reach reach_time reach_top_up"
    row, steps = rows.iloc[0], np.arange(1, 31)
    assert row["risk_time"] == steps[touches(20, steps) > 0.1][0]
    assert row["reach_time"] == steps[touches(15, steps) > 0.1][0]
    assert touches(20 + row["top_up"], 30) == pytest.approx(0.1, rel=1e-5)
    assert row["reach_top_up"] == pytest.approx(row["top_up"] + 5)


def test_a_safe_series_has_no_risk_time(run):
    result = run("forecast", *FAR, "--summary", "--alert", "--capacity", 2000, "--format", "json")
    (row,) = json.loads(result.out)
    assert (result.code, result.err, row["risk_time"], row["top_up"]) == (0, "", None, 0)
    assert list(row)[-2:] == ["p_full", "spilled"]


def test_summary_is_riskiest_first_and_the_alert_names_them(run):
    history = csv(falling(a=5000, b=40, c=10, d=150))
    result = run("forecast", "--supply", "none", "--summary", "--alert", stdin=history)
    assert result.rows["series"].tolist() == ["c", "b", "d", "a"]
    assert result.code == 3
    assert result.err == 'alert: the chance of running out passes 5% for 3 of 4 series: "c", "b", "d".\n'


def test_a_threshold_column_orders_the_summary(run):
    frame = falling(a=5000, b=900, c=10)
    frame["least"] = frame["sku"].map({"a": 4850, "b": 100})
    rows = run("forecast", "--supply", "none", "--summary", "--threshold", "least", stdin=csv(frame)).rows
    assert rows["series"].tolist() == ["c", "a", "b"]
    assert rows["p_reach"].isna().tolist() == [True, False, False]


def test_an_item_already_under_its_safety_stock_alerts(run):
    history = csv(falling(a=5000, b=400))
    result = run("forecast", "--supply", "none", "--summary", "--threshold", 500, "--alert", stdin=history)
    assert result.code == 3
    assert result.rows[["series", "p_reach"]].to_numpy().tolist() == [["b", 1], ["a", 0]]
    short, demand = 100, 30 * 5
    assert short + demand < result.rows["reach_top_up"][0] < short + 1.5 * demand


def test_the_chart_reads_a_threshold_as_the_rows_do(run):
    options = ["--threshold", 500, "--chart"]
    history = csv(falling(b=400))
    assert "falling to 500: over 99%" in run("forecast", "--supply", "none", *options, stdin=history).err
    assert "rising to 500: under 1%" in run("forecast", *options, stdin=history).err


def test_a_level_watched_for_a_rise_warns_only_if_it_may_run_out(run):
    assert "already below" in run("forecast", *NEAR, "--threshold", 100, "--alert").err
    assert run("forecast", *FAR, "--threshold", 2000, "--alert").err == ""


def test_a_delivery_ends_the_alert(run, tmp_path):
    orders = tmp_path / "orders.csv"
    orders.write_text("sku,date,quantity\na,2025-03-04,500\ntypo,2025-03-04,5\n")
    result = run("forecast", "--supply", orders, "--alert", stdin=csv(falling(a=60)))
    assert result.code == 0
    assert np.diff(result.rows["mean"])[1] == pytest.approx(495, abs=2)
    assert "typo" in result.err


def test_a_failed_series_is_named_and_the_alert_wins(run):
    history = csv(falling(a=10)) + "blank,2025-03-01,\n"
    result = run("forecast", "--quiet", stdin=history)
    assert (result.code, set(result.rows["series"])) == (4, {"a"})
    assert result.err.startswith('failed: "blank"')
    assert run("forecast", "--alert", stdin=history).code == 3


def test_a_date_horizon_counts_from_each_series_own_end(run):
    frame = falling(s2=900, s10=900)[:-3]
    rows = run("forecast", "--horizon", "2025-03-03", stdin=csv(frame)).rows
    assert rows["series"].tolist() == ["s2"] * 2 + ["s10"] * 5
    assert rows["time"].tolist()[1:3] == ["2025-03-03", "2025-02-27"]
    assert run("forecast", "--horizon", "2025-02-28", stdin=csv(frame)).code == 4
    assert run("forecast", "--horizon", "2025-01-01", stdin=csv(frame)).code == 1


def test_a_start_above_the_capacity(run):
    result = run(
        "forecast", "--capacity", 1000, "--summary", stdin=csv(falling(fine=500, brim=1020, wrong=4000))
    )
    assert result.code == 4
    assert dict(zip(result.rows["series"], result.rows["level"], strict=True)) == {"fine": 500, "brim": 1020}
    assert '"brim": the last level is above' in result.err
    assert 'failed: "wrong"' in result.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--quantiles 95", "0.95"),
        ("--quantiles nan", "finite"),
        ("--risk 0", "above 0"),
        ("--horizon 0", "--horizon"),
        ("--jobs 0", "--jobs"),
        ("--jobs 2 --cluster 127.0.0.1:1", "--cluster"),
        ("--method mle --season 7", "--season"),
        ("--method mle --supply none", "--supply"),
        ("--method local --alpha 1", "--alpha"),
        ("--season 1", "period"),
        ("--season none,7", "--season"),
        ("--window 10", "--method mle"),
        ("--drift 1", "--drift"),
        ("--alpha 1 --start 3 --level stock", "--level"),
        ("--alpha 1 --start 3 -", "--start"),
        ("--supply -", "stdin"),
        ("--plot fan.bmp", ".png"),
        ("-o rows.txt", ".csv"),
        ("-o rows.csv --format json", "contradicts"),
        ("--quiet --verbose", "contradict"),
        ("--no-such-option", "--help"),
    ],
)
def test_wrong_usage(run, options, said):
    result = run("forecast", *options.split(), stdin=csv(falling(a=10)))
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith("error: ") and result.err.count("\n") <= 2
    assert said in result.err


def test_output_files(run, tmp_path):
    history = tmp_path / "stock.csv"
    history.write_text(csv(falling(a=900)))
    expected = run("forecast", history).rows["q0.5"].tolist()
    for suffix, read in {"csv": pd.read_csv, "json": pd.read_json, "parquet": pd.read_parquet}.items():
        assert run("forecast", history, "-o", tmp_path / f"out.{suffix}").out == ""
        assert read(tmp_path / f"out.{suffix}")["q0.5"].tolist() == expected
    assert run("forecast", history, "-o", history).code == 2
    assert run("forecast", tmp_path, "-o", tmp_path / "new.csv").code == 2
    assert history.read_text() == csv(falling(a=900))


def test_nothing_is_written_when_every_series_fails(run, tmp_path):
    result = run("forecast", "--alpha", 1, "--beta", 0.1, "--start", 5, "-o", tmp_path / "out.csv")
    assert (result.code, list(tmp_path.iterdir())) == (1, [])
    assert result.err.startswith("error: ")


def test_jobs_change_no_byte(run, monkeypatch):
    monkeypatch.setattr("gqcli.jobs.feed.BLOCK_STEPS", 90)
    history = csv(long_table(catalogue(15, 120)))
    assert run("forecast", "--jobs", 2, stdin=history) == run("forecast", "--jobs", 1, stdin=history)


def test_a_terminal_gets_a_table_and_progress(run, monkeypatch):
    monkeypatch.setattr("gqcli.cli.progress.PATIENCE", 1e-4)
    result = run("forecast", stdin=csv(falling(a=900, b=50)), terminal=True)
    assert "───" in result.out
    assert max(map(len, result.out.splitlines())) <= 80
    assert re.match(r"\r(working|2 series done), \d+ s", result.err)
    assert run("forecast", stdin=csv(falling(a=900))).err == ""


def test_a_chart_leaves_piped_rows_alone(run):
    history = csv(falling(a=60))
    result = run("forecast", "--chart", "--supply", "none", stdin=history)
    assert result.out == run("forecast", "--supply", "none", stdin=history).out
    assert "! risk date" in result.err
    assert "\x1b" not in result.err


def test_a_plot_shows_the_riskiest_with_ids_as_text(run, tmp_path):
    levels = {f"safe{at}": 5000 for at in range(8)} | {"z $\\bad{$ 倉": 20}
    result = run("forecast", "--supply", "none", "--plot", tmp_path / "fan.svg", stdin=csv(falling(**levels)))
    drawn = re.findall(r"<!-- (.*?) -->", (tmp_path / "fan.svg").read_text(encoding="utf-8"))
    assert (result.code, result.err) == (0, "")
    assert "The 6 riskiest of 9 series" in drawn
    assert any("bad{" in text for text in drawn)
    assert sum(text.startswith("safe") for text in drawn) == 5
