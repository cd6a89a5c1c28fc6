"""Forecasts from one exact process, conditioned on its past and on a known total."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.queue.estimators import EXTENSION
from gqcli.core.queue.law import Law
from gqcli.core.queue.paths import Components
from gqcli.core.queue.process import JointProcess
from gqcli.core.queue.sources import Sources
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.outlook.by_law import LawOutlook
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.process.priors import Prior

Seen = tuple[Floats, Floats]
"""The time and the change in each component, for each series and for one case or each step."""

_ROUNDED = 1 + 1e-9
"""The end of a process of several components is an eigenvalue, and is known this well."""


class ProcessOutlook(LawOutlook):
    """An outlook that also knows its law as such, and the components that go with its net input."""

    def __init__(
        self,
        panel: Panel,
        process: JointProcess,
        seen: Seen,
        names: tuple[str, ...],
        net: Sources,
        horizon: int,
    ) -> None:
        self.names, self._process, self._seen = names, process, seen
        self._steps = np.arange(1.0, horizon + 1)
        mean, variance, roughness = (part[..., None] for part in net.moments(self._steps))
        super().__init__(panel.start, mean, variance, roughness, capacity=panel.capacity)
        ceiling = None if panel.capacity is None else panel.capacity[:, None, None]
        self._law = panel.start[:, None, None], mean, variance, roughness, ceiling

    def law(self) -> Law:
        """(series x horizon x 1)"""
        return Law(*self._law)

    def components(self, row: int) -> Components:
        """Those of one series, to draw them together."""
        sources, mix = self._sources
        own = Sources(sources.alpha[row], sources.beta[row], sources.drift[row])
        # A source with next to no variance of its own can seem, by rounding, to end early.
        own = replace(own, beta=np.minimum(own.beta, own.alpha / self._steps[:, None]))
        return Components(*own.moments(self._steps[:, None]), mix[row], self._process.drift[row])

    @cached_property
    def _sources(self) -> tuple[Sources, Floats]:
        return self._process.sources_given(*self._seen)


def conditioned(prior: Prior, horizon: int, notes: Notes) -> Parts:
    """The series whose process lasts to the horizon, given what was seen of it."""
    window, seen = prior.window, prior.moves.seen(prior.window, horizon)
    used = np.zeros(len(prior.panel)) if window else seen[0][:, 0]
    last_valid = np.floor(np.minimum(prior.process.valid_until, 1e300) * _ROUNDED - used)
    for row in np.flatnonzero(last_valid < horizon):
        remedy = _remedy(prior, prior.process.span[row], used[row], horizon)
        notes.fail(prior.panel.ids[row], _past_the_end(horizon, last_valid[row], remedy))
    good = last_valid >= horizon
    panel, process, seen = (
        prior.panel.select(good),
        prior.process.select(good),
        (seen[0][good], seen[1][good]),
    )
    if not len(panel):
        return
    if window and horizon > window:
        notes.warn(f"steps past the window of {window} are extrapolated. Fit a longer --window.", *panel.ids)
    if seen[1].shape[-1] < len(prior.names):
        process = process.after(seen[0][:, 0], seen[1][:, 0])
        seen = _nothing_seen(process)
    yield panel, ProcessOutlook(panel, process, seen, prior.names, process.given(*seen), horizon)


def bridged(prior: Prior, horizon: int, total: float, over: float) -> Parts:
    """Given that the net input of the next `over` steps is `total`. The level then needs only alpha."""
    if horizon > over:
        raise UsageError(
            f"a horizon of {horizon} is past --over {over:g}, where the known total ends. "
            f"The last valid horizon is {math.floor(over)}: use --horizon {math.floor(over)}."
        )
    elapsed, net = prior.moves.seen(prior.window, min(math.ceil(over), prior.window or 1))
    lasting = prior.process.extended(elapsed[:, -1] + over)
    process = lasting.after(elapsed[:, -1], net[:, -1]).given_total(over, total)
    outlook = ProcessOutlook(
        prior.panel, process, _nothing_seen(process), prior.names, process.first, horizon
    )
    yield prior.panel, outlook


def _nothing_seen(process: JointProcess) -> Seen:
    return np.zeros((len(process.span), 1)), np.zeros_like(process.drift)[:, None]


def _remedy(prior: Prior, span: float, used: float, horizon: int) -> str:
    if not prior.is_fitted:
        return prior.remedy
    is_enough = used + horizon < EXTENSION * max(span, used)
    option = "--extend" if is_enough else f"--extend-to {math.ceil(used + EXTENSION * horizon)}"
    return f"{option} (the paper's extension), {prior.remedy}"


def _past_the_end(horizon: int, last_valid: float, remedy: str) -> str:
    if last_valid < 1:
        return f"the process ends at alpha/beta, before the next step, so no horizon is valid. Use {remedy}."
    return (
        f"a horizon of {horizon} is past alpha/beta, where the process ends. The last valid horizon is "
        f"{last_valid:.0f}: use --horizon {last_valid:.0f}, or {remedy}."
    )
