"""The methods that forecast from one exact process: fitted to the history, saved, or typed."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.queue.process import JointProcess
from gqcli.core.queue.sources import ROUNDING
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.model import FitSettings, Model, Typed
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.outlook.by_law import LawOutlook
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.process.fit import fit_panel
from gqcli.forecasting.process.net_input import component_names, net_input, without_huge
from gqcli.forecasting.process.saved_state import moves_so_far


def mle_outlooks(panel: Panel, horizon: int, notes: Notes, settings: FitSettings | None = None) -> Parts:
    """Fit each series as `fit` does, and condition the process on that history."""
    settings, panel = settings or FitSettings(), without_huge(panel, notes)
    fits, _, good = fit_panel(panel, settings, notes)
    fits = fits.select(good)
    remedy = "a longer --window" if settings.window else "--window"
    seen = fits.moves.seen(settings.window, horizon)
    yield from _conditioned(
        panel.select(good),
        fits.process,
        seen,
        settings.window,
        horizon,
        notes,
        f"{remedy}, or --method local",
    )


def model_outlooks(panel: Panel, horizon: int, notes: Notes, model: Model) -> Parts:
    """Condition each series' saved process on its history, its saved state, or both."""
    panel = without_huge(panel, notes)
    rows = model.rows(panel.ids)
    for at, (name, row) in enumerate(zip(panel.ids, rows, strict=True)):
        if row < 0:
            notes.fail(name, "it is not in the model. Fit again with this series.")
        elif not _same_step(clock := model.fits.clocks[row], panel.clock):
            steps = f"its step is {panel.clock.label}, and the model's is {clock.label}"
            notes.fail(name, f"{steps}. Pass --step {clock.label}, or fit again.")
            rows[at] = -1
    panel, saved = panel.select(rows >= 0), model.fits.select(rows[rows >= 0])
    if not len(panel):
        return
    if (renamed := panel.ids != saved.ids).any():
        notes.warn(
            f'the model is of "{saved.ids[0]}". Its parameters are used, but not its saved state.',
            *panel.ids[renamed],
        )
    if len(component_names(panel)) != saved.process.drift.shape[1]:
        raise UsageError("The history must have the flows and covariates that the model was fitted with.")
    seen = moves_so_far(panel, saved, notes).seen(model.window, horizon)
    remedy = f"a new fit with {'a longer ' if model.window else ''}--window"
    yield from _conditioned(panel, saved.process, seen, model.window, horizon, notes, remedy)


def typed_outlooks(panel: Panel, horizon: int, notes: Notes, typed: Typed) -> Parts:
    """Condition typed parameters on --elapsed and --net-so-far, or else on the history."""
    panel = without_huge(panel, notes)
    ones = np.ones((len(panel), 1, 1))
    process = JointProcess(typed.alpha * ones, typed.beta * ones, typed.drift * ones[:, 0], ones[:, 0, 0])
    if typed.elapsed:
        seen = typed.elapsed * ones[:, 0], typed.net_so_far * ones
    else:
        elapsed, net = net_input(panel, notes).moves.seen(None, horizon)
        seen = elapsed, net[..., :1]
    yield from _conditioned(panel, process, seen, None, horizon, notes, "a smaller --beta")


def _conditioned(
    panel: Panel,
    process: JointProcess,
    seen: tuple[Floats, Floats],
    window: int | None,
    horizon: int,
    notes: Notes,
    remedy: str,
) -> Parts:
    """The series whose process lasts to the horizon, given the time and net input `seen`."""
    if not len(panel):
        return
    used = 0.0 if window else seen[0][:, 0]
    last_valid = np.floor(np.minimum(process.valid_until, 1e300) * (1 + ROUNDING) - used)
    for row in np.flatnonzero(last_valid < horizon):
        notes.fail(panel.ids[row], _past_the_end(horizon, last_valid[row], remedy))
    good = last_valid >= horizon
    panel, process = panel.select(good), process.select(good)
    if not len(panel):
        return
    if window and horizon > window:
        notes.warn(f"steps past the window of {window} are extrapolated. Fit a longer --window.", *panel.ids)
    future = process.given(seen[0][good], seen[1][good])
    mean, variance, roughness = (part[..., None] for part in future.moments(np.arange(1.0, horizon + 1)))
    yield panel, LawOutlook(panel.start, mean, variance, roughness, capacity=panel.capacity)


def _past_the_end(horizon: int, last_valid: float, remedy: str) -> str:
    if last_valid < 1:
        return f"the process ends at alpha/beta, before the next step, so no horizon is valid. Use {remedy}."
    return (
        f"a horizon of {horizon} is past alpha/beta, where the process ends. The last valid horizon is "
        f"{last_valid:.0f}: use --horizon {last_valid:.0f}, or {remedy}."
    )


def _same_step(saved: Clock, given: Clock) -> bool:
    return saved.label == given.label and isinstance(saved, NumberClock) == isinstance(given, NumberClock)
