"""The list of items: what is on hand, and the terms on which each is bought."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints
from gqcli.data.clock import NumberClock
from gqcli.data.duration import Duration
from gqcli.data.horizon import steps_in, usual_steps_in
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.side_rows import loosely
from gqcli.data.terms import NUMBERS, TEXTS, Defaults, Terms
from gqcli.errors import InputError, UsageError, flag

POOL = "pool"
_CODED = re.compile(r"\[([^\]]+)\] ")
"""An id such as "[TEA-01] Green tea", as Odoo writes on each line, is the item TEA-01."""


@dataclass(frozen=True)
class Items:
    """With no arguments, no file at all."""

    name: str = "the items"
    rows: Mapping[str | None, int] = field(default_factory=dict)
    """The row of each id. A file with no id column has one row, under None, for the only series."""
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Those that the file has, of `NUMBERS`, `TEXTS` and `POOL`. An item at fault has no numbers."""
    units: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    """The Duration that each lead time counts, or that each holding cost is for. None is a step."""
    faults: Mapping[str, str] = field(default_factory=dict)
    """The first thing wrong with an item, with its file, line and column."""
    on_order: str = ""
    """The file's column of amounts on order, if it has one. Having no dates, they cannot be counted."""

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """In the order of the file, those at fault too."""
        return tuple(name for name in self.rows if name is not None)

    @cached_property
    def on_hand(self) -> Mapping[str, float]:
        """Of the items for which it is known. It may be negative."""
        return {name: value for name, value in self._by_id("on_hand").items() if not np.isnan(value)}

    @cached_property
    def pools(self) -> Mapping[str, str] | None:
        return self._by_id(POOL) if self.has(POOL) else None

    def has(self, column: str) -> bool:
        return column in self.columns

    def matched(self, ids: Collection[str], notes: Notes) -> "Items":
        """The items of a history whose series are `ids`: a row with no id becomes that of the only one."""
        if None in self.rows:
            if len(ids) > 1:
                raise InputError(
                    f"{self.name}: the history has {len(ids):,} series, and no column says "
                    "which the row is for. Add one named series."
                )
            return self.only(ids)
        known = set(ids)
        coded = {found[1]: name for name in ids if name not in self.rows and (found := _CODED.match(name))}
        if renamed := {code: name for code, name in coded.items() if code in self.rows and code not in known}:
            return replace(
                self,
                rows={renamed.get(name or "", name): row for name, row in self.rows.items()},
                faults={renamed.get(name, name): why for name, why in self.faults.items()},
            )
        unlisted = {loosely(name) for name in known if name not in self.rows}
        if near := [name for name in self.ids if name not in known and loosely(name) in unlisted]:
            notes.warn(
                f"the ids in {self.name} and in the history differ in leading zeros or in case, "
                "and were taken for different items.",
                *near,
            )
        return self

    def only(self, ids: Iterable[str]) -> "Items":
        ids = list(ids)
        found = {name: row for name, row in zip(ids, self._rows(ids).tolist(), strict=True) if row >= 0}
        kept = np.array(list(found.values()), dtype=np.int64)
        return replace(
            self,
            rows={name: row for row, name in enumerate(found)},
            columns={column: values[kept] for column, values in self.columns.items()},
            units={column: units[kept] for column, units in self.units.items()},
            faults={name: self.faults[name] for name in found if name in self.faults},
        )

    def terms(self, panel: Panel, defaults: Defaults) -> Terms:
        rows = self._rows(panel.ids)
        columns: dict[str, Any] = {column: _taken(self.columns.get(column), rows, "") for column in TEXTS}
        is_sound = np.array([name not in self.faults for name in panel.ids], dtype=bool)
        for column in NUMBERS:
            values = _taken(self.columns.get(column), rows, np.nan).astype(float)
            units = _taken(self.units.get(column), rows, None)
            for unit in set(units[~np.isnan(values)]) - {None}:
                if isinstance(panel.clock, NumberClock):
                    raise InputError(f"{self.name}: {column} has a unit of time, {_NO_DATES}")
                own = (units == unit) & ~np.isnan(values)
                values[own] = _in_steps(column, np.where(own, values, 0), unit, panel)[own]
            default, unit = defaults.measure(column)
            if unit and isinstance(panel.clock, NumberClock):
                raise UsageError(f"{flag(column)} is a duration, {_NO_DATES}")
            filling = _in_steps(column, np.full(len(panel), default), unit, panel) if unit else default
            columns[column] = np.where(np.isnan(values) & is_sound, filling, values)
        return Terms(**columns)

    def _rows(self, ids: Collection[str]) -> Ints:
        """-1 for an id that has none."""
        otherwise = self.rows.get(None, -1) if len(ids) == 1 else -1
        return np.array([self.rows.get(name, otherwise) for name in ids], dtype=np.int64)

    def _by_id(self, column: str) -> dict[str, Any]:
        if not self.has(column):
            return {}
        values = self.columns[column].tolist()
        return {name: values[row] for name, row in self.rows.items() if name is not None}


_NO_DATES = "but the history's times are plain numbers. Give it in steps, or a history with dates."


def _taken(values: NDArray[Any] | None, rows: Ints, blank: object) -> NDArray[np.object_]:
    taken = np.full(len(rows), blank, dtype=object)
    if values is not None:
        taken[rows >= 0] = values[rows[rows >= 0]]
    return taken


def _in_steps(column: str, values: Floats, unit: Duration, panel: Panel) -> Floats:
    """A lead time runs from the last time. Its spread and a cost's period do not depend on the weekday."""
    if column == "lead_time":
        return steps_in(panel.clock, panel.last, values, unit)
    each = usual_steps_in(panel.clock, unit)
    return values / each if column == "holding_cost" else values * each
