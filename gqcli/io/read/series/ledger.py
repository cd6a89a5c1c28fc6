"""A ledger: a row for each movement, with the balance that it left."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.notes import Notes
from gqcli.io.read.series.balances import Balances
from gqcli.io.read.series.collect import Collected
from gqcli.io.read.series.rows import Rows, merge_repeats


@dataclass(frozen=True)
class Ledger:
    signs: dict[int, int]
    """The place of each column of amounts among a row's values, and what it adds to the balance."""
    has_signs: bool = True
    """False for one column whose amounts go either way."""

    def amounts(self, balances: Balances) -> Floats:
        values = balances.rows.values
        amounts = np.sum([sign * np.nan_to_num(values[at]) for at, sign in self.signs.items()], axis=0)
        return amounts if self.has_signs else balances.signed(amounts)

    def closed(self, rows: Rows, found: Collected, ids: list[str], notes: Notes) -> Rows:
        """From sorted rows, one for each time, with its last balance and the sums of its flows."""
        balances = Balances(rows, rows.values[0])
        amounts = self.amounts(balances)
        closing = balances.closing(amounts)
        checked, due, holds = balances.checks(amounts, closing)
        if not holds.all() and (repeated := _idle_repeats(balances, amounts, checked[~holds])).any():
            return self.closed(rows[~repeated], found, ids, notes)
        if not (amounts > 0).any():  # With issues alone, a rise is a receipt that is not listed.
            holds |= rows.values[0][checked] > due
        if not holds.all():
            row, expected = checked[~holds][-1], due[~holds][-1]
            notes.warn(
                f"some balances do not follow from the amounts, as in {found.lines.place(rows.lines[row])}: "
                f"{rows.values[0][row]:.10g} where {expected:.10g} is due. A row is wrong or missing.",
                *(ids[code] for code in np.unique(rows.series[checked[~holds]]).tolist()),
            )
        sums = merge_repeats(rows, "sum")[0]
        closed = rows[closing]
        for at, (option, _) in enumerate(found.fields, 1):
            if option in ("inflow", "outflow"):
                closed = closed.with_value(at, np.nan_to_num(sums.values[at]))
        return closed


def _idle_repeats(balances: Balances, amounts: Floats, failed: Ints) -> Mask:
    """Rows that came twice, as where exports overlap, at the times that do not add up."""
    times = np.repeat(balances.edges[:-1], np.diff(balances.edges))
    is_doubtful = np.isin(times, times[failed]) | ~balances.follows[times]
    return balances.repeated(amounts) & is_doubtful
