"""The options that say where the queue's parameters come from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from gqcli.errors import UsageError
from gqcli.options.option import Option, flag

if TYPE_CHECKING:
    from gqcli.data.model import FitSettings, Typed


def _typed(metavar: str, meaning: str) -> Option:
    return Option(meaning, metavar, "Typed or saved parameters")


@dataclass(frozen=True)
class ProcessOptions:
    alpha: Annotated[float | None, _typed("A", "Variance of the net input per step.")] = None
    beta: Annotated[
        float | None, _typed("B", "Below 0 changes persist; above 0 they reverse. Default 0.")
    ] = None
    drift: Annotated[float | None, _typed("D", "Mean net input per step. Default 0.")] = None
    start: Annotated[float | None, _typed("LEVEL", "The level now.")] = None
    elapsed: Annotated[float | None, _typed("STEPS", "Steps of history to condition on.")] = None
    net_so_far: Annotated[float | None, _typed("Z", "The net input over --elapsed.")] = None
    model: Annotated[Path | None, _typed("FILE", "A model saved by fit --save.")] = None

    def typed(self) -> "Typed | None":
        """The typed parameters, if there are any. --drift alone is the known drift of a fit."""
        from gqcli.data.model import Typed

        given = {name: value for name, value in vars(self).items() if value is not None and name != "model"}
        options = [flag(name) for name in given]
        if self.model is not None and options:
            raise UsageError(f"{options[0]} does not go with --model, which holds the parameters.")
        if self.alpha is None:
            if stray := [option for option in options if option != "--drift"]:
                raise UsageError(f"{stray[0]} needs --alpha, the variance of the net input per step.")
            return None
        if self.elapsed and self.net_so_far is None:
            raise UsageError("--elapsed needs --net-so-far, the net input over those steps.")
        return Typed(**given)


@dataclass(frozen=True)
class FitOptions:
    window: Annotated[
        int | None,
        Option("Pool windows of this length, and estimate the drift.", "STEPS", "Estimator", count=True),
    ] = None
    reflected: Annotated[bool, Option("Fit levels that touch zero.", heading="Estimator")] = False

    def settings(self, drift: float | None) -> "FitSettings":
        from gqcli.data.model import FitSettings

        return FitSettings(drift, self.window, self.reflected)
