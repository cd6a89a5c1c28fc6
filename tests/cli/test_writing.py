"""Where the rows go, and in which format."""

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
