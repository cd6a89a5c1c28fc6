"""Where a forecast's parameters come from: the history, a saved model, or values that were typed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.layout import Dialect, Layout
from gqcli.data.model import FitSettings, Model, Typed
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.supply import Supply
from gqcli.errors import UsageError
from gqcli.forecasting.default import local_outlooks
from gqcli.forecasting.demand.known_supply import supply_outlooks
from gqcli.forecasting.outlook.protocol import Outlook, Parts
from gqcli.forecasting.outlook.step_columns import Columns, Questions, step_columns
from gqcli.forecasting.process.no_history import saved_panels, typed_panel
from gqcli.forecasting.process.outlooks import mle_outlooks, model_outlooks, typed_outlooks
from gqcli.io.model_file import read_model

NONE = "none"
"""The word that turns --season or --supply off."""


@dataclass(frozen=True)
class Choice:
    """The options that pick a method. Those that contradict each other are refused."""

    method: str | None = None
    settings: FitSettings = field(default_factory=FitSettings)
    model: str | Path | None = None
    typed: Typed | None = None
    seasons: tuple[float, ...] | None = None
    supply: Any = None
    """A file, a frame or NONE."""

    def __post_init__(self) -> None:
        given = {f"--method {self.method}": self.method, "--model": self.model, "--alpha": self.typed}
        origins = [option for option, value in given.items() if value is not None]
        if len(origins) > 1:
            raise UsageError(f"{origins[0]} and {origins[1]} each set the parameters. Pass one of them.")
        if origins and self.method != "local" and (self.seasons or self.supply is not None):
            option = "--season" if self.seasons else "--supply"
            raise UsageError(f"{option} belongs to the default method, and does not go with {origins[0]}.")
        for period in self.seasons or ():
            if not 2 <= period < math.inf:
                raise UsageError(
                    f"--season {period:g}: a period is 2 steps or more. For no season, pass none."
                )

    @property
    def has_no_supply(self) -> bool:
        return isinstance(self.supply, str) and self.supply.lower() == NONE

    def refuse_idle_settings(self) -> None:
        """Refuse the options of `fit` where no fit will be made."""
        drift = None if self.typed else self.settings.drift
        given = {
            "--window": self.settings.window,
            "--reflected": self.settings.reflected or None,
            "--drift": drift,
        }
        for option, value in given.items():
            if value is not None and self.method != "mle":
                also = " or --alpha" if option == "--drift" else ""
                raise UsageError(f"{option} has no effect without --method mle{also}.")

    def load(self, layout: Layout, dialect: Dialect, notes: Notes) -> "Method":
        """Read the files that the options name."""
        if self.typed is not None:
            return TypedMethod(self.typed)
        if self.model is not None:
            return ModelMethod(read_model(Path(self.model)))
        if self.method == "mle":
            return MleMethod(self.settings)
        if self.supply is None:
            return LocalMethod(self.seasons)
        if self.has_no_supply:
            return SupplyMethod(self.seasons, Supply())
        from gqcli.io.read.supply import read_supply

        return SupplyMethod(self.seasons, read_supply(self.supply, layout, dialect, notes))


class Method:
    """A way from a panel to its outlooks, and what it needs of the history."""

    threshold_is_floor = False
    """Whether a level that starts under its threshold has reached it, and is not watched for a rise."""

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        raise NotImplementedError

    def columns(self, part: Panel, outlook: Outlook, questions: Questions) -> Columns:
        """The step columns of one of its outlooks, for the rows and the charts alike."""
        steps = step_columns(outlook, questions, part.threshold, part.capacity)
        if part.threshold is not None and self.threshold_is_floor:
            steps["p_reach"][part.start <= part.threshold] = 1.0
        return steps

    def reading(self) -> dict[str, Any]:
        """The reader's options. The closed forms take each sample at its true time."""
        return {"on_grid": False}

    def layout(self, layout: Layout) -> Layout:
        """The columns to read, when there is a history."""
        return layout

    def without_history(self, layout: Layout) -> Iterator[Panel]:
        raise UsageError("no history to forecast from. Name a FILE, or pass --model, or --alpha and --start.")

    def only(self, ids: Sequence[str]) -> "Method":
        """As much of the method as these series need, to send to a worker."""
        return self

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        """(series x horizon): the deliveries that are known."""
        return np.zeros((len(panel), horizon))

    def warn_of_unused(self, ids: Sequence[str], notes: Notes) -> None:
        """Called with all the series of the history, once they are known."""


@dataclass(frozen=True)
class LocalMethod(Method):
    seasons: tuple[float, ...] | None

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return local_outlooks(panel, horizon, notes, self.seasons)

    def reading(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class SupplyMethod(LocalMethod):
    supply: Supply
    threshold_is_floor = True

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return supply_outlooks(panel, horizon, notes, self.arrivals(panel, horizon, notes), self.seasons)

    def only(self, ids: Sequence[str]) -> Method:
        return replace(self, supply=self.supply.only(ids))

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        return self.supply.arrivals(panel, horizon, notes)

    def warn_of_unused(self, ids: Sequence[str], notes: Notes) -> None:
        self.supply.warn_unknown(ids, notes)


@dataclass(frozen=True)
class MleMethod(Method):
    settings: FitSettings

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return mle_outlooks(panel, horizon, notes, self.settings)


@dataclass(frozen=True)
class ModelMethod(Method):
    model: Model

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return model_outlooks(panel, horizon, notes, self.model)

    def reading(self) -> dict[str, Any]:
        return {"on_grid": False, "clock": self.model.clock}

    def layout(self, layout: Layout) -> Layout:
        return self.model.layout(layout)

    def without_history(self, layout: Layout) -> Iterator[Panel]:
        return saved_panels(self.model, layout)

    def only(self, ids: Sequence[str]) -> Method:
        return ModelMethod(self.model.select(ids))


@dataclass(frozen=True)
class TypedMethod(Method):
    typed: Typed

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return typed_outlooks(panel, horizon, notes, self.typed)

    def layout(self, layout: Layout) -> Layout:
        if self.typed.start is not None:
            raise UsageError("--start and the history each give the level now. Leave one of them out.")
        return layout

    def without_history(self, layout: Layout) -> Iterator[Panel]:
        return iter([typed_panel(self.typed, layout)])
