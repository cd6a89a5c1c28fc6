"""The values that covariates are planned to have: promotions and prices."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.calendar_clocks import TimetableClock, as_micros
from gqcli.data.clock import Times, steps_to_reach
from gqcli.data.duration import DAY
from gqcli.data.panel import Panel
from gqcli.data.side_rows import DatedRows, on_clock, pairs, some
from gqcli.data.step_spans import is_in_days


@dataclass(frozen=True)
class Plan(DatedRows):
    """With no arguments, a plan of nothing."""

    name: str = "the plan"
    times: Times = field(default_factory=lambda: np.zeros(0))
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Each covariate's value in each row, or NaN."""
    offsets: Ints | None = None
    """Minutes ahead of UTC, if the times have offsets."""

    def only(self, ids: Iterable[str]) -> "Plan":
        part, kept = self._only(ids)
        columns = {name: values[kept] for name, values in self.columns.items()}
        return replace(part, times=self.times[kept], columns=columns, offsets=some(self.offsets, kept))

    def values(self, panel: Panel, horizon: int) -> dict[str, Floats]:
        """(series x horizon) for each covariate: the mean of a step's rows, or NaN if it has none.

        In a step where a series has a value of its own, that stands in place of the one for all.
        """
        lasts, last_of = np.unique(panel.last, return_inverse=True)
        own = self._means(panel, panel.last, [self.rows.get(name, []) for name in panel.ids], horizon)
        shared = self._means(panel, lasts, [self.rows.get(None, [])] * len(lasts), horizon)
        return {name: np.where(np.isnan(own[name]), shared[name][last_of], own[name]) for name in own}

    def _means(self, panel: Panel, lasts: Times, owned: list[list[int]], horizon: int) -> dict[str, Floats]:
        series, rows = pairs(owned)
        steps = self._steps(panel, lasts[series], rows, horizon) if len(rows) else rows
        means = {}
        for name, values in self.columns.items():
            counts = (steps >= 1) & (steps <= horizon) & ~np.isnan(values[rows])
            cells, size = (series * horizon + steps - 1)[counts], len(lasts) * horizon
            with np.errstate(invalid="ignore"):
                mean = np.bincount(cells, values[rows][counts], size) / np.bincount(cells, minlength=size)
            means[name] = mean.reshape(len(lasts), horizon)
        return means

    def _steps(self, panel: Panel, lasts: Times, rows: Ints, horizon: int) -> Ints:
        """The step of each row, as in a history; 0 if it is in none, as a Sunday is among business days."""
        clock = panel.clock
        times = on_clock(self.name, self.times[rows], some(self.offsets, rows), clock)
        if is_in_days(clock):
            # The date alone decides, whatever the hour at which the levels are counted.
            times = times + (as_micros(lasts) % DAY - as_micros(times) % DAY).astype("timedelta64[us]")
        if period := panel.period:
            times = period.shift(lasts, np.floor(period.steps_between(lasts, times)).astype(np.int64))
        whole = steps_to_reach(clock, lasts, times).clip(0, horizon + 1).astype(np.int64)
        if isinstance(clock, TimetableClock):
            apart = np.abs(as_micros(times) - as_micros(clock.shift(lasts, whole)))
            whole[apart >= clock.step] = 0
        return whole
