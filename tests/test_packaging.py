"""What an install holds and needs."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

import benchmarks
import tests
from gqcli.cli import app

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
OURS = {"gqcli", "tests", "benchmarks"}
NEVER_IMPORTED = {"pytest_xdist", "tzdata"}
STOCK = ROOT / "sample_data" / "stock.csv"


def declared(*extras):
    """Each of our dependencies is imported by its own name, in some case."""
    requirements = PROJECT["dependencies"] + [each for extra in extras for each in EXTRAS[extra]]
    return {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in requirements} - OURS - NEVER_IMPORTED


def imported(*folders):
    names = set()
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
    tops = {name.partition(".")[0] for name in names} - sys.stdlib_module_names - OURS
    return {name.lower() for name in tops}


def test_the_dependencies_are_what_is_imported():
    assert imported("gqcli") == declared("plot", "cluster")
    assert imported("gqcli", "tests") == declared("plot", "cluster", "test")
    assert imported("gqcli", "benchmarks") == declared("plot", "cluster", "bench")


def test_the_program_and_its_types_are_installed():
    (script,) = metadata.distribution("gqcli").entry_points.select(group="console_scripts")
    assert (script.name, script.load()) == ("gqcli", app.main)
    assert (Path(app.__file__).parents[1] / "py.typed").exists()


@pytest.mark.parametrize("package", [tests, benchmarks])
def test_no_installed_package_can_shadow_ours(package):
    assert Path(package.__file__).parents[1] == ROOT


@pytest.mark.parametrize(
    ("extra", "module", "option"),
    [
        ("plot", "matplotlib.figure", "--plot=fan.png"),
        ("cluster", "distributed", "--cluster=tcp://127.0.0.1:1"),
    ],
)
def test_a_missing_extra_gives_its_install_command(run, monkeypatch, tmp_path, extra, module, option):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    result = run("forecast", STOCK, option)
    assert (result.code, result.out) == (1, "")
    assert f'pip install ".[{extra}]"' in result.err
    assert module.partition(".")[0] in declared(extra) - declared()


@pytest.mark.skipif(os.name != "posix", reason="an empty environment is a POSIX matter")
def test_a_run_as_cron_makes_it_with_no_extras(tmp_path):
    stock = pd.read_csv(STOCK).rename(columns={"on_hand": "größe"})
    stock["sku"] += " 倉"
    stock.to_excel(tmp_path / "stock.xlsx", index=False)
    (tmp_path / "stock.xlsx").rename(tmp_path / os.fsdecode("größe.xlsx".encode()))
    absent = sorted(declared(*EXTRAS) - declared())
    script = f"import sys; sys.modules |= dict.fromkeys({absent}); from gqcli.cli.app import main; main()"
    words = "forecast größe.xlsx --level größe --summary --chart -o é.csv".encode().split()
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        cwd=tmp_path,
        env={"LANG": "C"},
        input=b"",
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert "oat-milk 倉" in done.stderr.decode()
    assert set(pd.read_csv(tmp_path / os.fsdecode("é.csv".encode())).series) == set(stock.sku)
