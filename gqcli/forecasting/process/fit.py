"""Fit the queue's net input to each series of a panel, with the estimator that the settings name."""

from typing import Any

import numpy as np

from gqcli.arrays import Ints
from gqcli.core.queue.estimators import Estimate, one_path, pooled
from gqcli.core.queue.moves import sums
from gqcli.core.queue.reflected import reflected
from gqcli.data.clock_text import times_to_text
from gqcli.data.model import Fits, FitSettings
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.process.net_input import NetInput, component_names, history_length, net_input

MOST_COMPONENTS = 50
LEAST_REFLECTED = 5
NEGLIGIBLE = 10
"""A move whose chance of a touch is under exp(-NEGLIGIBLE) is left out of their count."""
TOUCHES = 1.5
"""The expected touches of zero past which --reflected is suggested: one alone hides little."""


def fit_panel(panel: Panel, settings: FitSettings, notes: Notes) -> tuple[Fits, Estimate, Ints]:
    """The fits and estimates of all the series, and which of them can be used. The others have failed."""
    seen = net_input(panel, notes)
    estimate = _estimate(panel, seen, settings, notes)
    reasons = _reasons(estimate, settings)
    for row, reason in reasons.items():
        notes.fail(panel.ids[row], reason)
    good = np.setdiff1d(np.arange(len(panel)), list(reasons))
    if not settings.reflected and panel.net is None:
        _suggest_reflected(panel, seen, estimate, good, notes)
    fits = Fits(
        ids=panel.ids,
        clocks=np.full(len(panel), panel.clock, dtype=object),
        last=np.array(times_to_text(panel.clock, panel.last), dtype=object),
        level=panel.start.copy(),
        net=np.full(len(panel), np.nan) if panel.net is None else panel.net[:, -1].copy(),
        history=history_length(panel),
        from_flows=seen.from_flows,
        process=estimate.process,
        moves=seen.moves.remembered(settings.window),
    )
    return fits, estimate, good


def _estimate(panel: Panel, seen: NetInput, settings: FitSettings, notes: Notes) -> Estimate:
    size = len(component_names(panel))
    if size > MOST_COMPONENTS:
        raise UsageError(f"A fit takes at most {MOST_COMPONENTS - 1} flows and covariates, not {size - 1}.")
    if settings.reflected:
        if size > 1 or panel.net is not None:
            raise UsageError("--reflected fits levels alone. Leave out --net, flows and covariates.")
        return reflected(seen.moves, seen.after, settings.drift)
    drift = np.full(size, 0.0 if settings.window is None else np.nan)
    if settings.drift is not None:
        drift[0] = settings.drift
    if settings.window is not None:
        return pooled(seen.moves, settings.window, drift)
    if size > 1:
        notes.detail(
            "beta is shrunk and extended to twice the history, since one path of several components "
            "gives a process that ends now. --window needs neither."
        )
    return one_path(seen.moves, drift)


def _reasons(estimate: Estimate, settings: FitSettings) -> dict[int, str]:
    """Why some series have no usable estimate."""
    size = estimate.alpha_se.shape[1]
    whole = " with every column filled" if size > 1 else ""
    reasons: dict[Any, str] = {}
    if settings.window is not None:
        for row in np.flatnonzero(estimate.steps - estimate.windows < size):
            reasons[row] = f"its windows hold too few rows{whole}. Use a longer --window."
        for row in np.flatnonzero(estimate.windows <= size):
            reasons[row] = (
                f"--window {settings.window} needs {size + 1} whole windows, or "
                f"{(size + 1) * settings.window + 1:,} rows{whole}, and the history has "
                f"{estimate.windows[row]}. Use a shorter --window, or none."
            )
        return reasons
    for row in np.flatnonzero(np.isnan(estimate.process.alpha[:, 0, 0])):
        reasons[row] = (
            "its levels stay so near zero that drift and alpha cannot be told apart. "
            "Pass --drift, or fit the flows."
        )
    least = LEAST_REFLECTED if settings.reflected else size + 1
    for row in np.flatnonzero(estimate.steps < least):
        reasons[row] = f"a fit needs at least {least + 1} rows{whole}, and it has {estimate.steps[row] + 1}."
    return reasons


def _suggest_reflected(panel: Panel, seen: NetInput, estimate: Estimate, good: Ints, notes: Notes) -> None:
    """A bridge from v to q touches zero with chance exp(-2qv / A). More than one touch is expected."""
    moves = seen.moves
    product = 2 * seen.after * (seen.after - moves.change[:, 0])
    roughness = estimate.process.alpha[moves.series, 0, 0] * moves.length
    near = np.flatnonzero(
        (product < NEGLIGIBLE * roughness) & (roughness > 0) & ~seen.from_flows[moves.series]
    )
    touches = sums(moves.series[near], np.exp(-np.abs(product[near]) / roughness[near]), len(panel))
    if len(touching := good[touches[good] > TOUCHES]):
        alone = "" if moves.change.shape[1] == 1 else ", on the levels alone"
        notes.hint(
            f"the level touches zero, so its changes hide some demand. Try --reflected{alone}.",
            *panel.ids[touching],
        )
