"""Fit the queue's net input to each series of a panel, with the estimator that the settings name."""

from dataclasses import replace
from typing import Any

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.core.queue.estimators import EXTENSION, SHRINKAGE, Estimate, one_path, pooled
from gqcli.core.queue.moves import sums
from gqcli.core.queue.process import JointProcess
from gqcli.core.queue.reflected import reflected
from gqcli.data.clock_text import times_to_text
from gqcli.data.model import MOST_COMPONENTS, Fits, FitSettings
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.process.net_input import NetInput, component_names, history_length, net_input

LEAST_REFLECTED = 5
NEGLIGIBLE = 10
"""A move whose chance of a touch is under exp(-NEGLIGIBLE) is left out of their count."""
TOUCHES = 1.5
"""The expected touches of zero past which --reflected is suggested: one alone hides little."""
PLAIN_DRIFT = 4.0
"""A total this many of its standard errors from zero is no luck of independent steps."""
STRONG_DRIFT = 0.5
"""Nor is it persistence, if the mean step is this many deviations."""
ONE_SIGNED = 12
"""Nor are this many steps of one sign with none of the other, as with a few showers of rain."""


def fit_panel(panel: Panel, settings: FitSettings, notes: Notes) -> tuple[Fits, Estimate, Ints]:
    """The fits and estimates of all the series, and which of them can be used. The others have failed."""
    seen = net_input(panel, notes)
    estimate = _estimate(panel, seen, settings, notes)
    if not settings.reflected:
        estimate = replace(estimate, process=extended(estimate.process, settings, estimate.process.span))
    reasons = _reasons(estimate, settings)
    for row, reason in reasons.items():
        notes.fail(panel.ids[row], reason)
    good = np.setdiff1d(np.arange(len(panel)), list(reasons))
    if not settings.reflected and panel.net is None:
        _suggest_reflected(panel, seen, estimate, good, notes)
    if settings.window is None:
        _warn_of_drifts(panel, seen, estimate, settings, good, notes)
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
    known = _known_drifts(panel, settings)
    if settings.reflected:
        if size > 1 or panel.net is not None:
            raise UsageError("--reflected fits levels alone. Leave out --net, flows and covariates.")
        return reflected(seen.moves, seen.after, settings.drift)
    if settings.window is not None:
        return pooled(seen.moves, settings.window, known, settings.shrink or 0.0)
    shrink = SHRINKAGE if settings.shrink is None else settings.shrink
    if size > 1 and settings.extend is None:
        notes.detail(
            f"beta is shrunk by {shrink:g} and extended to twice the history, since one path of several "
            "components gives a process that ends now. --window needs neither."
        )
    return one_path(seen.moves, np.nan_to_num(known), shrink, extend=settings.extend is None)


def extended(process: JointProcess, settings: FitSettings, length: Floats) -> JointProcess:
    """The process as --extend or --extend-to leaves it, for histories or windows of this `length`."""
    if not settings.extend:
        return process
    return process.extended(
        np.full_like(length, settings.extend_to) if settings.extend_to else EXTENSION * length
    )


def _known_drifts(panel: Panel, settings: FitSettings) -> Floats:
    """NaN for a component whose drift was not given."""
    names = [name.casefold() for name in component_names(panel)[1:]]
    given = {name.casefold(): drift for name, drift in settings.drifts}
    for name in (name for name, _ in settings.drifts if name.casefold() not in names):
        raise UsageError(f'--covariate-drift: "{name}" is not a --covariate, --inflow or --outflow.')
    return np.array([settings.drift, *map(given.get, names)], dtype=float)


def _warn_of_drifts(
    panel: Panel, seen: NetInput, estimate: Estimate, settings: FitSettings, good: Ints, notes: Notes
) -> None:
    """One path cannot tell a drift, and takes it as 0. For rain or a temperature that is plainly wrong."""
    moves, time, first = seen.moves, estimate.process.span, 1 + len(panel.inflows) + len(panel.outflows)
    unknown = np.flatnonzero(np.isnan(_known_drifts(panel, settings)))
    if ((unknown > 0) & (unknown < first)).any():
        notes.detail(
            "The flows' drifts are taken as 0. --covariate-drift gives them, and --window estimates them."
        )
    for at in unknown[unknown >= first]:
        name, change = component_names(panel)[at], moves.change[:, at]
        mean = sums(moves.series, change, len(panel)) / time
        deviation = np.sqrt(estimate.process.alpha[:, at, at])
        along, against = (
            np.bincount(moves.series[sign * change * mean[moves.series] > 0], minlength=len(panel))
            for sign in (1, -1)
        )
        wrong = np.abs(mean) > deviation * np.maximum(PLAIN_DRIFT / np.sqrt(time), STRONG_DRIFT)
        wrong |= (against == 0) & (along >= ONE_SIGNED)
        if len(rows := good[wrong[good]]):
            notes.warn(
                f'the drift of "{name}" is taken as 0, and its values are far from that, so beta is wrong. '
                f'Pass --covariate-drift "{name}=MEAN", or --window to estimate it. '
                "If it is a running total, pass it as --cumulative.",
                *panel.ids[rows],
            )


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
