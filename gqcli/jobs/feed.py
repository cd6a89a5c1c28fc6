"""From sources to the blocks that a job works on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gqcli import limits
from gqcli.data.horizon import Horizon, horizon_steps
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import UsageError, flag
from gqcli.forecasting.demand.sample import sample_pools, taught
from gqcli.jobs.methods import LocalMethod, Method
from gqcli.jobs.stocks import NONE, Sides, Stocks

BLOCK_STEPS = 15_000
"""Series x horizon in one block, so that a long horizon takes no more memory than a short one."""
NO_STOCK = "what is on hand is not known. Give it an on_hand in --items, or pass --on-hand."
OVERFULL = 1.1
"""A last level up to this many times the capacity is read as full. Past it, the capacity is wrong."""


@dataclass(frozen=True)
class Feed:
    """How a history is read, and how far each of its series is forecast."""

    layout: Layout
    dialect: Dialect
    horizon: Horizon
    repeats: int = 1
    """How many forecasts are made of each series."""

    def blocks(self, sources: Sequence[Any], method: Method, notes: Notes) -> Iterator[Panel]:
        """Panels of bounded work, whose series share one number of steps to the horizon."""
        panels, series = self._panels(sources, method, notes)
        for panel in panels:
            steps = horizon_steps(self.horizon, panel)
            for name in panel.ids[steps == 0]:
                notes.fail(name, "its history already reaches the --horizon date. Give a later one.")
            for count in np.unique(steps[steps > 0]).tolist():
                remedy = "Use a shorter --horizon, or fewer series at a time."
                limits.check(
                    "The number of series times steps",
                    series * int(np.median(steps)),
                    limits.OUTPUT_ROWS,
                    remedy,
                )
                group = panel if (steps == count).all() else panel.select(steps == count)
                size = max(1, BLOCK_STEPS // (max(count, 30) * self.repeats))
                yield from (group.select(slice(first, first + size)) for first in range(0, len(group), size))

    def opened(
        self,
        sources: Sequence[Any],
        method: Method,
        sides: Sides,
        notes: Notes,
        seen: Callable[[Panel], Panel] = lambda panel: panel,
    ) -> tuple[Sequence[Any], Method]:
        """Where series depend on each other or on other files, read them here, and teach the method.

        Its lessons come from what is `seen` of each pool.
        """
        if not (sources and isinstance(method, LocalMethod)) or (
            sides.is_empty and self.layout.demand is None
        ):
            return sources, method
        stocks = sides.open(sources, self.layout, self.dialect, notes)
        if sides.pool != NONE:
            samples = {pool: seen(sample) for pool, sample in sample_pools(stocks.panels(notes)).items()}
            method = replace(method, known=taught(method.known, samples))
        return [stocks], method

    def steps(self, block: Panel) -> int:
        return int(horizon_steps(self.horizon, block)[0])

    def _panels(self, sources: Sequence[Any], method: Method, notes: Notes) -> tuple[Iterator[Panel], int]:
        if sources and isinstance(stocks := sources[0], Stocks):
            return (with_start(panel, notes) for panel in stocks.panels(notes)), len(stocks.ids)
        if sources:
            from gqcli.io.read.history import open_history

            history = open_history(sources, method.layout(self.layout), self.dialect, notes)
            return history.panels(notes, alone=False, **method.reading()), len(history.ids)
        panels = list(method.without_history(self.layout))
        unused = replace(self.layout, capacity=None, threshold=None)
        if unused != Layout() or self.dialect != Dialect():
            option = next(name for name, value in (vars(unused) | vars(self.dialect)).items() if value)
            raise UsageError(f"{flag(option)} says how to read a history, but no FILE is named.")
        return iter(panels), sum(map(len, panels))


def with_start(panel: Panel, notes: Notes) -> Panel:
    """The series whose level now is known. The others fail."""
    unknown = np.isnan(panel.start)
    for name in panel.ids[unknown]:
        notes.fail(name, NO_STOCK)
    return panel.select(~unknown) if unknown.any() else panel


def under_capacity(panel: Panel, notes: Notes) -> Panel:
    """The panel with no series that starts above its capacity: each is read as full, or fails."""
    if panel.capacity is None or not (over := panel.start > panel.capacity).any():
        return panel
    wrong = panel.start > OVERFULL * panel.capacity
    for name, start, capacity in zip(
        panel.ids[wrong], panel.start[wrong], panel.capacity[wrong], strict=True
    ):
        notes.fail(
            name, f"the level, {start:.10g}, is well above the capacity, {capacity:.10g}. Check --capacity."
        )
    if (full := over & ~wrong).any():
        notes.warn("the last level is above the capacity, and is read as full.", *panel.ids[full])
    ceiling = np.where(over, panel.capacity, np.inf)[:, None]
    on_hand = None if panel.on_hand is None else np.minimum(panel.on_hand, panel.capacity)
    return replace(panel, level=np.minimum(panel.level, ceiling), on_hand=on_hand).select(~wrong)
