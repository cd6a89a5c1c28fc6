"""Times, past or future, when a store is shut."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import as_micros
from gqcli.data.clock import NumberClock, Times
from gqcli.data.panel import Panel
from gqcli.data.side_rows import DatedRows, on_clock, some
from gqcli.data.step_spans import grain, step_spans


@dataclass(frozen=True)
class Closures(DatedRows):
    """With no arguments, always open."""

    name: str = "the closures"
    starts: Times = field(default_factory=lambda: np.zeros(0))
    stops: Times = field(default_factory=lambda: np.zeros(0))
    """The moment of opening again or, in plain numbers, the last time that is closed."""
    offsets: Ints | None = None
    """(rows x 2) minutes ahead of UTC of the starts and stops, if the times have offsets."""

    def only(self, ids: Iterable[str]) -> "Closures":
        part, kept = self._only(ids)
        return replace(
            part, starts=self.starts[kept], stops=self.stops[kept], offsets=some(self.offsets, kept)
        )

    def mask(self, panel: Panel, horizon: int) -> Floats:
        """(series x (history + horizon)) the share of each step that is open."""
        steps = np.arange(1 - panel.level.shape[1], horizon + 1)
        shares = np.ones((len(panel), len(steps)))
        if not len(self.starts):
            return shares
        closed, shared = self._on(panel), self.rows.get(None, [])
        for last in np.unique(panel.last):
            starts, stops = step_spans(panel, last, steps)
            series = np.flatnonzero(panel.last == last)
            shares[series] = _open_share(closed[shared], starts, stops)
            for at in series.tolist():
                if own := self.rows.get(panel.ids[at]):
                    shares[at] = _open_share(closed[own + shared], starts, stops)
        return shares

    def _on(self, panel: Panel) -> Times:
        """(rows x 2) starts and stops, in the terms of `step_spans`."""
        spans = on_clock(self.name, np.column_stack([self.starts, self.stops]), self.offsets, panel.clock)
        if isinstance(panel.clock, NumberClock):
            return spans + np.array([0, grain(panel.clock)])
        return as_micros(spans)


def _open_share(closed: Times, starts: Times, stops: Times) -> Floats:
    """The share of each step that none of the closed spans covers. They may overlap."""
    if not len(closed):
        return np.ones(len(starts))
    closed = closed[np.argsort(closed[:, 0])].clip(starts[0], stops[-1])
    ends = np.maximum.accumulate(closed[:, 1])
    begins = np.maximum(closed[:, 0], np.r_[closed[0, 0], ends[:-1]])
    totals = np.cumsum(ends - begins)

    def closed_before(times: Times) -> Times:
        span = np.maximum(np.searchsorted(begins, times, side="right") - 1, 0)
        return np.asarray(totals[span] - ends[span] + times.clip(begins[span], ends[span]))

    # Rounded, so that a step of 0.1 that is closed is exactly so.
    return np.asarray(
        np.round(1 - (closed_before(stops) - closed_before(starts)) / (stops - starts), 9) + 0.0
    )
