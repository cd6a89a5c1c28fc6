"""The fields of a history beside its level, and the capacity and threshold when they are numbers."""

import math
from dataclasses import replace

import numpy as np

from gqcli.data.layout import Layout
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.io.read.columns.numbers import LARGEST
from gqcli.io.read.columns.roles import Field


def wall_numbers(layout: Layout) -> dict[str, float]:
    """Those of --capacity and --threshold that are numbers rather than names of columns."""
    numbers = {}
    for option, text in (("capacity", layout.capacity), ("threshold", layout.threshold)):
        try:
            number = float(str(text))
        except ValueError:
            continue
        if not (math.isfinite(number) and 0 <= number <= LARGEST) or (option == "capacity" and number == 0):
            least = "a positive number" if option == "capacity" else "a number that is not negative"
            raise UsageError(f"--{option} {text} must be {least}, or the name of a column.")
        numbers[option] = number
    return numbers


def fields_of(layout: Layout) -> list[Field]:
    """The columns to read beside the level."""
    numbers = wall_numbers(layout)
    single = {"net": layout.net, "capacity": layout.capacity, "threshold": layout.threshold}
    repeated = {"inflow": layout.inflow, "outflow": layout.outflow, "covariate": layout.covariate}
    if both := sorted(set(layout.inflow) & set(layout.outflow)):
        raise UsageError(f"The column {both[0]} cannot be both --inflow and --outflow.")
    fields = [(option, title) for option, titles in repeated.items() for title in dict.fromkeys(titles)]
    return fields + [(option, title) for option, title in single.items() if title and option not in numbers]


def with_walls(panel: Panel, numbers: dict[str, float]) -> Panel:
    walls = {option: np.full(len(panel), number) for option, number in numbers.items()}
    return replace(
        panel,
        capacity=walls.get("capacity", panel.capacity),
        threshold=walls.get("threshold", panel.threshold),
    )
