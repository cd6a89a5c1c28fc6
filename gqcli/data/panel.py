"""Many series on one step. A single series is a panel of one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.clock import Clock, Times


@dataclass(frozen=True)
class Panel:
    """Histories as (series x time) arrays, each ending in the last column at its own `last` time.

    NaN marks a gap, and pads a short series on the left. A level is negative only under
    --backorders. The last one of each series is known, unless the history is of sales alone: then
    `level` is NaN but for its last column, which has what is on hand if that is known. Flows and
    demand are amounts during the step that ends at their column.
    """

    ids: NDArray[np.object_]
    clock: Clock
    last: Times
    level: Floats
    inflows: Mapping[str, Floats] = field(default_factory=dict)
    outflows: Mapping[str, Floats] = field(default_factory=dict)
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    net: Floats | None = None
    """Cumulative net input, which may be negative."""
    times: Floats | None = None
    """Off the grid only: the true time of each column, in steps, with 0 at the last."""
    capacity: Floats | None = None
    """One for each series; infinite where a series has none."""
    threshold: Floats | None = None
    """One for each series; NaN where a series has none."""
    demand: Floats | None = None
    """Sales less returns, so it may be negative. Zero in a step with no row; NaN before the first."""
    in_stock: Floats | None = None
    """1; 0 in a step when the item ran out; NaN where that is unknown."""
    pools: NDArray[np.object_] | None = None
    """One label for each series; blank where a series has none."""
    on_hand: Floats | None = None
    """One for each series: today's level from outside the history; NaN where there is none."""
    period: Clock | None = None
    """Of totals dated by a Monday or a 1st: the week or month that starts at a time, and ends its step."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def start(self) -> Floats:
        """The level that a forecast starts from."""
        last = self.level[:, -1]
        return last if self.on_hand is None else np.where(np.isnan(self.on_hand), last, self.on_hand)

    @property
    def keys(self) -> list[tuple[str, Any]]:
        """A series is known by its id and its last time: a backtest holds one id at several origins."""
        return list(zip(self.ids, self.last.tolist(), strict=True))

    @property
    def ceiling(self) -> Floats:
        """Each series' capacity, infinite where there is none."""
        return np.full(len(self), np.inf) if self.capacity is None else self.capacity

    @property
    def spans(self) -> Ints:
        """The number of columns from each series' first level or demand to its last."""
        known = np.isfinite(self.level)
        if self.demand is not None:
            known |= np.isfinite(self.demand)
        return self.level.shape[1] - known.argmax(axis=1)

    @property
    def whole(self) -> Mask:
        """Which series hold whole numbers only."""
        amounts = [self.level, self.start[:, None], *([] if self.demand is None else [self.demand])]
        return ~np.any([(np.abs(values - np.rint(values)) > 0).any(axis=1) for values in amounts], axis=0)

    @property
    def week(self) -> int:
        """The steps in a round of working days, or of a day's hours; 1 if the step has no such round."""
        return next((round(period) for period in self.clock.periods if period in (5, 6, 7, 24)), 1)

    def periods(self, seasons: tuple[float, ...] | None) -> tuple[float, ...]:
        """The seasonal periods to try: those asked for, or with None the calendar's."""
        return self.clock.periods if seasons is None else seasons

    @classmethod
    def joined(cls, parts: Sequence["Panel"]) -> "Panel":
        """The series of panels that have one clock and the same fields."""
        width = max(part.level.shape[1] for part in parts)

        def stacked(values: list[Any]) -> Any:
            if isinstance(values[0], Mapping):
                return {name: stacked([each[name] for each in values]) for name in values[0]}
            return np.concatenate(values) if isinstance(values[0], np.ndarray) else values[0]

        padded = [vars(part.latest(width)) for part in parts]
        return cls(**{name: stacked([each[name] for each in padded]) for name in padded[0]})

    def select(self, rows: Mask | Ints | slice) -> "Panel":
        """Some of the series."""
        return replace(
            self.with_columns(lambda values: values[rows]),
            ids=self.ids[rows],
            last=self.last[rows],
            capacity=_maybe(lambda values: values[rows], self.capacity),
            threshold=_maybe(lambda values: values[rows], self.threshold),
            pools=None if self.pools is None else self.pools[rows],
            on_hand=_maybe(lambda values: values[rows], self.on_hand),
        )

    def latest(self, width: int) -> "Panel":
        """Exactly `width` columns: the most recent ones, padded on the left if there are fewer."""
        padding = ((0, 0), (max(0, width - self.level.shape[1]), 0))
        return self.with_columns(lambda values: np.pad(values[:, -width:], padding, constant_values=np.nan))

    def with_columns(self, change: Callable[[Floats], Floats]) -> "Panel":
        """The panel with `change` applied to each of its (series x time) arrays."""
        return replace(
            self,
            level=change(self.level),
            inflows={name: change(values) for name, values in self.inflows.items()},
            outflows={name: change(values) for name, values in self.outflows.items()},
            covariates={name: change(values) for name, values in self.covariates.items()},
            net=_maybe(change, self.net),
            times=_maybe(change, self.times),
            demand=_maybe(change, self.demand),
            in_stock=_maybe(change, self.in_stock),
        )


def _maybe(change: Callable[[Any], Floats], values: Floats | None) -> Floats | None:
    return None if values is None else change(values)
