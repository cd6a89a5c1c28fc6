"""Read histories: tables in, Panels out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from gqcli.arrays import Floats
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.walls import wall_numbers, with_walls
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.ledger_roles import ENTRY
from gqcli.io.read.columns.numbers import LARGEST
from gqcli.io.read.columns.order_roles import lists_orders
from gqcli.io.read.columns.paths_net import with_paths_net
from gqcli.io.read.columns.reshaping import stacked
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.columns.table_kind import TableKind
from gqcli.io.read.series.age import check_age, parse_age
from gqcli.io.read.series.catalogue import Catalogue
from gqcli.io.read.series.cleaning import Cleaner
from gqcli.io.read.series.collect import collect
from gqcli.io.read.series.ledger import Ledger
from gqcli.io.read.series.movements import MovementTypes, movement_types
from gqcli.io.read.series.survey import Survey
from gqcli.io.read.series.wrong_kind import wrong_kind
from gqcli.io.read.sources import Source, read_tables
from gqcli.io.read.steps.file_steps import FileSteps, file_steps, spans_weeks
from gqcli.io.read.steps.ledger_trial import find_ledger
from gqcli.io.read.steps.level_panels import LevelPanels
from gqcli.io.read.steps.line_panels import LinePanels
from gqcli.io.read.steps.stepping import parse_step
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind, dates_across, has_numbers
from gqcli.io.read.tables.table import Table

MOST_RETURNED = 0.5
"""Few shops get more than this share of their sales back, but a store receives about all that it issues."""


def read_history(
    sources: Sequence[Source],
    layout: Layout,
    dialect: Dialect,
    notes: Notes,
    *,
    on_grid: bool = True,
    clock: Clock | None = None,
) -> Iterator[Panel]:
    """Every series in the sources, in bounded Panels. See `History.panels`."""
    return open_history(sources, layout, dialect, notes).panels(notes, on_grid=on_grid, clock=clock)


def open_history(
    sources: Sequence[Source],
    layout: Layout,
    dialect: Dialect,
    notes: Notes,
) -> "History":
    """Read the sources to their end. Whatever is wrong with a whole file is raised here."""
    if layout.duplicates not in (None, "first", "last", "sum", "mean"):
        raise UsageError("--duplicates takes first, last, sum or mean.")
    step = None if layout.step is None else parse_step(str(layout.step))
    if layout.max_age is not None:
        parse_age(layout.max_age)
    tables = read_tables(
        sources, dialect, notes, _rank, errors_are_gaps=not (layout.demand or layout.movement)
    )
    tables, layout = with_paths_net(tables, layout, notes)
    found = collect(tables, layout, dialect, notes)
    pa.default_memory_pool().release_unused()
    column = found.times.read(dialect, regular=True) if found.has_time else None
    catalogue = Catalogue(found, column, always_one=layout.duplicates is not None)
    history = History(catalogue, layout, step)
    if found.subject == "level":
        history = _recognised(history, notes)
    if found.subject == "level" and not history.ledger and layout.max_age is None:
        return history
    survey = Survey.of(found, len(column.texts) if column else 1)
    if layout.max_age is not None:
        check_age(found.name, column, survey, layout.max_age)
    if found.subject == "level":
        is_long = history.ledger and column and spans_weeks(column.times)
        return replace(history, survey=survey) if is_long else history
    if column is None:
        raise InputError(f"{found.name}: --{found.subject} needs a column of times. Name it with --time.")
    if not (survey.filled[~column.times.unread] > 0).any():
        raise InputError(f"{found.name}: no row has both a time and an amount. Check --{found.subject}.")
    if survey.returned > MOST_RETURNED:
        notes.warn(
            f"{found.name}: the amounts go both ways, and over half of the sales were read as returned. "
            "If those are receipts, pass --movement in place of --demand."
        )
    types = movement_types(found, layout, notes) if layout.movement else None
    return replace(history, survey=survey, types=types)


def _recognised(history: "History", notes: Notes) -> "History":
    """With what its first series show it to be, if not plain readings of a level."""
    catalogue, found = history.catalogue, history.catalogue.collected
    if not found.has_level:
        return history
    if found.place_of(ENTRY) and len(catalogue.first_rows):
        history = replace(history, ledger=find_ledger(catalogue.first_rows, found, notes))
    return history if history.ledger else replace(history, mistaken=wrong_kind(catalogue))


def _rank(sheet: Table) -> tuple[bool, ...]:
    """A history is seldom the cover sheet, the item list or the open orders."""
    picker = Picker(stacked(sheet) or sheet)
    is_dated = bool(picker.of_kind(Kind.DATE) or picker.usual(names.TIME))
    return (
        has_numbers(sheet) or bool(dates_across(sheet.columns)),
        not lists_orders(sheet),
        is_dated and len(sheet.sample) > 5,
        is_dated,
    )


@dataclass(frozen=True)
class History:
    catalogue: Catalogue
    layout: Layout
    step: Clock | None
    on_hand: Floats | None = None
    survey: Survey | None = None
    """Of a file of lines, whose series all share its steps."""
    types: MovementTypes | None = None
    ledger: Ledger | None = None
    mistaken: TableKind | None = None
    """What a history of levels seems to be instead."""

    @property
    def ids(self) -> list[str]:
        """Every series, with those that will fail."""
        return self.catalogue.ids

    def with_on_hand(self, on_hand: Mapping[str, float], notes: Notes) -> "History":
        """With today's level for any of the ids."""
        levels = np.array([on_hand.get(name, np.nan) for name in self.ids], dtype=float)
        if not self.layout.backorders and (levels < 0).any():
            owing = [name for name, level in zip(self.ids, levels.tolist(), strict=True) if level < 0]
            notes.warn("on_hand is negative, and was read as 0. Pass --backorders if it is owed.", *owing)
            levels = np.maximum(levels, 0)
        return replace(self, on_hand=levels)

    def panels(
        self, notes: Notes, *, on_grid: bool = True, clock: Clock | None = None, alone: bool | None = None
    ) -> Iterator[Panel]:
        """Panels of a few hundred series and one clock each.

        Off the grid, each row is a column at its true time. `clock` is a saved model's step. A series
        that cannot be read goes to `notes`; if it is `alone`, as an only series is by default, it raises.
        Each call gives the same panels.
        """

        def fail(code: int, reason: str) -> None:
            if len(self.ids) == 1 if alone is None else alone:
                raise InputError(reason)
            notes.fail(self.ids[code], reason)

        found, walls = self.catalogue, wall_numbers(self.layout, LARGEST)
        # A saved model needs no more than today's levels.
        mistaken = None if clock and self.mistaken is TableKind.SNAPSHOT else self.mistaken
        if mistaken:
            notes.warn(f"{found.collected.name} was read as a history of levels. {mistaken.value}")
        advice = f" {mistaken.value}" if mistaken else found.collected.advice
        cleaner = Cleaner(
            found.collected,
            found.column,
            self.ids,
            self.layout,
            notes,
            fail,
            self.ledger,
            advice,
            not on_grid,
        )
        step = self._wanted(clock)
        if found.collected.subject != "level" or self.ledger or mistaken:
            notes.premises.add(f"The rows are those of {found.collected.name}.")
        if found.collected.marks:
            notes.premises.add(f"A blank is 0 in the values at {found.collected.marks}.")
        if found.column and self.survey and (on_grid or not self.ledger):
            read = self._of_lines(cleaner, file_steps(found.column.times, self.survey, step), self.survey)
            read = read if on_grid else map(_as_levels, read)
        else:
            read = LevelPanels(found, cleaner, step, on_grid, self.on_hand).panels()
        yield from (with_walls(panel, walls) for panel in read)

    def _of_lines(self, cleaner: Cleaner, steps: FileSteps, survey: Survey) -> Iterator[Panel]:
        last, notes = steps.clock.text(steps.last[None])[0], cleaner.notes
        notes.detail(f"Lines were added up on a step of {steps.clock.label}, to {last}.")
        if steps.is_cut:
            notes.detail(f"The step after {last} is only partly over, so it is the first to be forecast.")
        if steps.ends_late:
            notes.warn(
                f"{cleaner.found.name}: the last rows, of {last}, are long after the others. Check them."
            )
        if alike := self.catalogue.lookalikes():
            notes.warn(
                "these ids look alike, but their lines were kept apart. Spell each item one way.", *alike
            )
        lines = LinePanels(cleaner, steps, survey, self.types, self.on_hand)
        for rows in self.catalogue.blocks(cleaner.fail):
            yield from lines.panels(rows)

    def _wanted(self, saved: Clock | None) -> Clock | None:
        """The step that was given, if any. Rows with no times are one step apart, under any model."""
        column = self.catalogue.column
        if saved and self.step and saved.label != self.step.label:
            raise UsageError(
                f"--step {self.step.label} is not the model's step, {saved.label}. Leave it out."
            )
        wanted = (saved if column else None) or self.step
        are_dates = column is not None and column.times.are_dates
        if wanted and isinstance(wanted, NumberClock) == are_dates:
            kind = "dates" if are_dates else "plain numbers"
            remedy = (
                "Fit it on such times." if saved else f"Pass a --step such as {'1d' if are_dates else '1'}."
            )
            whose = "the model's step" if saved else "--step"
            raise InputError(
                f"{self.catalogue.collected.name}: the times are {kind}, "
                f"but {whose} is {wanted.label}. {remedy}"
            )
        return wanted or (None if column else NumberClock())


def _as_levels(panel: Panel) -> Panel:
    """For the closed forms, whose components are the columns that were named, as a saved model has them."""
    if panel.demand is None:
        return replace(panel, inflows={}, outflows={})
    raise UsageError(
        "--demand belongs to the default method. For the queue model, name the sales with --outflow."
    )
