"""Balances beside the amounts that led to them. The amounts put the rows of one time in order."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.io.read.series.rows import Rows

ROUNDING = 0.02
"""The share of an amount by which balances with decimals may miss it, as when each is rounded."""


@dataclass(frozen=True)
class Balances:
    """Of rows that are sorted by time, and otherwise in the order of their file."""

    rows: Rows
    balance: Floats

    @cached_property
    def edges(self) -> Ints:
        """Where the rows of each time start, and then where the last end."""
        rows = self.rows
        is_new = (rows.series[1:] != rows.series[:-1]) | (rows.times[1:] != rows.times[:-1])
        return np.flatnonzero(np.r_[True, is_new, True])

    @cached_property
    def follows(self) -> Mask:
        """The rows that are not the first of their series."""
        return np.r_[False, self.rows.series[1:] == self.rows.series[:-1]]

    def order(self, amounts: Floats, has_signs: bool = True) -> Ints:
        """The rows of each time down the file, or up it, whichever explains more of a series' balances."""
        rows, bounds, down = self.rows, self.rows.bounds(), np.arange(len(self.rows))
        up = np.repeat(self.edges[:-1] + self.edges[1:] - 1, np.diff(self.edges)) - down
        down_count, up_count = (
            np.add.reduceat(self._chained(order, amounts, has_signs).astype(np.int64), bounds[:-1])
            for order in (down, up)
        )
        is_newest_first = rows.lines[bounds[1:] - 1] < rows.lines[bounds[:-1]]
        goes_up = np.where(up_count == down_count, is_newest_first, up_count > down_count)
        return np.where(np.repeat(goes_up, np.diff(bounds)), up, down)

    def signed(self, sizes: Floats) -> Floats:
        """Amounts with no sign take the one that their balances show."""
        order = self.order(sizes, has_signs=False)
        amounts = np.empty(len(sizes))
        amounts[order] = np.where(np.diff(self.balance[order], prepend=-np.inf) < 0, -1, 1) * np.abs(
            sizes[order]
        )
        return amounts

    def closing(self, amounts: Floats, search: bool = True) -> Ints:
        """For each time, the row with its last balance. `search` looks for it where the rows are mixed up."""
        order, starts = self.order(amounts), self.edges[:-1]
        places = np.where(np.isnan(self.balance[order]), -1, np.arange(len(order)))
        closing = order[np.maximum(np.maximum.reduceat(places, starts), starts)]
        is_loose = ~self._chained(order, amounts, has_signs=True) & self.follows
        differ = np.fmax.reduceat(self.balance, starts) > np.fmin.reduceat(self.balance, starts)
        is_mixed = differ & np.logical_or.reduceat(is_loose, starts) & ~self._has_count(amounts)
        for time in np.flatnonzero(search & is_mixed).tolist():
            opening = self.balance[closing[time - 1]] if self.follows[starts[time]] else np.nan
            found = self._last_of(slice(*self.edges[time : time + 2]), amounts, opening)
            closing[time] = closing[time] if found is None else found
        return np.asarray(closing)

    def checks(self, amounts: Floats, closing: Ints) -> tuple[Ints, Floats, Mask]:
        """Closing rows after a series' first, the balance that each should have, and whether it has."""
        counts = np.cumsum(self._has_count(amounts))
        known = np.flatnonzero(~np.isnan(self.balance[closing]))
        if len(known) < 2:
            return known[:0], np.zeros(0), np.zeros(0, dtype=bool)
        rows = closing[known]
        sums = np.add.reduceat(amounts[: self.edges[known[-1] + 1]], self.edges[known[:-1] + 1])
        due = self.balance[rows[:-1]] + sums
        is_checked = (np.diff(self.rows.series[rows]) == 0) & (np.diff(counts[known]) == 0)
        return rows[1:][is_checked], due[is_checked], _near(self.balance[rows[1:]], due, sums)[is_checked]

    def repeated(self, amounts: Floats) -> Mask:
        """The rows with the time, the amount and the balance of an earlier one."""
        order = np.lexsort([amounts, self.balance, np.repeat(self.edges[:-1], np.diff(self.edges))])
        is_same = np.r_[False, (np.diff(self.balance[order]) == 0) & (np.diff(amounts[order]) == 0)]
        is_same[self.edges[:-1]] = False
        repeated = np.zeros(len(order), dtype=bool)
        repeated[order] = is_same
        return repeated

    def _has_count(self, amounts: Floats) -> Mask:
        """The times with a count of the stock: a balance with no amount, which owes nothing to the rest."""
        return np.logical_or.reduceat((amounts == 0) & ~np.isnan(self.balance), self.edges[:-1])

    def _chained(self, order: Ints, amounts: Floats, has_signs: bool) -> Mask:
        """In that order, the rows whose balance is the one before with their amount."""
        balance, moved = self.balance[order], amounts[order]
        before = np.r_[np.nan, balance[:-1]]
        fits = _near(balance, before + moved, moved)
        return self.follows & (fits if has_signs else fits | _near(balance, before - moved, moved))

    def _last_of(self, span: slice, amounts: Floats, opening: float) -> int | None:
        """Of one time's rows, the one whose balance no other starts from, or else the one that adds up."""
        after, moved = self.balance[span], amounts[span]
        ends = Counter(after.round(6).tolist()) - Counter((after - moved).round(6).tolist())
        wanted = next(iter(ends)) if len(ends) == 1 else opening + moved.sum()
        fits = np.flatnonzero(np.abs(after - wanted) < 1e-5)
        return int(span.start + fits[-1]) if len(fits) else None


def _near(balance: Floats, due: Floats, amount: Floats) -> Mask:
    has_decimals = (balance != np.rint(balance)) | (due != np.rint(due))
    return np.asarray(
        np.abs(balance - due) <= 1e-12 * np.abs(due) + has_decimals * (ROUNDING * np.abs(amount) + 1e-6)
    )
