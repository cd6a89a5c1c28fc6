"""One exact process for each series, and what was seen of it: fitted to the history, saved, or typed."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Mask
from gqcli.core.queue.moves import Moves
from gqcli.core.queue.process import JointProcess
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.model import FitSettings, Model
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.typed import Parameters, Typed
from gqcli.errors import UsageError
from gqcli.forecasting.process.fit import extended, fit_panel
from gqcli.forecasting.process.net_input import component_names, net_input, without_huge
from gqcli.forecasting.process.saved_state import moves_so_far

NOT_IN_MODEL = "it is not in the model. Fit again with this series."


@dataclass(frozen=True)
class Prior:
    """A process before it is conditioned. `moves` hold all its components, or the net input alone."""

    panel: Panel
    process: JointProcess
    moves: Moves
    names: tuple[str, ...]
    remedy: str
    """For a process that ends before the horizon."""
    window: int | None = None
    is_fitted: bool = True

    def select(self, kept: Mask) -> "Prior":
        rows = np.flatnonzero(kept)
        return replace(
            self,
            panel=self.panel.select(rows),
            process=self.process.select(rows),
            moves=self.moves.select(rows),
        )


def fitted_prior(panel: Panel, settings: FitSettings, notes: Notes) -> Prior:
    """Each series as `fit` fits it."""
    panel = without_huge(panel, notes)
    fits, _, good = fit_panel(panel, settings, notes)
    fits = fits.select(good)
    remedy = f"{'a longer ' if settings.window else ''}--window, or --method local"
    names = tuple(component_names(panel))
    return Prior(panel.select(good), fits.process, fits.moves, names, remedy, settings.window)


def saved_prior(panel: Panel, model: Model, settings: FitSettings, notes: Notes) -> Prior:
    """Each series' saved process, with its history, its saved state, or both."""
    panel = without_huge(panel, notes)
    rows = model.rows(panel.ids)
    for at, (name, row) in enumerate(zip(panel.ids, rows, strict=True)):
        if row < 0:
            notes.fail(name, NOT_IN_MODEL)
        elif not _same_step(clock := model.fits.clocks[row], panel.clock):
            notes.fail(name, _other_step(panel.clock.label, clock.label))
            rows[at] = -1
    panel, saved = panel.select(rows >= 0), model.fits.select(rows[rows >= 0])
    if (renamed := panel.ids != saved.ids).any():
        notes.warn(
            f'the model is of "{saved.ids[0]}". Its parameters are used, but not its saved state.',
            *panel.ids[renamed],
        )
    names = tuple(component_names(panel))
    if len(names) != saved.process.drift.shape[1]:
        raise UsageError("The history must have the flows and covariates that the model was fitted with.")
    moves = moves_so_far(panel, saved, notes) if len(panel) else saved.moves
    used = np.zeros(len(panel)) if model.window else moves.remembered(None).length
    process = extended(saved.process, settings, np.maximum(saved.process.span, used))
    remedy = f"or a new fit with {'a longer ' if model.window else ''}--window"
    return Prior(panel, process, moves, names, remedy, model.window)


def typed_prior(panel: Panel, parameters: Parameters, typed: Typed, notes: Notes) -> Prior:
    """Parameters with no state of their own. What was seen is --elapsed, or else the history."""
    panel = without_huge(panel, notes)
    rows, steps = parameters.rows(panel.ids), parameters.steps
    for at, (name, row) in enumerate(zip(panel.ids, rows, strict=True)):
        if row < 0:
            notes.fail(name, NOT_IN_MODEL)
        elif steps is not None and typed.start is None and steps[row] != panel.clock.label:
            notes.fail(name, _other_step(panel.clock.label, steps[row]))
            rows[at] = -1
        elif steps is not None and name != parameters.ids[row]:
            notes.warn(f'the parameters are those of "{parameters.ids[row]}".', name)
    panel, process = panel.select(rows >= 0), parameters.process.select(rows[rows >= 0])
    names, window = parameters.names, None
    if typed.elapsed or not len(panel):
        # Sources that were seen apart are conditioned already.
        length, net = (0.0, 0.0) if typed.net_so_far is None else (typed.elapsed, typed.net_so_far)
        ones = np.ones(len(panel))
        moves = Moves(len(panel), np.arange(len(panel)), 0 * ones, length * ones, net * ones[:, None])
    else:
        moves = net_input(panel, notes).moves
        moves = replace(moves, change=moves.change[:, :1])
        if typed.start is None and (window := parameters.window):
            # Each step has a past of its own, and only the net input's is known.
            own = process.first
            names, process = (
                names[:1],
                JointProcess(own.alpha[:, None], own.beta[:, None], own.drift, process.span),
            )
    remedy = "a smaller --beta" if typed.option == "--alpha" else "a smaller beta"
    if steps is not None:
        remedy = "the rows of fit --extend or fit --window"
    return Prior(panel, process, moves, names, remedy, window, is_fitted=False)


def _same_step(saved: Clock, given: Clock) -> bool:
    return saved.label == given.label and isinstance(saved, NumberClock) == isinstance(given, NumberClock)


def _other_step(given: str, saved: str) -> str:
    return f"its step is {given}, and the model's is {saved}. Pass --step {saved}, or fit again."
