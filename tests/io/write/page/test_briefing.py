"""What the top of the page says."""

import html
import re

import pytest

from gqcli.io.write.page import render


@pytest.fixture
def words(run):
    """words(*command line) -> the text of the page."""

    def words(*line):
        page = run(*line, "--format", "html").out.partition("<body>")[2]
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?(time|bdi)>", "", page))).split())

    return words


def test_what_to_add_is_the_summarys(words, run, stock):
    line = ["forecast", stock({"low": 20, "high": 900}), "--horizon", 14]
    row = run(*line, "--summary").rows.iloc[0]
    task = re.search(r"Add (\S+) low .*? at risk from (\S+)\.", words(*line))
    assert (float(task[1]), task[2]) == (row.top_up, row.risk_time)


def test_an_all_clear_says_how_old_its_readings_are(words, stock):
    text = words("forecast", stock({"a": 900, "b": 900}), "--horizon", 5)
    assert "None of 2 items at risk" in text
    assert "What to do today Nothing." in text
    assert re.search(r"Last reading 2025-03-10 \([\d,]+ days old\) Horizon 5 steps, to 2025-03-15", text)


def test_a_failed_series_is_no_all_clear(words, stock):
    text = words("forecast", stock({"a": 900, "b": 900, "c": 5}, broken=["c"]), "--horizon", 5, "--quiet")
    assert text.startswith("Stock forecast 1 item failed. None of the other 2 at risk")
    assert re.search(r'No answer for 1 item .* c : .*"many"', text)
    assert "Nothing." not in text


def test_a_stock_under_its_threshold_that_may_run_out_is_no_all_clear(words, stock):
    text = words("forecast", stock({"a": 20, "b": 900}), "--horizon", 10, "--threshold", 300, "--quiet")
    assert "1 of 2 items at risk" in text
    assert 'Warnings "a": it may run out' in text


def test_a_rise_calls_for_no_more_stock(words):
    text = words(
        "forecast",
        "--alpha",
        1,
        "--drift",
        2,
        "--start",
        50,
        "--threshold",
        55,
        "--capacity",
        60,
        "--horizon",
        9,
    )
    assert text.startswith("Stock forecast At risk; may fill up")
    assert re.search(r"Watch queue \S+ chance of rising to 55", text)


def test_a_table_that_is_cut_says_so(words, stock, monkeypatch):
    monkeypatch.setattr(render, "MOST_ROWS", 4)
    assert "The first 4 items 2 more do not fit" in words("forecast", stock(), "--horizon", 3)
