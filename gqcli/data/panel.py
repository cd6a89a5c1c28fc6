"""Many series on one step. A single series is a panel of one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.clock import Clock, Times


@dataclass(frozen=True)
class Panel:
    """Histories as (series x time) arrays, each ending in the last column at its own `last` time.

    NaN marks a gap, and pads a short series on the left. A level is never negative, and the last
    one of each series is known. Flows are amounts during the step that ends at their column.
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

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def start(self) -> Floats:
        """The level that a forecast starts from."""
        return self.level[:, -1]

    @property
    def ceiling(self) -> Floats:
        """Each series' capacity, infinite where there is none."""
        return np.full(len(self), np.inf) if self.capacity is None else self.capacity

    @property
    def spans(self) -> Ints:
        """The number of columns from each series' first level to its last."""
        return self.level.shape[1] - np.isfinite(self.level).argmax(axis=1)

    @property
    def whole(self) -> Mask:
        """Which series hold whole numbers only."""
        return np.count_nonzero(np.abs(self.level - np.rint(self.level)) > 0, axis=1) == 0

    def periods(self, seasons: tuple[float, ...] | None) -> tuple[float, ...]:
        """The seasonal periods to try: those asked for, or with None the calendar's."""
        return self.clock.periods if seasons is None else seasons

    def select(self, rows: Mask | Ints | slice) -> "Panel":
        """Some of the series."""
        return replace(
            self.with_columns(lambda values: values[rows]),
            ids=self.ids[rows],
            last=self.last[rows],
            capacity=_maybe(lambda values: values[rows], self.capacity),
            threshold=_maybe(lambda values: values[rows], self.threshold),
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
        )


def _maybe(change: Callable[[Any], Floats], values: Floats | None) -> Floats | None:
    return None if values is None else change(values)
