"""Imports point one way: cli, api -> jobs -> options, io, forecasting -> data -> core."""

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
    "options": {"options", "data"},
    "jobs": {"jobs", "options", "io", "forecasting", "data", "core", "__version__"},
    "cli": {"cli", "jobs", "options", "io", "forecasting", "data", "core", "__version__"},
}
NOT_IN = {
    "core": {"pandas", "pyarrow", "rich", "typer", "pathlib", "os", "sys"},
    "data": {"pyarrow", "rich", "typer"},
    "forecasting": {"pandas", "pyarrow", "rich", "typer", "pathlib"},
    "io": {"typer"},
    "options": {"numpy", "pandas", "pyarrow", "rich", "typer"},
    "jobs": {"typer", "rich"},
    "cli": set(),
}
ROOMS = [
    {"rowwise", "smoothing"},
    {"history", "outlook"},
    {"replay"},
    {"local", "demand", "process", "backtest"},
    {"stores", "ordering"},
    {"default"},
]
"""The parts of forecasting/, bottom first. Each imports only from itself and the rows before its own."""


def imports(part):
    for path in [*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")]:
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


def test_the_rooms_of_forecasting_import_downward():
    floors = {room: floor for floor, rooms in enumerate(ROOMS) for room in rooms}
    present = {path.stem for path in (PACKAGE / "forecasting").iterdir() if not path.name.startswith("_")}
    assert present <= floors.keys()
    wrong = [
        (path.name, ".".join(name))
        for room in present
        for path, name in imports(f"forecasting/{room}")
        if name[:2] == ["gqcli", "forecasting"] and name[2] != room and floors[name[2]] >= floors[room]
    ]
    assert not wrong


def test_the_library_does_not_lean_on_the_command_line():
    assert {name[1] for _, name in imports("api") if name[0] == "gqcli"} <= {"jobs", "options", "io", "data"}
    script = "import sys, gqcli.api; print('typer' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_a_worker_process_needs_neither_pandas_nor_arrow():
    script = "import sys, gqcli.jobs.forecast; print(*{'pandas', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
