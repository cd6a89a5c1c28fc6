import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from gqcli.io.write import records

IDS = ["0017", "17", "NA", "São Paulo", "[red]x", 'a,"b"', "two\nlines", "a;=b", " padded ", "\x1b[2J"]
FORMULAS = ["=1+1", "+1", "-5", "@x", "\t=1", "\r=1", "'=1"]


def written(write, rows):
    stream = io.BytesIO()
    write(rows, stream)
    return stream.getvalue().decode()


def test_numbers_read_back_exactly():
    rng = np.random.default_rng(0)
    values = rng.normal(size=2000) * 10.0 ** rng.integers(-300, 300, 2000)
    text = written(records.write_csv, pd.DataFrame({"x": values}))
    assert [float(line) for line in text.split()[1:]] == values.tolist()


def test_whole_and_missing_numbers():
    rows = pd.DataFrame({"x": [3.0, -0.0, 1234567890123.0, np.nan, np.inf], "n": range(5)})
    assert written(records.write_csv, rows) == "x,n\n3,0\n0,1\n1234567890123,2\n,3\ninf,4\n"
    assert [row["x"] for row in json.loads(written(records.write_json, rows))] == [
        3,
        0,
        1234567890123,
        None,
        None,
    ]


def test_ids_come_back_and_no_formula_does():
    rows = pd.DataFrame({"series": pd.Categorical(IDS + FORMULAS), "x": -1.5})
    cells = list(csv.reader(io.StringIO(written(records.write_csv, rows), newline="")))[1:]
    assert cells == [[name, "-1.5"] for name in IDS + [f"'{name}" for name in FORMULAS]]
    assert [row["series"] for row in json.loads(written(records.write_json, rows))] == IDS + FORMULAS


@pytest.mark.parametrize("write", [records.write_csv, records.write_json])
def test_text_does_not_depend_on_the_slices(write, monkeypatch):
    rows = pd.DataFrame({"series": IDS, "x": np.geomspace(1, 1e18, 10).round(), "mixed": [1.0, "a"] * 5})
    whole = written(write, rows)
    monkeypatch.setattr(records, "SLICE", 3)
    assert written(write, rows) == whole


def test_no_rows():
    rows = pd.DataFrame({"a": [], "b": []})
    assert written(records.write_csv, rows) == "a,b\n"
    assert json.loads(written(records.write_json, rows)) == []
