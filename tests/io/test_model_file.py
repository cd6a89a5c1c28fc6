import copy
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gqcli.errors import InputError
from gqcli.io.model_file import VERSION, read_model, write_model

FOLDER = Path(__file__).with_name("models")
MODELS = sorted(FOLDER.glob("*.json"))
TEXT = (FOLDER / "version1_window.json").read_text("utf-8")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_of_any_version_gives_its_recorded_forecast(run, path):
    rows, recorded = (
        run("forecast", "--model", path, "--horizon", 4).rows,
        pd.read_csv(path.with_suffix(".csv")),
    )
    pd.testing.assert_frame_equal(rows[list(recorded)], recorded, check_dtype=False, rtol=1e-7, atol=0)


def test_every_version_has_a_model():
    assert {json.loads(path.read_bytes())["format_version"] for path in MODELS} == set(range(1, VERSION + 1))


def test_writing_loses_nothing(tmp_path):
    path = FOLDER / "version2_cumulative.json"
    write_model(read_model(path), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(path.read_bytes())


def test_version_1_is_migrated_whole(tmp_path):
    write_model(read_model(FOLDER / "version1_window.json"), tmp_path / "again.json")
    old, added = json.loads(TEXT), {"cumulative": [], "movement": None, "issues": [], "receipts": []}
    expected = old | {"format_version": 2, "columns": old["columns"] | added}
    assert json.loads((tmp_path / "again.json").read_bytes()) == expected


def changed(place, value):
    saved = part = copy.deepcopy(json.loads(TEXT))
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    return json.dumps(saved)


FAULTS = {
    "not JSON at line": TEXT[: len(TEXT) // 2],
    "not JSON text": b"\xff\xfe\x00",
    "not a gqcli model": "[1, 2]",
    "is not a gqcli model. Make": "date,level\n2024-01-01,5\n",
    "nested too deeply": "[" * 200_000,
    "a key is repeated": TEXT.replace('"window"', '"window": 3, "window"'),
    'has no "drift"': TEXT.replace('"drift"', '"trend"'),
    "Upgrade gqcli": changed(["format_version"], VERSION + 1),
    "not a known version": changed(["format_version"], "1"),
    "unknown key": changed(["extra"], 1),
    'has no "cumulative"': changed(["format_version"], 2),
    "not a list of series": changed(["series"], []),
    "not distinct text": changed(["series", 0, "id"], "south"),
    "does not have the shape": changed(["series", 0, "alpha"], [[1.0]]),
    '"beta" holds something other': changed(["series", 0, "beta", 0, 0], np.nan),
    '"alpha" is not symmetric and positive': changed(["series", 0, "alpha", 0, 0], -1.0),
    "beta . span is not symmetric and positive": changed(["series", 1, "beta", 0, 0], 1e6),
    '"level" is out of range': changed(["series", 0, "level"], -1),
    '"seen" holds a time': changed(["series", 0, "seen", 0, 1], 1e9),
    "a time does not go": changed(["series", 0, "last_time"], "soon"),
}


@pytest.mark.parametrize("said", FAULTS)
def test_a_fault_is_named(tmp_path, said):
    content = FAULTS[said]
    (tmp_path / "m.json").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError, match=said):
        read_model(tmp_path / "m.json")


def places(part, above=()):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part[:1]):
        yield (*above, key)
        if isinstance(value, dict | list):
            yield from places(value, (*above, key))


@pytest.mark.parametrize(
    "value",
    [None, True, "x", "\ud800", -1, 0, 1e300, 10**400, np.inf, [], [[]], {}],
    ids=lambda value: ascii(value)[:9],
)
def test_any_one_wrong_value_is_refused_or_gives_a_model(tmp_path, value):
    refused = 0
    for place in (every := list(places(json.loads(TEXT)))):
        (tmp_path / "m.json").write_text(changed(place, value))
        try:
            assert np.isfinite(read_model(tmp_path / "m.json").fits.process.alpha).all()
        except InputError:
            refused += 1
    assert refused > len(every) / 2
