"""Imports point one way: cli -> jobs -> io, forecasting -> data -> core."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "gqcli"
BASE = {"arrays", "errors", "limits"}
MAY_IMPORT = {
    "core": {"core"},
    "data": {"data", "core"},
    "forecasting": {"forecasting", "data", "core"},
    "io": {"io", "data", "core"},
    "jobs": {"jobs", "io", "forecasting", "data", "core"},
    "cli": {"cli", "jobs", "io", "forecasting", "data", "core", "__version__"},
}
NOT_IN = {
    "core": {"pandas", "pyarrow", "rich", "typer", "pathlib", "os", "sys"},
    "data": {"pyarrow", "rich", "typer"},
    "forecasting": {"pandas", "pyarrow", "rich", "typer", "pathlib"},
    "io": {"typer"},
    "jobs": {"typer", "rich"},
    "cli": set(),
}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def test_every_folder_is_a_known_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    allowed = MAY_IMPORT[layer] | BASE
    wrong = [
        (path.name, ".".join(name))
        for path, name in imports(layer)
        if name[0] in NOT_IN[layer] or (name[0] == "gqcli" and name[1] not in allowed)
    ]
    assert not wrong


def test_a_worker_process_needs_neither_pandas_nor_arrow():
    script = "import sys, gqcli.jobs.forecast; print(*{'pandas', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
