"""Deliveries that are on order."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.clock import Times, steps_to_reach
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.side_rows import Rows, on_clock, pairs, rows_by_id, rows_of, some, warn_unknown
from gqcli.errors import InputError


@dataclass(frozen=True)
class Supply:
    """With no arguments, no deliveries at all."""

    name: str = "the supply"
    rows: Rows = field(default_factory=dict)
    """The deliveries of each id. Those under None name no series, and are for the only one."""
    due: Times = field(default_factory=lambda: np.zeros(0))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    offsets: Ints | None = None
    """Minutes ahead of UTC, if the times have offsets."""

    @classmethod
    def of(
        cls, name: str, ids: Sequence[str | None], due: Times, amounts: Floats, offsets: Ints | None = None
    ) -> "Supply":
        return cls(name, rows_by_id(ids), due, amounts, offsets)

    def only(self, ids: Iterable[str]) -> "Supply":
        rows, kept = rows_of(self.rows, ids)
        return Supply(self.name, rows, self.due[kept], self.amounts[kept], some(self.offsets, kept))

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        """(series x horizon) amounts. A delivery lands in the first step that ends at or after its time.

        One that was due by the last level is overdue, or is already in that level. It is not counted.
        """
        arrivals = np.zeros((len(panel), horizon))
        series, rows, steps = self._due(panel)
        if len(late := np.unique(series[(steps < 1) & (self.amounts[rows] > 0)])):
            notes.warn(
                f"{self.name} has overdue deliveries, due by the time of the last level. "
                "They were not counted; give a new date to any that will still come.",
                *panel.ids[late],
            )
        within = (steps >= 1) & (steps <= horizon)
        np.add.at(arrivals, (series[within], steps[within].astype(np.int64) - 1), self.amounts[rows[within]])
        return arrivals

    def on_order(self, panel: Panel) -> Floats:
        """All that is still to come for each series."""
        series, rows, steps = self._due(panel)
        return np.bincount(series, self.amounts[rows] * (steps >= 1), len(panel)).astype(float)

    def _due(self, panel: Panel) -> tuple[Ints, Ints, Floats]:
        """The series, the row and the step of each delivery."""
        series, rows = pairs([self.rows.get(name, []) + self.rows.get(None, []) for name in panel.ids])
        if not len(rows):
            return series, rows, np.zeros(0)
        due = on_clock(self.name, self.due[rows], some(self.offsets, rows), panel.clock)
        return series, rows, steps_to_reach(panel.clock, panel.last[series], due)

    def warn_unknown(self, ids: Collection[str], notes: Notes) -> None:
        """Warn of deliveries for series that are not among `ids`, which are all that the history has."""
        if None in self.rows and len(ids) > 1:
            raise InputError(
                f"{self.name}: the history has {len(ids):,} series, and no column says "
                "which a delivery is for. Add one named series."
            )
        warn_unknown(self.name, self.rows, ids, "these deliveries were not counted", notes)
