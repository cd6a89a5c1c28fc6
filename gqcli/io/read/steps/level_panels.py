"""From readings of a level to Panels. Each series is on its own step, to its own last row."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.calendar_clocks import as_micros
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import InputError
from gqcli.io.read.series.age import LastReadings
from gqcli.io.read.series.catalogue import Catalogue
from gqcli.io.read.series.cleaning import Cleaner
from gqcli.io.read.steps.grid import Grid, Placing
from gqcli.io.read.steps.panels import Cohort, cohorts, panels
from gqcli.io.read.steps.stepping import Timeline, grid_on, own_grid


@dataclass(frozen=True)
class LevelPanels:
    catalogue: Catalogue
    cleaner: Cleaner
    step: Clock | None
    """The one that was given, if any."""
    on_grid: bool
    on_hand: Floats | None
    """For each series of the history."""

    def panels(self) -> Iterator[Panel]:
        today = (
            {} if self.on_hand is None else dict(zip(self.cleaner.ids, self.on_hand.tolist(), strict=True))
        )
        ends = LastReadings()
        for block in self._cohorts():
            placed = [pair for cohort in block if (pair := self._placed(cohort))]
            for cohort, grid in placed:
                if not isinstance(grid.clock, NumberClock):
                    ends.add(as_micros(cohort.line.times), cohort.series[cohort.values[0][:, -1] > 0])
            for panel in panels(placed, self.cleaner.ids, self.cleaner.found):
                on_hand = np.array([today[name] for name in panel.ids]) if today else None
                yield replace(panel, on_hand=on_hand)
        self.cleaner.notes.premises.add(f"The newest row is at {ends.newest}.")
        if self.on_grid:
            ends.warn(self.cleaner.ids, self.cleaner.notes)

    def _cohorts(self) -> Iterator[list[Cohort]]:
        """Block by block. Series too short to show a step come last, and borrow the commonest one."""
        known: dict[bytes, Timeline] = {}
        votes: dict[bool, Counter[Clock]] = {True: Counter(), False: Counter()}
        unsure: list[Cohort] = []
        for rows in map(self.cleaner.clean, self.catalogue.blocks(self.cleaner.fail)):
            ready: list[Cohort] = []
            for cohort in cohorts(rows, known) if len(rows) else []:
                if cohort.line.spacing:
                    votes[cohort.line.is_sure][cohort.line.spacing.clock] += len(cohort.series)
                (unsure if self.step is None and not cohort.line.is_sure else ready).append(cohort)
            yield ready
        if tally := votes[True] or votes[False]:
            usual = max(tally, key=lambda clock: (tally[clock], repr(clock)))
            self.cleaner.notes.premises.add(f"The usual step is {usual!r}.")
            unsure = [replace(cohort, line=cohort.line.borrowing(usual)) for cohort in unsure]
        yield unsure

    def _placed(self, cohort: Cohort) -> tuple[Cohort, Grid] | None:
        try:
            grid = (
                grid_on(cohort.line, self.step, self.on_grid)
                if self.step
                else own_grid(cohort.line, self.on_grid)
            )
        except InputError as error:
            for code in cohort.series.tolist():
                self.cleaner.fail(code, f"{self.cleaner.found.name}: {error}{self.cleaner.advice}")
            return None
        is_guess = self.step is None and not cohort.line.holds
        _remark(
            grid,
            is_guess,
            lambda: [self.cleaner.ids[code] for code in cohort.series.tolist()],
            self.cleaner.notes,
        )
        if grid.times is not None and isinstance(grid.clock, NumberClock):
            grid = replace(grid, last=cohort.line.times[-1])
        return cohort, grid


def _remark(grid: Grid, is_own_step: bool, ids: Callable[[], list[str]], notes: Notes) -> None:
    """Say how the rows were put on the grid, and warn where that casts doubt on the result."""
    label = grid.clock.label
    if len(notes.details) < 20:
        notes.detail(
            f"The step is {label}."
            if grid.is_exact
            else f"Rows were put on a step of {label}. {grid.placing.value}"
        )
    if grid.placing is Placing.HELD and is_own_step:
        notes.hint(
            f"the rows are uneven, so the level was held between them. Pass --step to change {label}.", *ids()
        )
    elif (
        is_own_step and np.sum(grid.rows >= 0) < len(grid.columns) / 2 and isinstance(grid.clock, NumberClock)
    ):
        notes.warn(f"most rows share a step of {label} with another. Pass a shorter --step.", *ids())
    if len(grid.columns) > 3 and grid.columns[-1] - grid.columns[-2] > max(2 * grid.columns[-2], 100):
        notes.warn("the last row is long after all the others. Check its date.", *ids())
