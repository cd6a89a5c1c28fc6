"""Metrics, judged by Prometheus's own tools."""

import json
import shutil
import subprocess
import time
from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.manual.pages import ROOT, blocks


def gauges(text):
    """{name: {the first label's value: the gauge's}}"""
    return {
        family.name: {next(iter(sample.labels.values()), ""): sample.value for sample in family.samples}
        for family in text_string_to_metric_families(text)
    }


@pytest.fixture
def promtool(tmp_path):
    if not (program := shutil.which("promtool")):
        pytest.skip("promtool is not on PATH, so Prometheus did not check the metrics")

    def promtool(*words, text=""):
        done = subprocess.run(
            [program, *words], input=text, cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stdout + done.stderr

    return promtool


def test_each_number_of_the_summary_is_a_gauge(run, stock, ids):
    line = ["forecast", stock(), "--summary", "--horizon", 10, "--threshold", 10, "--quantiles", 0.1]
    text, rows = run(*line, "--format", "prom").out, json.loads(run(*line, "--format", "json").out)
    found = gauges(text)
    for column in rows[0].keys() - {"series", "risk_time", "reach_time"}:
        assert found[f"gqcli_{column.replace('.', '_')}"] == {row["series"]: row[column] for row in rows}
    assert found["gqcli_risk_timestamp_seconds"] == {
        row["series"]: datetime.fromisoformat(row["risk_time"]).timestamp()
        for row in rows
        if row["risk_time"]
    }
    assert 'gqcli_level{series="0017"} 20' in text
    assert found["gqcli_level"].keys() == set(ids)


def test_the_times_of_the_run_and_of_each_last_reading(run, tmp_path):
    ends = {"a": 23, "b": 20}
    rows = [
        f"{name},2025-03-10T{hour:02}:00+02:00,{90 - hour}" for name in ends for hour in range(ends[name] + 1)
    ]
    before = time.time()
    run(
        "forecast",
        "--horizon",
        3,
        "-o",
        tmp_path / "disk.prom",
        stdin="\n".join(["id,time,level", *rows, ""]),
    )
    found = gauges((tmp_path / "disk.prom").read_text())
    assert before - 1 <= found["gqcli_last_run_timestamp_seconds"]["disk.prom"] <= time.time()
    assert found["gqcli_last_reading_timestamp_seconds"] == {
        name: datetime(2025, 3, 10, hour - 2, tzinfo=UTC).timestamp() for name, hour in ends.items()
    }
    assert found["gqcli_failed_series"] == {"disk.prom": 0}


def test_a_failed_series_is_no_all_clear(run, stock):
    result = run("forecast", stock(broken=["0017"]), "--format", "prom", "--quiet")
    found = gauges(result.out)
    assert (result.code, found["gqcli_failed"], found["gqcli_failed_series"]) == (4, {"0017": 1}, {"": 1})
    assert "0017" not in found["gqcli_p_empty"]


@pytest.mark.parametrize(
    "line",
    [
        "forecast --horizon 10 --threshold 10 --capacity 10000 --explain --quantiles 1e-5,0.5",
        "backtest --horizon 3 --origins 2",
    ],
)
def test_promtool_finds_no_fault(run, stock, ids, promtool, line):
    history = stock(dict.fromkeys([*ids, "two\nlines"], 30), broken=["0017"])
    text = run(*line.split(), history, "--format", "prom").out
    assert 'series="two\\nlines"' in text
    promtool("check", "metrics", text=text)


def test_the_manuals_rules_fire_on_what_is_written(run, stock, promtool, tmp_path):
    """The samples are years old, and Prometheus's test clock starts in 1970, so their times become 0."""
    (rules,) = blocks(ROOT / "docs" / "prometheus.md", "yaml")
    (tmp_path / "rules.yml").write_text(rules.text)
    history = stock({"low": 10, "high": 9000, "odd": 50}, broken=["odd"])
    lines = run("forecast", history, "--horizon", 10, "--format", "prom").out.splitlines()
    samples = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
    series = [
        {"series": name, "values": f"{0 if 'timestamp' in name else value}+0x80"} for name, value in samples
    ]

    def firing(time, *alerts):
        query = 'count by (alertname, series) (ALERTS{alertstate="firing"})'
        expected = [{"labels": f"{{alertname={labels}}}", "value": 1} for labels in alerts]
        return {"expr": query, "eval_time": time, "exp_samples": expected}

    soon = ['"WillRunOut",series="low"', '"ForecastFailed",series="odd"']
    late = [*soon, '"ForecastStale"', '"ReadingStale",series="low"', '"ReadingStale",series="high"']
    test = {"input_series": series, "promql_expr_test": [firing("1h", *soon), firing("3d", *late)]}
    plan = {"rule_files": ["rules.yml"], "evaluation_interval": "1h", "tests": [test | {"interval": "1h"}]}
    (tmp_path / "test.yml").write_text(json.dumps(plan))
    promtool("test", "rules", "test.yml")


def test_an_order_list(run, shop, ids):
    found, rows = gauges(run("order", *shop, "--format", "prom").out), run("order", *shop).rows
    assert found["gqcli_order"] == dict(zip(ids, rows.order, strict=False))
    assert found["gqcli_arrives_timestamp_seconds"]["0017"] == datetime(2025, 3, 14).timestamp()
    assert found["gqcli_last_reading_timestamp_seconds"]["0017"] == datetime(2025, 3, 10).timestamp()
    assert found["gqcli_failed"] == {ids[3]: 1}


@pytest.mark.parametrize("line", ["order --explain", "backtest --orders --reviews 2"])
def test_promtool_finds_no_fault_in_orders(run, shop, promtool, line):
    text = run(*line.split(), *shop, "--format", "prom").out
    assert "gqcli_fill_rate{" in text
    promtool("check", "metrics", text=text)
