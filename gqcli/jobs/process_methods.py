"""The methods that forecast from one exact process: fitted to the history, saved, or typed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gqcli.data.layout import Layout
from gqcli.data.model import FitSettings, Model
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.typed import Parameters, Typed
from gqcli.errors import UsageError
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.process.no_history import saved_panels, typed_panel
from gqcli.forecasting.process.outlooks import bridged, conditioned
from gqcli.forecasting.process.priors import Prior, fitted_prior, saved_prior, typed_prior
from gqcli.io.model_file import read_model_or_rows
from gqcli.jobs.methods import Method


@dataclass(frozen=True, kw_only=True)
class ProcessMethod(Method):
    typed: Typed = field(default_factory=Typed)

    def prior(self, panel: Panel, notes: Notes) -> Prior:
        raise NotImplementedError

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        prior = self.prior(panel, notes)
        if not len(prior.panel):
            return iter(())
        if self.typed.total is not None and self.typed.over is not None:
            return bridged(prior, horizon, self.typed.total, self.typed.over)
        return conditioned(prior, horizon, notes)

    def layout(self, layout: Layout) -> Layout:
        if self.typed.start is not None:
            raise UsageError("--start and the history each give the level now. Leave one of them out.")
        return layout


@dataclass(frozen=True)
class MleMethod(ProcessMethod):
    settings: FitSettings

    def prior(self, panel: Panel, notes: Notes) -> Prior:
        return fitted_prior(panel, self.settings, notes)

    def layout(self, layout: Layout) -> Layout:
        return self.settings.layout(super().layout(layout))


@dataclass(frozen=True)
class ModelMethod(ProcessMethod):
    model: Model
    settings: FitSettings
    """Of these, only the extension applies."""

    def prior(self, panel: Panel, notes: Notes) -> Prior:
        return saved_prior(panel, self.model, self.settings, notes)

    def reading(self) -> dict[str, Any]:
        return {"on_grid": False, "clock": self.model.clock}

    def layout(self, layout: Layout) -> Layout:
        return self.model.layout(super().layout(layout))

    def without_history(self, layout: Layout) -> Iterator[Panel]:
        return saved_panels(self.model, layout)

    def only(self, ids: Sequence[str]) -> Method:
        return replace(self, model=self.model.select(ids))


@dataclass(frozen=True)
class TypedMethod(ProcessMethod):
    parameters: Parameters

    def prior(self, panel: Panel, notes: Notes) -> Prior:
        return typed_prior(panel, self.parameters, self.typed, notes)

    def without_history(self, layout: Layout) -> Iterator[Panel]:
        if self.typed.start is None:
            origin, also = self.typed.option, ""
            if self.parameters.steps is not None:
                origin, also = "A forecast from fit's rows", " fit --save - passes the level on."
            raise UsageError(f"{origin} needs --start, the level now, or a history to take it from.{also}")
        return iter([typed_panel(self.parameters.ids, self.typed.start, layout)])


def model_method(source: Any, typed: Typed, settings: FitSettings, notes: Notes) -> ProcessMethod:
    """The method for what --model names: a saved model, or the rows of `fit`."""
    found = read_model_or_rows(source, notes)
    if isinstance(found, Parameters):
        if settings.extend:
            raise UsageError("fit's rows do not say how long the history was. Extend the process in fit.")
        return TypedMethod(found, typed=typed)
    if typed.elapsed:
        raise UsageError("--elapsed does not go with a saved --model, which holds what was seen.")
    if typed.start is not None:
        found = replace(found, fits=replace(found.fits, level=np.full(len(found.fits.ids), typed.start)))
    return ModelMethod(found, settings, typed=typed)
