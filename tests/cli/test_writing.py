"""Where the rows go, and in which format."""

import errno
import os

import pytest

QUEUE = ["forecast", "--alpha", 2, "--start", 5, "--horizon", 2]


@pytest.mark.parametrize("form", [[], ["--format", "json"], ["--format", "table"]])
def test_a_dash_is_stdout(run, tmp_path, monkeypatch, form):
    monkeypatch.chdir(tmp_path)
    result = run(*QUEUE, *form, "-o", "-")
    assert result == run(*QUEUE, *form)
    assert "p_empty" in result.out
    assert not list(tmp_path.iterdir())


def test_a_file_may_still_be_called_dash(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(*QUEUE, "--format", "csv", "-o", "./-").out == ""
    assert (tmp_path / "-").read_text() == run(*QUEUE).out


@pytest.mark.parametrize("name", ["rows.xlsx", "rows.html", "rows.prom"])
def test_plain_text_may_still_be_written_under_these_names(run, tmp_path, name):
    assert run(*QUEUE, "--format", "csv", "-o", tmp_path / name).code == 0
    assert (tmp_path / name).read_text() == run(*QUEUE).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("forecast --alpha 2 --start 5 --format html -o rows.csv", "contradicts"),
        ("forecast --alpha 2 --start 5 --format prom -o rows.html", "contradicts"),
        ("forecast --alpha 2 --start 5 -o rows.xls", ".xlsx, .html"),
        ("forecast --alpha 2 --drift -1 --steady -o rows.html", "does not go with --grid or --steady"),
        ("backtest stock.csv --bands --format prom", "does not go with --bands"),
        ("bound qarch --a0 1 --a1 0.2 --load 0.3 -o rows.html", "only forecast, order and backtest"),
        ("bound qarch --a0 1 --a1 0.2 --load 0.3 --format prom", "'prom' is not one of"),
    ],
)
def test_a_format_that_does_not_fit_is_refused(run, tmp_path, monkeypatch, line, cause):
    monkeypatch.chdir(tmp_path)
    result = run(*line.split())
    assert (result.code, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in result.err


@pytest.mark.parametrize("name", ["risk.xlsx", "risk.html", "risk.prom"])
def test_a_full_disk_leaves_yesterdays_file(run, tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    result = run(*QUEUE, "-o", tmp_path / name)
    assert (result.code, "No space" in result.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["risk.html", "risk.prom"])
def test_a_report_may_lie_in_the_folder_that_is_read(run, tmp_path, name):
    (tmp_path / "stock.csv").write_text("level\n" + "5\n7\n6\n9\n" * 9)
    for _ in range(2):
        result = run("forecast", tmp_path, "--horizon", 2, "-o", tmp_path / name)
        assert (result.code, result.err) == (0, "")
