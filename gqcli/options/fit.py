"""The options of `fit`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from gqcli.options.option import Option
from gqcli.options.process import FitOptions
from gqcli.options.reading import DialectOptions, HistoryOptions


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    drift: Annotated[
        float | None,
        Option(
            "The known mean net input per step. By default 0, or estimated by --window or --reflected.",
            "D",
            "Estimator",
        ),
    ] = None
    matrix: Annotated[bool, Option("Print all of alpha and beta.")] = False
    increment: Annotated[
        int, Option("The length of the changes whose correlation is printed.", "STEPS", count=True)
    ] = 1
    save: Annotated[
        Path | None, Option("Write the model as JSON, for forecast --model; - is stdout.", "FILE")
    ] = None
    estimator: FitOptions
    history: HistoryOptions
    dialect: DialectOptions
