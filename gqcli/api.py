"""The commands as functions of a pandas frame. Keywords are named as the options are."""

import warnings
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from gqcli.data.notes import Notes
from gqcli.io.write.notes import failure_lines, lines, nothing_left
from gqcli.io.write.typed import with_types
from gqcli.jobs.backtest import BacktestJob
from gqcli.jobs.fit import fit_rows
from gqcli.jobs.forecast import ForecastJob
from gqcli.jobs.level_law import law_rows
from gqcli.jobs.order import order_list
from gqcli.jobs.replay import replay_rows
from gqcli.jobs.running import Workers
from gqcli.options.fit import FitRequest
from gqcli.options.forecast import RISK, BacktestRequest, ForecastRequest
from gqcli.options.keywords import from_keywords, keywords_of
from gqcli.options.order import OrderRequest

Source = pd.DataFrame | str | Path


@keywords_of(ForecastRequest)
def forecast(
    frame: Source | None = None, horizon: int | str | date = 30, *, risk: float = RISK, **keywords: Any
) -> pd.DataFrame:
    """The rows of `gqcli forecast`: one for each series and step, or for each series with `summary`.

    `frame` may also be a file or a folder, or None with `model` or with `alpha` and `start`.
    """
    request, notes = from_keywords(ForecastRequest, horizon=horizon, risk=risk, **keywords), Notes()
    if request.law.is_asked:
        return _finish(law_rows(_sources(frame), request, notes), notes)
    job = ForecastJob.plan(request, notes)
    return _finish(job.run(_sources(frame), Workers.of(request.workers), notes).rows, notes)


@keywords_of(OrderRequest)
def order(frame: Source, **keywords: Any) -> pd.DataFrame:
    """The rows of `gqcli order`: what to buy of each item, the most urgent first.

    `items`, `supply`, `closed` and `future` may each be a frame or a file.
    """
    request, notes = from_keywords(OrderRequest, **keywords), Notes()
    return _finish(order_list(_sources(frame), request, Workers.of(request.workers), notes).rows, notes)


@keywords_of(FitRequest)
def fit(frame: Source, **keywords: Any) -> pd.DataFrame:
    """The rows of `gqcli fit`: alpha, beta and the drift of each series and component."""
    notes = Notes()
    return _finish(fit_rows(_sources(frame), from_keywords(FitRequest, **keywords), notes), notes)


@keywords_of(BacktestRequest)
def backtest(frame: Source, horizon: int | str = 30, **keywords: Any) -> pd.DataFrame:
    """The rows of `gqcli backtest`: each method's scores on each series, and then on all."""
    request, notes = from_keywords(BacktestRequest, horizon=horizon, **keywords), Notes()
    if request.orders:
        return _finish(replay_rows(_sources(frame), request, Workers.of(request.workers), notes), notes)
    result = BacktestJob.plan(request, notes).run(_sources(frame), Workers.of(request.workers), notes)
    return _finish(result.bands if request.bands else result.scores, notes)


def _sources(frame: Source | None) -> list[Source]:
    if frame is not None and not isinstance(frame, pd.DataFrame | str | Path):
        raise TypeError(f"the history must be a pandas DataFrame or a path, not {type(frame).__name__}")
    return [] if frame is None else [frame]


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
