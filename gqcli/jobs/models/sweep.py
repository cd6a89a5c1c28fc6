"""Rows of `quantity, value, std_error, note`, after a column for each option given several values."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from gqcli import limits
from gqcli.core.common.batches import Estimate
from gqcli.data.notes import Notes
from gqcli.errors import UsageError, flag

POINTS = 1000
COLUMNS = ["quantity", "value", "std_error", "note"]

Options = Mapping[str, Sequence[Any]]
"""The values of each option that can be swept; none for an option that was not given."""


class Quantity(NamedTuple):
    """The note begins with the kind of answer: exact, a bound, an approximation, an estimate..."""

    name: str
    value: float
    note: str
    error: float = math.nan


def named(function: str, argument: float) -> str:
    return f"{function}({argument:.15g})"


def simulated(name: str, estimate: Estimate, caveat: str = "") -> Quantity:
    return Quantity(name, estimate.value, f"simulated; {caveat}" if caveat else "simulated", estimate.error)


def count_points(options: Options) -> int:
    return math.prod(len(set(values)) or 1 for values in options.values())


def sweep(options: Options, answer: Callable[..., Iterable[Quantity]], notes: Notes) -> pd.DataFrame:
    """Call `answer(notes, option=value, ...)` for each combination. An option not given is None."""
    limits.check(
        "the number of combinations in the sweep", count_points(options), POINTS, "Give fewer values."
    )
    choices = {name: list(dict.fromkeys(values)) or [None] for name, values in options.items()}
    swept = [name for name, values in choices.items() if len(values) > 1]
    rows, warned = [], Notes()
    for values in product(*choices.values()):
        point, said = dict(zip(choices, values, strict=True)), Notes()
        keys = [point[name] for name in swept]
        rows += [(*keys, q.name, float(q.value), q.error, q.note) for q in answer(said, **point)]
        for message in said.warnings:
            warned.warn(
                message, " ".join(f"{name}={_text(key)}" for name, key in zip(swept, keys, strict=True))
            )
    for message, places in warned.warnings.items():
        notes.warn(message, *(places if len(places) < count_points(options) else ()))
    return pd.DataFrame(rows, columns=[*swept, *COLUMNS])


def constants_first(rows: pd.DataFrame) -> pd.DataFrame:
    """For a person: a row that is the same at every point of a sweep comes once, with no option's value."""
    swept = [name for name in rows if name not in COLUMNS]
    if "quantity" not in rows or not swept:
        return rows
    repeats = rows.groupby(COLUMNS, dropna=False)["quantity"].transform("size")
    constant = repeats == len(rows[swept].drop_duplicates())
    return pd.concat([rows.loc[constant, COLUMNS].drop_duplicates(), rows[~constant]])[rows.columns]


def one_point(options: Options, mode: str = "--samples") -> dict[str, Any]:
    """The only value of each option, for a `mode` that draws from one model."""
    for name, values in options.items():
        if len(set(values)) > 1:
            raise UsageError(f"{mode} draws from one model: give {flag(name)} one value.")
    return {name: values[0] if values else None for name, values in options.items()}


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"
