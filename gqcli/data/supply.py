"""Deliveries that are on order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.clock import NumberClock, Times, steps_to_reach
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import InputError


@dataclass(frozen=True)
class Supply:
    """With no arguments, no deliveries at all."""

    name: str = "the supply"
    rows: Mapping[str | None, list[int]] = field(default_factory=dict)
    """The deliveries of each id. Those under None name no series, and are for the only one."""
    due: Times = field(default_factory=lambda: np.zeros(0))
    amounts: Floats = field(default_factory=lambda: np.zeros(0))
    offsets: Ints | None = None
    """Minutes ahead of UTC, if the times have offsets."""

    @classmethod
    def of(
        cls, name: str, ids: Sequence[str | None], due: Times, amounts: Floats, offsets: Ints | None = None
    ) -> "Supply":
        rows: dict[str | None, list[int]] = {}
        for row, series in enumerate(ids):
            rows.setdefault(series, []).append(row)
        return cls(name, rows, due, amounts, offsets)

    def arrivals(self, panel: Panel, horizon: int, notes: Notes) -> Floats:
        """(series x horizon) amounts. A delivery lands in the first step that ends at or after its time.

        One that was due by the last level is overdue, or is already in that level. It is not counted.
        """
        arrivals = np.zeros((len(panel), horizon))
        owned = [self.rows.get(name, []) + self.rows.get(None, []) for name in panel.ids]
        rows = np.array([row for own in owned for row in own], dtype=np.int64)
        if not len(rows):
            return arrivals
        series = np.repeat(np.arange(len(panel)), [len(own) for own in owned])
        steps = steps_to_reach(panel.clock, panel.last[series], self._due_on(panel, rows))
        if len(late := np.unique(series[(steps < 1) & (self.amounts[rows] > 0)])):
            notes.warn(
                f"{self.name} has overdue deliveries, due by the time of the last level. "
                "They were not counted; give a new date to any that will still come.",
                *panel.ids[late],
            )
        within = (steps >= 1) & (steps <= horizon)
        np.add.at(arrivals, (series[within], steps[within].astype(np.int64) - 1), self.amounts[rows[within]])
        return arrivals

    def warn_unknown(self, ids: Collection[str], notes: Notes) -> None:
        """Warn of deliveries for series that are not among `ids`, which are all that the history has."""
        if None in self.rows and len(ids) > 1:
            raise InputError(
                f"{self.name}: the history has {len(ids):,} series, and no column says "
                "which a delivery is for. Add one named series."
            )
        known = set(ids)
        unpadded = {name.lstrip("0").casefold() for name in ids}
        for name in self.rows:
            if name is not None and name not in known:
                is_near = name.lstrip("0").casefold() in unpadded
                why = " The ids differ only in leading zeros or in case." if is_near else ""
                notes.warn(
                    f"in {self.name} but unknown to the history, so these deliveries were not counted.{why}",
                    name or "(blank)",
                )

    def _due_on(self, panel: Panel, rows: Ints) -> Times:
        """The times as the panel's clock shows them."""
        due = self.due[rows]
        if isinstance(panel.clock, NumberClock) != (due.dtype == np.float64):
            kinds = ("plain numbers", "dates") if due.dtype == np.float64 else ("dates", "plain numbers")
            raise InputError(
                f"{self.name}: the times are {kinds[0]}, but the history's are {kinds[1]}. Use those."
            )
        if self.offsets is None or panel.clock.offset is None:
            return due
        return due + (panel.clock.offset - self.offsets[rows]).astype("timedelta64[m]")
