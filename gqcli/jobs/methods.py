"""Where a forecast's parameters come from: the history, a saved model, or values that were typed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.layout import Dialect, Layout
from gqcli.data.model import FitSettings
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.supply import Supply
from gqcli.data.typed import Typed
from gqcli.errors import UsageError, flag
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.known_supply import supply_outlooks
from gqcli.forecasting.outlook.protocol import Outlook, Parts
from gqcli.forecasting.outlook.step_columns import Columns, Questions, step_columns
from gqcli.jobs.stocks import NONE, Sides
from gqcli.options.demand import DemandOptions


@dataclass(frozen=True)
class Choice:
    """The options that pick a method. Those that contradict each other are refused."""

    method: str | None = None
    settings: FitSettings = field(default_factory=FitSettings)
    model: Any = None
    """A file or a frame."""
    typed: Typed = field(default_factory=Typed)
    seasons: tuple[float, ...] | None = None
    supply: Any = None
    """A file, a frame or NONE."""

    def __post_init__(self) -> None:
        given = {f"--method {self.method}": self.method, "--model": self.model}
        given[self.typed.option] = self.typed.sources or None
        origins = [option for option, value in given.items() if value is not None]
        if len(origins) > 1:
            raise UsageError(f"{origins[0]} and {origins[1]} each set the parameters. Pass one of them.")
        if self.typed.total is not None:
            if self.method == "local":
                raise UsageError("--total needs one exact process, and does not go with --method local.")
            origins.append("--total")
        if origins and self.method != "local" and (self.seasons or self.supply is not None):
            option = "--season" if self.seasons else "--supply"
            raise UsageError(f"{option} belongs to the default method, and does not go with {origins[0]}.")

    def refuse_idle_settings(self) -> None:
        """Refuse the options of `fit` where no fit will be made."""
        used = ["--drift"] if self.typed.sources else []
        used += ["--extend", "--extend-to"] if self.model is not None else []
        for option in self.settings.options:
            if option not in used and not self.is_fitted:
                also = " or --alpha" if option == "--drift" else ""
                raise UsageError(f"{option} has no effect without --method mle{also}.")

    @property
    def is_fitted(self) -> bool:
        """A known total needs an alpha, which is fitted if nothing else gives it."""
        has_alpha = self.model is not None or bool(self.typed.sources)
        return self.method == "mle" or (self.typed.total is not None and not has_alpha)

    def load(self, layout: Layout, dialect: Dialect, notes: Notes, sides: Sides | None = None) -> "Method":
        """Read the files that the options name."""
        from gqcli.jobs.process_methods import MleMethod, TypedMethod, model_method

        if self.typed.sources:
            return TypedMethod(self.typed.parameters(), typed=self.typed)
        if self.model is not None:
            return model_method(self.model, self.typed, self.settings, notes)
        if self.is_fitted:
            return MleMethod(self.settings, typed=self.typed)
        known = (sides or Sides()).knowledge(self.seasons, layout.backorders)
        if self.supply is None and (layout.demand is None or layout.level):
            return LocalMethod(known)
        if self.supply is None:
            notes.detail("Sales do not show when deliveries come, so none are forecast without --supply.")
        return SupplyMethod(known, load_supply(self.supply, layout, dialect, notes))

    def refuse_demand_options(self, layout: Layout, known: DemandOptions) -> None:
        """The closed forms have no model of demand."""
        given = vars(known) | {"demand": layout.demand, "in_stock": layout.in_stock}
        given["backorders"] = layout.backorders or None
        if self.is_fitted or self.model is not None or self.typed.sources:
            for name in (name for name, value in given.items() if value is not None):
                raise UsageError(f"{flag(name)} belongs to the default method, and not to the queue model's.")


def names_none(supply: Any) -> bool:
    return isinstance(supply, str) and supply.lower() == NONE


def load_supply(source: Any, layout: Layout, dialect: Dialect, notes: Notes) -> Supply:
    if source is None or names_none(source):
        return Supply()
    from gqcli.io.read.supply import read_supply

    return read_supply(source, layout, dialect, notes)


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
    known: Knowledge

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        from gqcli.forecasting.default import local_outlooks  # `order` needs none of its models.

        return local_outlooks(panel, horizon, notes, self.known)

    def reading(self) -> dict[str, Any]:
        return {}

    def only(self, ids: Sequence[str]) -> Method:
        return replace(self, known=self.known.only(ids))


@dataclass(frozen=True)
class SupplyMethod(LocalMethod):
    supply: Supply
    threshold_is_floor = True

    def outlooks(self, panel: Panel, horizon: int, notes: Notes) -> Parts:
        return supply_outlooks(panel, horizon, notes, self.arrivals(panel, horizon, notes), self.known)

    def only(self, ids: Sequence[str]) -> Method:
        return replace(self, known=self.known.only(ids), supply=self.supply.only(ids))

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        return self.supply.arrivals(panel, horizon, notes)

    def warn_of_unused(self, ids: Sequence[str], notes: Notes) -> None:
        self.supply.warn_unknown(ids, notes)
