"""The options that say where the queue's parameters come from."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from gqcli.errors import UsageError, flag
from gqcli.options.option import Option
from gqcli.options.values import numbers

if TYPE_CHECKING:
    from gqcli.data.model import FitSettings
    from gqcli.data.typed import Typed


def _typed(metavar: str, meaning: str) -> Option:
    return Option(meaning, metavar, "Typed or saved parameters")


def _estimator(meaning: str, metavar: str | None = None, count: bool = False) -> Option:
    return Option(meaning, metavar, "Estimator", count)


@dataclass(frozen=True)
class ProcessOptions:
    alpha: Annotated[float | None, _typed("A", "Variance of the net input per step.")] = None
    beta: Annotated[
        float | None, _typed("B", "Below 0 changes persist; above 0 they reverse. Default 0.")
    ] = None
    drift: Annotated[float | None, _typed("D", "Mean net input per step. Default 0.")] = None
    source: Annotated[
        list[str] | None,
        _typed(
            "K:ALPHA:BETA:DRIFT[:NET]",
            "In place of --alpha: an independent source of weight K, and its net input over --elapsed. "
            "Repeatable.",
        ),
    ] = None
    start: Annotated[float | None, _typed("LEVEL", "The level now.")] = None
    elapsed: Annotated[float | None, _typed("STEPS", "Steps of history to condition on.")] = None
    net_so_far: Annotated[float | None, _typed("Z", "The net input over --elapsed.")] = None
    total: Annotated[float | None, _typed("Z", "The net input of the next --over steps, if known.")] = None
    over: Annotated[float | None, _typed("STEPS", "The steps of --total; the horizon may reach them.")] = None
    model: Annotated[Path | None, _typed("FILE", "A model from fit --save, or fit's rows; - for stdin.")] = (
        None
    )

    @property
    def gives_parameters(self) -> bool:
        return self.alpha is not None or bool(self.source) or self.model is not None

    def typed(self) -> "Typed":
        """--drift alone is the known drift of a fit, and is not part of this."""
        from gqcli.data.typed import Typed, parse_source, typed_source

        own = self._given("alpha", "beta", "drift")
        if self.model is not None and (options := own + self._given("source")):
            raise UsageError(f"{options[0]} does not go with --model, which holds the parameters.")
        if self.source and own:
            raise UsageError(f"{own[0]} does not go with --source. Write it as one more source, of weight 1.")
        if not self.gives_parameters and (stray := self._given("beta", "start", "elapsed", "net_so_far")):
            raise UsageError(f"{stray[0]} needs --alpha, the variance of the net input per step, or --model.")
        if self.alpha is None:
            option, sources = "--source", tuple(map(parse_source, self.source or ()))
        else:
            option, sources = "--alpha", (typed_source(self.alpha, self.beta or 0.0, self.drift or 0.0),)
        return Typed(sources, option, self.start, self.elapsed or 0.0, self.net_so_far, self.total, self.over)

    def _given(self, *names: str) -> list[str]:
        return [flag(name) for name in names if getattr(self, name) not in (None, [])]


@dataclass(frozen=True)
class FitOptions:
    window: Annotated[
        int | None, _estimator("Pool windows of this length, and estimate the drift.", "STEPS", count=True)
    ] = None
    reflected: Annotated[bool, _estimator("Fit levels that touch zero.")] = False
    covariate_drift: Annotated[
        list[str] | None,
        _estimator("The known mean per step of a covariate or flow. Repeatable.", "COLUMN=D"),
    ] = None
    shrink: Annotated[
        float | None,
        _estimator("Shrink the components' dependence by this share. Default: 0.5, or 0 with --window.", "W"),
    ] = None
    extend: Annotated[bool, _estimator("Lower beta until the process lasts twice the history or window.")] = (
        False
    )
    extend_to: Annotated[
        float | None, _estimator("Lower beta until the process lasts this long from its start.", "STEPS")
    ] = None
    no_extend: Annotated[bool, _estimator("Do not extend a fit of several components.")] = False

    def settings(self, drift: float | None) -> "FitSettings":
        from gqcli.data.model import FitSettings

        extends = self.extend or self.extend_to is not None
        if extends and self.no_extend:
            raise UsageError("--no-extend contradicts --extend and --extend-to. Pass one of them.")
        extend = extends if extends or self.no_extend else None
        return FitSettings(
            drift, self.window, self.reflected, self._drifts(), self.shrink, extend, self.extend_to
        )

    def _drifts(self) -> tuple[tuple[str, float], ...]:
        drifts: dict[str, float] = {}
        for text in self.covariate_drift or ():
            name, _, value = text.rpartition("=")
            if not name or "," in value:
                raise UsageError(f'--covariate-drift "{text}" is not COLUMN=D, such as rain=2.5.')
            if name in drifts:
                raise UsageError(f'--covariate-drift names "{name}" twice. Give it one drift.')
            drifts[name] = numbers("--covariate-drift", [value])[0]
        return tuple(drifts.items())


@dataclass(frozen=True)
class LawOptions:
    grid: Annotated[
        list[str] | None,
        Option(
            "Write the cdf and density at these levels: 0,5,8 or FROM:TO:STEP.", "LEVELS", "The level's law"
        ),
    ] = None
    steady: Annotated[
        bool, Option("Write the steady state, where there is one.", heading="The level's law")
    ] = False

    @property
    def is_asked(self) -> bool:
        return self.steady or bool(self.grid)
