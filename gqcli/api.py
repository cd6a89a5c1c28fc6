"""The commands as functions of a pandas frame. Keywords are named as the options are."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import pandas as pd

from gqcli.cli.process_options import FitOptions, ProcessOptions
from gqcli.cli.reading import Duplicates
from gqcli.cli.values import numbers, seasons
from gqcli.data.horizon import parse_horizon
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.forecasting.columns import Questions
from gqcli.io.write.notes import failure_lines, lines, nothing_left
from gqcli.io.write.typed import with_types
from gqcli.jobs.backtest import BacktestJob
from gqcli.jobs.feed import Feed
from gqcli.jobs.fit import fit_rows
from gqcli.jobs.forecast import ForecastJob
from gqcli.jobs.methods import Choice
from gqcli.jobs.running import Workers

Source = pd.DataFrame | str | Path
Names = str | Sequence[str]
Numbers = float | Iterable[float]


class Reading(TypedDict, total=False):
    """Which columns mean what, and how to read them, where that is not found by itself."""

    time: str
    level: Names
    series: Names
    inflow: Names
    outflow: Names
    net: str
    covariate: Names
    step: str | float
    duplicates: Literal["first", "last", "sum", "mean"]
    date_format: str
    decimal: str
    delimiter: str
    encoding: str
    sheet: str | int


def forecast(
    frame: Source | None = None,
    horizon: int | str | date = 30,
    *,
    quantiles: Numbers | None = None,
    threshold: float | str | None = None,
    capacity: float | str | None = None,
    supply: Source | None = None,
    season: Numbers | Literal["none"] | None = None,
    summary: bool = False,
    risk: float = 0.05,
    explain: bool = False,
    method: Literal["local", "mle"] | None = None,
    window: int | None = None,
    reflected: bool = False,
    model: str | Path | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    drift: float | None = None,
    start: float | None = None,
    elapsed: float | None = None,
    net_so_far: float | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """The rows of `gqcli forecast`: one for each series and step, or for each series with `summary`.

    `frame` may also be a file or a folder, or None with `model` or with `alpha` and `start`.
    """
    notes = Notes()
    process = ProcessOptions(
        alpha, beta, drift, start, elapsed, net_so_far, None if model is None else Path(model)
    )
    settings = FitOptions(window, reflected).settings(drift)
    choice = Choice(method, settings, model, process.typed(), seasons(_words(season)), supply)
    choice.refuse_idle_settings()
    questions = Questions(tuple(numbers("--quantiles", _words(quantiles))), explain, summary, risk)
    feed = Feed(*_reading(reading, capacity, threshold), parse_horizon(str(horizon)))
    job = ForecastJob(feed, choice.load(feed.layout, feed.dialect, notes), questions)
    return _finish(job.run(_sources(frame), Workers(jobs, cluster), notes).rows, notes)


def fit(
    frame: Source,
    *,
    drift: float | None = None,
    window: int | None = None,
    reflected: bool = False,
    matrix: bool = False,
    save: str | Path | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """The rows of `gqcli fit`: alpha, beta and the drift of each series and component."""
    notes, settings = Notes(), FitOptions(window, reflected).settings(drift)
    layout, dialect = _reading(reading)
    target = None if save is None else Path(save)
    return _finish(
        fit_rows(_sources(frame), layout, dialect, settings, notes, matrix=matrix, save=target), notes
    )


def backtest(
    frame: Source,
    horizon: int | str = 30,
    *,
    origins: int = 20,
    quantiles: Numbers | None = None,
    capacity: float | str | None = None,
    supply: Literal["none"] | None = None,
    season: Numbers | Literal["none"] | None = None,
    method: Literal["local", "mle"] | None = None,
    drift: float | None = None,
    window: int | None = None,
    reflected: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """The rows of `gqcli backtest`: each method's scores on each series, and then on all."""
    notes, settings = Notes(), FitOptions(window, reflected).settings(drift)
    choice = Choice(method, settings, seasons=seasons(_words(season)), supply=supply)
    feed = Feed(*_reading(reading, capacity), parse_horizon(str(horizon)), origins)
    job = BacktestJob.plan(feed, choice, tuple(numbers("--quantiles", _words(quantiles))), notes)
    return _finish(job.run(_sources(frame), Workers(jobs, cluster), notes), notes)


def _sources(frame: Source | None) -> list[Source]:
    if frame is not None and not isinstance(frame, pd.DataFrame | str | Path):
        raise TypeError(f"the history must be a pandas DataFrame or a path, not {type(frame).__name__}")
    return [] if frame is None else [frame]


def _words(values: Any) -> list[str]:
    """One value or several, as a repeatable option would get them."""
    if values is None:
        return []
    return [
        str(value) for value in (values if np.iterable(values) and not isinstance(values, str) else [values])
    ]


def _reading(reading: Reading, capacity: Any = None, threshold: Any = None) -> tuple[Layout, Dialect]:
    for name in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    if reading.get("duplicates") not in (None, *Duplicates):
        raise UsageError(f"--duplicates must be one of {', '.join(Duplicates)}.")
    given: dict[str, Any] = {**reading, "capacity": capacity, "threshold": threshold}

    def build(kind: Any) -> Any:
        chosen = [field for field in fields(kind) if given.get(field.name) is not None]
        return kind(
            **{
                f.name: tuple(_words(given[f.name])) if f.default == () else str(given[f.name])
                for f in chosen
            }
        )

    return build(Layout), build(Dialect)


def _finish(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if rows.empty and notes.failures:
        raise nothing_left(notes)
    for line in [
        *lines(notes.hints),
        *lines(notes.warnings),
        *(f"failed: {line}" for line in failure_lines(notes)),
    ]:
        warnings.warn(line, UserWarning, stacklevel=3)
    return with_types(rows)
