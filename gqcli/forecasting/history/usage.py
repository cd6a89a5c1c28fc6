"""What each step of a history shows of demand."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.history.returns import take_back
from gqcli.forecasting.rowwise import average, cells, divide, order_statistics

MOST_UNITS = 1e6
"""Amounts that are more multiples than this of their least gap are measured, not counted."""
PARTS = 1000
"""The unit of a measured series is its largest amount over this."""
RECENT = 384
"""The steps that show what sizes demand comes in."""
NEW = 0.05
"""An item is new if its sales after the first had less than this chance of all falling so late."""


@dataclass(frozen=True)
class Usage:
    """(series x time) amounts, in each series' own `unit`, with no NaN.

    A series is `counted` when all its amounts are multiples of the unit: single items, or packs of 25.
    `weight` says how far `used` shows the step's demand: 1 when it was measured, 1/k in a gap of k
    steps, and 0 when a delivery hid it or there was nothing to take.
    """

    unit: Floats
    counted: Mask
    used: Floats
    weight: Floats
    ran_out: Mask
    """The steps whose demand was at least what was used."""
    unused: Mask
    """The readings that were false, or the returns that matched no sale."""

    def wanted(self) -> Floats:
        """Demand. Where only a lower bound shows, the mean of the demands that reach it."""
        known = self.weight > 0
        rows, columns = cells(known & self.ran_out)
        wanted = self.used.copy()
        if len(rows):
            table = order_statistics(self.used[:, -RECENT:], known[:, -RECENT:], 32)[rows]
            least = self.used[rows, columns]
            wanted[rows, columns] = np.maximum(least, average(table, table >= least[:, None] * (1 - 1e-9)))
        return wanted


def sales_usage(sales: Floats, ran_out: Mask) -> Usage:
    known = np.isfinite(sales)
    used = np.where(known, sales, 0.0)
    unmatched = take_back(used)
    known &= ~unmatched
    unit, counted = unit_of(used)
    known &= ~ran_out | (used > 0)
    used = in_units(used, unit, counted)
    return Usage(unit, counted, used, (known & _on_sale(used > 0, known)).astype(float), ran_out, unmatched)


def _on_sale(sold: Mask, known: Mask) -> Mask:
    """The steps since an item came on sale. A table often has zeros from long before that."""
    begun = np.arange(sold.shape[1]) >= sold.argmax(axis=1)[:, None]
    since, before = (known & begun).sum(axis=1), (known & ~begun).sum(axis=1)
    chance = divide(since, since + before, 1.0) ** np.maximum(sold.sum(axis=1) - 1, 0)
    return begun | (chance > NEW)[:, None]


def in_units(amounts: Floats, unit: Floats, counted: Mask) -> Floats:
    scaled = amounts / unit[:, None]
    return np.rint(scaled, out=scaled, where=counted[:, None])


def unit_of(amounts: Floats) -> tuple[Floats, Mask]:
    """The least gap between two amounts if all are multiples of it, else a thousandth of the largest."""
    ordered = np.sort(np.fmax(np.abs(amounts), 0), axis=1)
    largest = np.where(ordered[:, -1:] > 0, ordered[:, -1:], 1)
    gaps = np.diff(ordered, axis=1, prepend=0)
    least = np.where(gaps > 1e-13 * largest, gaps, largest).min(axis=1, keepdims=True)
    least = largest / np.rint(largest / least)
    multiples = ordered / least
    counted = (np.abs(multiples - np.rint(multiples)).max(axis=1) < 1e-6) & (multiples[:, -1] < MOST_UNITS)
    unit = np.where(counted, least[:, 0], largest[:, 0] / PARTS)
    # A few whole numbers need not have two that are one unit apart.
    rows = np.flatnonzero(~counted & (largest[:, 0] < MOST_UNITS))
    rows = rows[(ordered[rows] == np.rint(ordered[rows])).all(axis=1)]
    unit[rows], counted[rows] = np.gcd.reduce(ordered[rows].astype(np.int64), axis=1), True
    return unit, counted
