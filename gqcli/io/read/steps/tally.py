"""The lines of some series, added up by step."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.io.read.series.catalogue import PANEL_SERIES
from gqcli.io.read.series.rows import Rows
from gqcli.io.read.steps.panels import PANEL_CELLS


@dataclass(frozen=True)
class Tally:
    """Gives (series x steps) arrays. The last column is for all that came after the last whole step."""

    rows: Rows
    back: Ints
    """For each row, the steps from its own to the last whole one; -1 for any later."""

    @cached_property
    def bounds(self) -> Ints:
        return self.rows.bounds()

    @property
    def series(self) -> Ints:
        return self.rows.series[self.bounds[:-1]]

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.bounds) - 1, max(int(self.back.max()), 0) + 2

    @cached_property
    def cells(self) -> Ints:
        """Each row's place in the flattened array."""
        count, width = self.shape
        return np.repeat(np.arange(1, count + 1) * width - 2, np.diff(self.bounds)) - self.back

    @cached_property
    def has_row(self) -> Mask:
        return self.has(slice(None))

    def has(self, rows: Mask | slice) -> Mask:
        """The steps that have any of these rows."""
        found = np.zeros(self.shape, dtype=bool)
        found.ravel()[self.cells[rows]] = True
        return found

    def sums(self, values: Floats) -> Floats:
        """Zero in a step with no row, and NaN in one whose rows are all blank."""
        blank = np.isnan(values)
        if not blank.any():
            return self._added(values)
        return np.where(self.has(blank) & ~self.has(~blank), np.nan, self._added(np.where(blank, 0, values)))

    def means(self, values: Floats) -> Floats:
        """NaN in a step with no value."""
        known = ~np.isnan(values)
        counts = self._added(known.astype(float))
        return self._added(np.where(known, values, 0)) / np.where(counts > 0, counts, np.nan)

    def closing(self, values: Floats) -> Floats:
        """The last value in each step, of rows in order; NaN in a step with none."""
        known = ~np.isnan(values)
        closing = np.full(self.shape, np.nan)
        closing.ravel()[self.cells[known]] = values[known]
        return closing

    def latest(self, values: Floats, default: float = np.nan) -> Floats:
        """The last value of each series, of rows in order."""
        rows = np.maximum.reduceat(np.where(np.isnan(values), -1, np.arange(len(values))), self.bounds[:-1])
        return np.where(rows < 0, default, values[rows])

    def _added(self, values: Floats) -> Floats:
        count, width = self.shape
        return np.asarray(np.bincount(self.cells, values, count * width).reshape(self.shape), dtype=float)


def tallies(rows: Rows, back: Ints) -> Iterator[Tally]:
    """The series in their order, so many at a time that no array is large."""
    bounds = rows.bounds()
    widths = np.maximum.reduceat(back, bounds[:-1]) + 2
    first = 0
    while first < len(widths):
        widest = np.maximum.accumulate(widths[first : first + PANEL_SERIES])
        stop = first + max(1, int(np.sum(widest * np.arange(1, len(widest) + 1) <= PANEL_CELLS)))
        some = slice(bounds[first], bounds[stop])
        yield Tally(rows[some], back[some])
        first = stop


def held(values: Floats) -> Floats:
    """Each NaN takes the last value before it, if there is one."""
    columns = np.where(np.isnan(values), 0, np.arange(values.shape[1]))
    return np.take_along_axis(values, np.maximum.accumulate(columns, axis=1), axis=1)
