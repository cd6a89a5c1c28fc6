"""The capacity and the threshold, when they are given as numbers and not as columns."""

from dataclasses import replace

import numpy as np

from gqcli.data.layout import Layout
from gqcli.data.panel import Panel
from gqcli.errors import UsageError


def wall_numbers(layout: Layout, largest: float, has_columns: bool = True) -> dict[str, float]:
    """Those of --capacity and --threshold that are numbers. The others name columns, if there are any."""
    numbers = {}
    for option, text in (("capacity", layout.capacity), ("threshold", layout.threshold)):
        try:
            number = float(str(text))
        except ValueError:
            if text is None or has_columns:
                continue
            raise UsageError(
                f'--{option} "{text}" must be a number: there is no history to hold a column.'
            ) from None
        if not 0 <= number <= largest or (option == "capacity" and number == 0):
            least = "above 0 and up" if option == "capacity" else "from 0"
            column = ", or the name of a column" if has_columns else ""
            raise UsageError(f"--{option} {text} must be {least} to {largest:g}{column}.")
        numbers[option] = number
    return numbers


def with_walls(panel: Panel, numbers: dict[str, float]) -> Panel:
    walls = {option: np.full(len(panel), number) for option, number in numbers.items()}
    return replace(
        panel,
        capacity=walls.get("capacity", panel.capacity),
        threshold=walls.get("threshold", panel.threshold),
    )
