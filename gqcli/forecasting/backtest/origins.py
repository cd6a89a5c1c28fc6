"""The past as it looked at earlier times, and what came next."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.clock import Times, steps_to_reach
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import held

FIRST_SHARE = 0.55
"""The share of a history that the earliest origin sees."""
FEWEST_LEVELS = 3


@dataclass(frozen=True)
class Origins:
    """For each origin, the row of its series in a panel and the last column that it may see."""

    rows: Ints
    columns: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, part: slice) -> "Origins":
        return Origins(self.rows[part], self.columns[part])

    def past(self, panel: Panel) -> Panel:
        """One series for each origin, under its own series' id. No later value is in it."""
        seen = self.columns[:, None] + np.arange(-self.columns.max(), 1)
        chosen = panel.select(self.rows)
        back = self.columns + 1 - panel.level.shape[1]
        cut = chosen.with_columns(lambda values: _gather(values, seen))
        return replace(cut, last=panel.clock.shift(chosen.last, back), on_hand=None)

    def future(self, panel: Panel, horizon: int) -> Floats:
        """(origins x horizon): the levels that followed."""
        return _gather(panel.level[self.rows], self.columns[:, None] + np.arange(1, horizon + 1))


def spread_origins(panel: Panel, horizon: int, count: int) -> Origins:
    """Up to `count` origins for each series, evenly over the last 45% of its own history.

    An origin in a gap moves back to the last known level. One that has too few levels before it, or
    none within the horizon after it, is dropped.
    """
    width, known = panel.level.shape[1], np.isfinite(panel.level)
    latest = panel.spans - horizon
    earliest = np.minimum(FIRST_SHARE * panel.spans, latest)
    lengths = np.linspace(latest, earliest, min(count, width), axis=1).astype(np.int64)[:, ::-1]
    columns = ((width - panel.spans)[:, None] + lengths - 1).clip(0)
    last_known = np.maximum.accumulate(np.where(known, np.arange(width), 0), axis=1)
    columns = np.take_along_axis(last_known, columns, axis=1)
    so_far = known.cumsum(axis=1)
    before = np.take_along_axis(so_far, columns, axis=1)
    after = np.take_along_axis(so_far, np.minimum(columns + horizon, width - 1), axis=1) - before
    keep = (before >= FEWEST_LEVELS) & (after > 0) & (np.diff(columns, axis=1, prepend=-1) > 0)
    return Origins(np.nonzero(keep)[0], columns[keep])


def _gather(values: Floats, columns: Ints) -> Floats:
    inside = (columns >= 0) & (columns < values.shape[1])
    return np.where(inside, np.take_along_axis(values, np.where(inside, columns, 0), axis=1), np.nan)


def earlier(panel: Panel, back: int) -> Panel:
    """The panel so many steps before each series' end. If no level was read then, the one before holds."""
    width = panel.level.shape[1]
    past = Origins(np.arange(len(panel)), np.full(len(panel), width - 1 - back)).past(panel)
    past.level[:, -1] = held(past.level)[:, -1]
    return past


def before(panel: Panel, time: Times) -> Panel:
    """The series that had begun by that time, with nothing later."""
    backs = np.maximum(steps_to_reach(panel.clock, time, panel.last), 0).astype(np.int64)
    begun = panel.spans > backs
    parts = [
        earlier(panel.select(begun & (backs == back)), back) for back in np.unique(backs[begun]).tolist()
    ]
    return Panel.joined(parts) if parts else panel.select(begun)


def first_share(panel: Panel, horizon: int) -> Panel:
    """What the earliest origin of any series sees of all of them."""
    seen = np.minimum(FIRST_SHARE * panel.spans, panel.spans - horizon).astype(np.int64).clip(1)
    return before(panel, panel.clock.shift(panel.last, seen - panel.spans).min())
