"""The lines of sales or movements that never happened: cancelled ones, and those only quoted or drafted."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats, Mask
from gqcli.data.notes import Notes
from gqcli.io.read.columns.keys import matching
from gqcli.io.read.columns.roles import Picker, Roles
from gqcli.io.read.tables import names
from gqcli.io.read.tables.table import Batch, Table
from gqcli.io.read.tables.typed import as_text

CANCELLED = r"cancel.*|void(ed)?|deleted|rejected|storniert|annul[eé]e?|anulad[oa]"
YES = r"(?i)^\s*(y|yes|x|l|true|1(\.0+)?|ja)\s*$"
_NEVER_SOLD = rf"(?i)^\W*(\d+\W+)?(order )?({CANCELLED}|draft|quot(e|ation)( sent)?)\W*$"


@dataclass
class Cancellations:
    """Those of one table."""

    table: Table
    are_sales: bool
    patterns: dict[int, str]
    """For each column that can cancel a line, the cells that do."""
    order: list[int]
    """The order's number and status, where a web shop writes the status on an order's first line alone."""
    _orders: set[str] = field(default_factory=set)
    _left_out: int = 0
    _lines: int = 0

    @classmethod
    def of(cls, table: Table, roles: Roles, are_sales: bool) -> "Cancellations":
        picker = Picker(table)
        picker.take([*roles.time.columns, *roles.series, *roles.levels])
        picker.take([at for (option, _), at in roles.others.items() if option != "pool"])
        marks = {names.LINE_STATUS: _NEVER_SOLD, names.VOIDED: YES, names.CANCELLED_DATES: "[1-9]"}
        patterns = {at: pattern for usual, pattern in marks.items() for at in picker.usual(usual)}
        order = picker.usual(names.ORDER_NUMBERS)[:1] + picker.usual(names.ORDER_STATUS)[:1]
        return cls(table, are_sales, patterns, order if len(order) == 2 else [])

    @property
    def columns(self) -> list[int]:
        return [*self.patterns, *self.order]

    def applied(
        self, batch: Batch, amounts: Floats, complaints: dict[int, str]
    ) -> tuple[Floats, dict[int, str]]:
        """A cancelled line has the amount 0, and so still shows how far the file goes."""
        if not self.patterns:
            return amounts, complaints
        void = self._are_void(batch)
        if self.are_sales and _are_reversals(amounts, void):
            void[:] = False
        self._left_out, self._lines = self._left_out + int(void.sum()), self._lines + len(void)
        return np.where(void, 0.0, amounts), {row: why for row, why in complaints.items() if not void[row]}

    def tell(self, notes: Notes) -> None:
        """A few cancelled lines are ordinary. If most are, the status may mean something else."""
        if self._left_out:
            (notes.warn if 2 * self._left_out > self._lines else notes.detail)(
                f"{self.table.name}: {self._left_out:,} of {self._lines:,} lines are cancelled, drafts or "
                f"quotations by {self.table.titles(list(self.patterns))}, and were not counted. "
                "To count them, rename the column."
            )

    def _are_void(self, batch: Batch) -> Mask:
        void = np.zeros(len(batch.lines), dtype=bool)
        for at, pattern in self.patterns.items():
            void |= matching(batch.cells[at], pattern)
        if self.order:
            numbers, statuses = (as_text(batch.cells[at]) for at in self.order)
            goes_on = matching(statuses, r"^\s*$")
            self._orders |= set(numbers.filter(void & ~goes_on).to_pylist()) - {""}
            is_of_one = pc.is_in(numbers, pa.array(list(self._orders), numbers.type))
            void |= goes_on & is_of_one.to_numpy(zero_copy_only=False)
        return void


def _are_reversals(amounts: Floats, void: Mask) -> bool:
    """Some systems leave the sale as it was, and add a cancelled line that takes it back."""
    signs = np.sign(np.nan_to_num(amounts))
    against = signs[void] * np.sign(signs[~void].sum())
    return bool((against < 0).any() and not (against > 0).any())
