"""Every row of reference.csv. Matrix rows are separated by "/"."""

import csv
from pathlib import Path

import numpy as np
import pytest

from gqcli.core.queue.estimators import one_path
from gqcli.core.queue.law import Law
from gqcli.core.queue.moves import Moves
from gqcli.core.queue.process import JointProcess

ROWS = list(csv.DictReader(Path(__file__).with_name("reference.csv").read_text("utf-8").splitlines()))


def parse(inputs):
    pairs = (pair.split("=") for pair in inputs.split(";"))
    return {name: np.array([row.split() for row in text.split("/")], float) for name, text in pairs}


def estimated(given, quantity):
    times, values = given["t"][0], given["x"][0]
    moves = Moves(
        1, np.zeros(len(times) - 1, int), times[-1] - times[1:], np.diff(times), np.diff(values)[:, None]
    )
    return getattr(one_path(moves, given["drift"][0]).process, quantity)


def computed(given, quantity):
    if "t" in given:
        return estimated(given, quantity)
    if quantity == "mean_given_net":
        return Law(given["start"], given["net"], 0.0, given["roughness"]).expected()
    none = np.zeros((1, 1))
    joint = JointProcess(given["alpha"][None], given["beta"][None], given["drift"], np.ones(1))
    future = joint.given(given.get("elapsed", none), given.get("net", none)[None])
    if quantity.endswith("_s"):
        return getattr(future, quantity.removesuffix("_s"))
    law = Law(given["start"], *future.moments(given["u"]), given.get("capacity"))
    name, _, argument = quantity.rstrip(")").partition("(")
    return getattr(law, "expected" if name == "mean" else name)(*([float(argument)] if argument else []))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']}-{row['quantity']}")
def test_reference_value(row):
    value = computed(parse(row["inputs"]), row["quantity"]).item()
    assert value == pytest.approx(float(row["value"]), rel=float(row["error"]), abs=0)
