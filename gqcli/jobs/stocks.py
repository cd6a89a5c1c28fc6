"""A history joined with the files beside it: the items, the closures and the plan."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gqcli.data.closures import Closures
from gqcli.data.holidays import Holidays
from gqcli.data.items import Items
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.plan import Plan
from gqcli.data.terms import Defaults
from gqcli.errors import InputError
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.options.demand import DemandOptions

ALL, NONE = "all", "none"
KEPT_CELLS = 12_000_000
"""Panels with no more cells than this in all are kept for the next pass, and not made again."""
BLOCK = 500


@dataclass(frozen=True)
class Sides:
    """What the options tell beside the history."""

    items: Items = field(default_factory=Items)
    defaults: Defaults = field(default_factory=Defaults)
    closures: Closures | None = None
    holidays: Holidays | None = None
    plan: Plan | None = None
    pool: str = NONE

    @classmethod
    def read(
        cls,
        options: DemandOptions,
        layout: Layout,
        dialect: Dialect,
        notes: Notes,
        pool: str = NONE,
        **terms: Any,
    ) -> "Sides":
        """`pool` is the default, and `terms` fill in for the items."""
        pool = options.pool or pool
        pool = pool.lower() if pool.lower() in (ALL, NONE) else pool
        holidays = None if options.holidays is None else Holidays.of(options.holidays)
        sides = cls(defaults=Defaults(on_hand=options.on_hand, **terms), holidays=holidays, pool=pool)
        if options.items is not None:
            from gqcli.io.read.items import read_items

            column = None if pool in (ALL, NONE) else pool
            sides = replace(sides, items=read_items(options.items, layout, dialect, notes, column))
        if options.closed is not None:
            from gqcli.io.read.closed import read_closed

            sides = replace(sides, closures=read_closed(options.closed, layout, dialect, notes))
        if options.future is not None:
            from gqcli.io.read.future import read_future

            sides = replace(sides, plan=read_future(options.future, layout, dialect, notes))
        return sides

    @property
    def is_empty(self) -> bool:
        files = (self.closures, self.plan, self.defaults.on_hand)
        return not self.items.rows and all(each is None for each in files) and self.pool == NONE

    def knowledge(self, seasons: tuple[float, ...] | None, backorders: bool) -> Knowledge:
        return Knowledge(seasons, backorders, self.closures, self.holidays, self.plan)

    def open(self, sources: Sequence[Any], layout: Layout, dialect: Dialect, notes: Notes) -> "Stocks":
        """Read the history. A series with a bad row in any of the files fails here."""
        from gqcli.io.read.history import open_history

        if self.pool not in (ALL, NONE) and self.items.pools is None:
            layout = replace(layout, pool=self.pool)
        history = open_history(sources, layout, dialect, notes)
        is_stock_given = self.items.has("on_hand") or self.defaults.on_hand is not None
        found = history.catalogue.collected
        if history.mistaken and is_stock_given and not (layout.level or found.is_wide):
            # Sales that are read as levels show little demand, and so would give an all-clear.
            raise InputError(
                f"{found.name}: {history.mistaken.value} If they are levels, name them with --level."
            )
        items = self.items.matched(history.ids, notes)
        every = [*history.ids, *items.ids]
        for file in filter(None, (self.closures, self.plan)):
            file.warn_unknown(dict.fromkeys(every), notes)
        for faults in (each.faults for each in (items, self.closures, self.plan) if each is not None):
            for name in (name for name in every if name in faults):
                notes.fail(name, faults[name])
        on_hand = {} if self.defaults.on_hand is None else dict.fromkeys(every, self.defaults.on_hand)
        if on_hand := on_hand | dict(items.on_hand):
            history = history.with_on_hand(on_hand, notes)
        return Stocks(history.ids, lambda notes: history.panels(notes, alone=False), items)


@dataclass
class Stocks:
    """The series of an open history, in panels that can be gone through more than once."""

    ids: list[str]
    read: Callable[[Notes], Iterator[Panel]]
    items: Items
    _kept: list[Panel] | None = None
    _ends: Counter[tuple[Any, ...]] = field(default_factory=Counter)

    def panels(self, notes: Notes) -> Iterator[Panel]:
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[Panel] = []
        cells, self._ends = 0, Counter()
        for whole in self.read(notes):
            sound = np.array([name not in notes.failures for name in whole.ids])
            panel = self._pooled(whole if sound.all() else whole.select(sound))
            self._ends[whole.last.max(), whole.clock, whole.period] += len(whole)
            cells += panel.level.size * (1 + len(panel.covariates))
            if len(panel):
                kept = [*kept, panel] if cells <= KEPT_CELLS else []
                yield panel
        self._kept = kept if cells <= KEPT_CELLS else None

    def unsold(self, notes: Notes) -> Iterator[Panel]:
        """The items that have no history, with no demand on the step of those that have. After `panels`."""
        known = {*self.ids, *notes.failures}
        ids = np.array([name for name in self.items.ids if name not in known], object)
        if not (len(ids) and self._ends):
            return
        notes.warn("in the items but not in the history, so taken to have sold nothing.", *ids)
        steps: Counter[tuple[Any, ...]] = Counter()
        for (_, *step), count in self._ends.items():
            steps[tuple(step)] += count
        clock, period = min(steps, key=lambda step: (-steps[step], repr(step)))
        last = max(last for last, *step in self._ends if step == [clock, period])
        for some in np.split(ids, range(BLOCK, len(ids), BLOCK)):
            nothing = np.zeros((len(some), 64))
            yield Panel(
                some, clock, np.full(len(some), last), nothing + np.nan, demand=nothing, period=period
            )

    def _pooled(self, panel: Panel) -> Panel:
        if self.items.pools is None:
            return panel
        return replace(panel, pools=np.array([self.items.pools.get(name, "") for name in panel.ids], object))


def in_blocks(panel: Panel) -> Iterator[Panel]:
    return (panel.select(slice(first, first + BLOCK)) for first in range(0, len(panel), BLOCK))
