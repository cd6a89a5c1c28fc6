"""`fit`: from a history to rows of estimates, and a saved model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gqcli.arrays import Ints
from gqcli.core.queue.estimators import Estimate
from gqcli.data.model import LARGEST, Fits, Model
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.process.fit import fit_panel
from gqcli.forecasting.process.net_input import component_names, without_huge
from gqcli.io.model_file import write_model
from gqcli.io.read.history import read_history
from gqcli.io.write.notes import nothing_left
from gqcli.options.fit import FitRequest


def fit_rows(sources: Sequence[Any], request: FitRequest, notes: Notes) -> pd.DataFrame:
    """A row for each series and component, or with `matrix` for each pair of components."""
    settings = request.estimator.settings(request.drift)
    if not 1 <= request.increment <= LARGEST:
        raise UsageError(f"--increment {request.increment}: give a number of steps from 1 to {LARGEST:g}.")
    layout = settings.layout(request.history.layout())
    frames, parts = [], []
    for block in read_history(sources, layout, request.dialect.dialect(), notes, on_grid=False):
        panel = without_huge(block, notes)
        fits, estimate, good = fit_panel(panel, settings, notes)
        if len(good):
            rows_of = _matrix_rows if request.matrix else _component_rows
            frames.append(rows_of(panel, estimate, good, float(request.increment)))
            parts.append(fits.select(good))
    if not parts:
        raise nothing_left(notes)
    if request.save is not None:
        fits = Fits.stacked(parts)
        write_model(Model(fits.select(rows_order(fits.ids)), layout, settings.window), request.save)
    rows = pd.concat(frames, ignore_index=True)
    if settings.window is not None:
        rows["window"] = settings.window
    return rows.iloc[rows_order(rows["series"])].reset_index(drop=True)


def _component_rows(panel: Panel, estimate: Estimate, good: Ints, increment: float) -> pd.DataFrame:
    names, process = component_names(panel), estimate.process.select(good)
    valid_until = process.valid_until
    rows = {
        "series": panel.ids[good].repeat(len(names)),
        "component": names * len(good),
        "n": estimate.steps[good].repeat(len(names)),
        "step": panel.clock.label,
        "alpha": np.diagonal(process.alpha, axis1=1, axis2=2).ravel(),
        "alpha_se": estimate.alpha_se[good].ravel(),
        "beta": np.diagonal(process.beta, axis1=1, axis2=2).ravel(),
        "beta_se": estimate.beta_se[good].ravel(),
        "drift": process.drift.ravel(),
        "valid_until": np.where(np.isinf(valid_until), np.nan, valid_until).repeat(len(names)),
    }
    if estimate.lost is not None:
        rows["lost"] = estimate.lost[good]
    rows["correlation"] = np.diagonal(process.correlations(increment)[0], axis1=1, axis2=2).ravel()
    return pd.DataFrame(rows)


def _matrix_rows(panel: Panel, estimate: Estimate, good: Ints, increment: float) -> pd.DataFrame:
    names, process = component_names(panel), estimate.process.select(good)
    apart, together = process.correlations(increment)
    return pd.DataFrame(
        {
            "series": panel.ids[good].repeat(len(names) ** 2),
            "row": [name for name in names for _ in names] * len(good),
            "column": names * (len(names) * len(good)),
            "alpha": process.alpha.ravel(),
            "beta": process.beta.ravel(),
            "drift": process.drift.repeat(len(names)),
            "step": panel.clock.label,
            "correlation": apart.ravel(),
            "concurrent_correlation": together.ravel(),
        }
    )
