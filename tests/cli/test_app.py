"""Manners in a shell, mostly of a real process."""

import os
import subprocess
import sys

import pytest

import gqcli

GQCLI = [sys.executable, "-m", "gqcli"]
TYPED = ["forecast", "--alpha", "4", "--start", "1000"]
COMMANDS = ["forecast", "backtest", "fit", "service", "bound supremum", "bound qarch"]
COMMANDS += [f"simulate {model}" for model in ("queue", "supremum", "qarch", "service")]


def imported(*words, stdin=""):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *GQCLI[1:], *words],
        input=stdin,
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_version(run):
    assert run("--version").out == f"gqcli {gqcli.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example(run, command):
    assert f"  gqcli {command} " in run(*command.split(), "--help").out


def test_help_imports_no_numerics():
    assert imported("--help") & {"typer", "numpy", "pandas", "rich"} == {"typer"}


def test_a_forecast_imports_little():
    heavy = {"scipy.stats", "scipy.optimize", "scipy.signal", "rich", "joblib", "matplotlib", "distributed"}
    heavy |= {"jinja2", "prometheus_client", "xlsxwriter"}
    assert imported("forecast", stdin="level\n" + "5\n7\n6\n9\n" * 9) & {"pandas", *heavy} == {"pandas"}


def test_completion(run, monkeypatch):
    monkeypatch.setenv("_GQCLI_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "gqcli forecast --hor")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert subprocess.run(GQCLI, capture_output=True, text=True).stdout.split() == ["--horizon"]


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*GQCLI, *TYPED, "--horizon", "5000"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        assert child.stdout.readline().startswith(b"series,")
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="an empty environment is a POSIX matter")
def test_utf8_under_an_ascii_locale():
    history = "series,level\n" + "".join(f"São 倉,{50 + at % 7}\n" for at in range(40))
    env = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = subprocess.run(
        [*GQCLI, "forecast", "--chart", "--format", "table"],
        input=history.encode(),
        env=env,
        capture_output=True,
    )
    assert done.returncode == 0
    assert done.stdout.decode().count("São 倉") >= 2


@pytest.mark.parametrize(
    ("trouble", "code", "said"),
    [
        (MemoryError(), 1, "error: out of memory"),
        (OSError(28, "No space left on device"), 1, "error: input or output failed: No space"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_trouble_is_no_traceback(run, monkeypatch, trouble, code, said):
    def fail(*_):
        raise trouble

    monkeypatch.setattr("gqcli.io.write.records.write_csv", fail)
    result = run(*TYPED)
    assert (result.code, result.err[: len(said) or None]) == (code, said)
