"""The numbers of a list of items. Each row is another item, so each cell may have a unit of its own."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.data.duration import DAY, Duration, parse_unit
from gqcli.data.notes import Notes
from gqcli.data.terms import LEAD_TIMES, out_of_range
from gqcli.errors import InputError
from gqcli.io.read.columns.item_roles import CURRENCY, PERCENT, PIECES, Heading, period_of
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.tables.table import Batch, Table, quoted
from gqcli.io.read.tables.typed import as_text, numbers_and_texts, with_texts

_QUANTITIES = ("on_hand", "pack", "moq")
_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_WITH_UNIT = (
    r"^[\s\pZ]*(?P<before>[A-Z]{0,2}[$€£¥₹]|[A-Z]{3} )?[\s\pZ]*(?P<number>[^\pL%]*?[0-9][.,]?)[\s\pZ]*"
    r"(?P<after>[\pL%$€£¥₹/][^0-9]*)?$"
)


@dataclass(frozen=True)
class Measures:
    values: Floats
    units: NDArray[np.object_]
    """A Duration where a lead time counts one, or a holding cost is for one."""
    written: NDArray[np.object_]
    """The unit of each cell, or else of the header, as it was written."""
    complaints: dict[int, str]


class ItemColumn:
    """Reads one of the numeric columns, batch by batch."""

    def __init__(
        self, table: Table, column: str, heading: Heading, decimal: str | None, notes: Notes
    ) -> None:
        self._column, self._heading = column, heading
        self._numbers = NumberColumn(table, heading.at, decimal, notes)
        self._currency: str | None = None
        if why := self._meaning(heading.unit, in_header=True)[2]:
            raise InputError(f"{table.place(column=heading.at)}: {why}")

    def read(self, batch: Batch, fallback: NDArray[np.object_] | None = None) -> Measures:
        """`fallback` has a unit for each row, from another column, for the cells that have none."""
        cells, own = _parted(batch.cells[self._heading.at])
        values, complaints = self._numbers.read(Batch({self._heading.at: cells}, batch.lines))
        if complaints:
            whole, bare = as_text(batch.cells[self._heading.at]), as_text(cells)
            for row, why in complaints.items():
                complaints[row] = why.replace(quoted(bare[row].as_py()), quoted(whole[row].as_py()))
        if fallback is not None:
            own = np.where(own == "", fallback, own)
        values, units = values.copy(), np.full(len(own), None)
        header_scale, header_unit, _ = self._meaning(self._heading.unit, in_header=True)
        for text, rows in _grouped(own, ~np.isnan(values)):
            scale, unit, why = self._meaning(text)
            units[rows] = unit or (header_unit if not text or self._column not in LEAD_TIMES else None)
            # Under "Fill rate (%)", a cell that a spreadsheet shows as 95% holds 0.95.
            values[rows] /= scale if text else np.where(values[rows] < 1, 1, header_scale)
            if why := why or self._other_currency(text):
                complaints |= dict.fromkeys(rows.tolist(), why)
        if self._column in _QUANTITIES:
            complaints = self._odd_units(own, values) | complaints
        if self._column == "pack":
            values[values == 0] = np.nan  # As stock systems write that there is no pack.
        complaints = out_of_range(self._column, values, units) | complaints
        return Measures(values, units, np.where(own == "", self._heading.unit, own), complaints)

    def _meaning(self, text: str, in_header: bool = False) -> tuple[float, Duration | None, str]:
        """What a unit divides its number by, the time that it names, and what is wrong with it."""
        column = self._column
        if not text:
            return 1, None, ""
        if column in LEAD_TIMES:
            unit = parse_unit(text.removeprefix("in "))
            if text.lower() == "m" or (in_header and text.lower() == "min"):
                return 1, None, f"{quoted(text)} has two meanings. Write minutes or months."
            is_known: object = unit or re.fullmatch("(?i)steps?|periods?", text)
            return (
                1,
                unit,
                "" if is_known else f"{quoted(text)} is no unit of time. Write days, weeks or months.",
            )
        if column == "fill_rate":
            is_known = re.fullmatch(PERCENT, text)
            return 100, None, "" if is_known else f"{quoted(text)} is no unit of a share. Write 0.95 or 95%."
        if column.endswith("_cost"):
            rest = period_of(text)
            unit = parse_unit(rest) if column == "holding_cost" else None
            is_known = not rest or unit or re.fullmatch(r"[A-Z]{3}|(?i:net|zł|kč|ft|fr\.?)", rest)
            return (
                1,
                unit,
                "" if is_known else f"the unit {quoted(text)} is not money for one unit. Give that.",
            )
        is_other = re.fullmatch(
            f"{CURRENCY}|{PERCENT}|(?i:k|mio|doz(en)?|dz|gross|thousand)", text
        ) or parse_unit(text)
        return 1, None, f"the unit {quoted(text)} is not that of a quantity. Give units." if is_other else ""

    def _odd_units(self, own: NDArray[np.object_], values: Floats) -> dict[int, str]:
        """As in a history, "3 cases" among bare numbers may not count what they count."""
        groups = dict(_grouped(own, ~np.isnan(values)))
        if 2 * len(groups.pop("", ())) < np.count_nonzero(~np.isnan(values)):
            return {}
        return {
            row: f"this has the unit {quoted(text)}, and the others have none. Give the number alone."
            for text, rows in groups.items()
            if text.lower() != self._heading.unit.lower()
            for row in rows.tolist()
        }

    def _other_currency(self, text: str) -> str:
        """Costs are added up, so they must be in one currency: the commonest."""
        if not self._column.endswith("_cost") or not (found := re.search(CURRENCY, text)):
            return ""
        currency = _SIGNS.get(found[0].upper()[:3], found[0])
        self._currency = self._currency or currency
        if currency == self._currency:
            return ""
        return f"this is in {found[0]}, and other rows are in {self._currency}. Use one currency."


def unlike_the_stock(quantity: Measures, stock: Measures | None) -> dict[int, str]:
    """A pack of "500 g" describes the item, and a minimum of "2 cases" is not one of 2 units."""
    complaints: dict[int, str] = {}
    for text, rows in _grouped(quantity.written, quantity.values > 0):
        if text and not re.fullmatch(PIECES, text):
            why = f"the unit {quoted(text)} is not that of the stock. Give it in the units that are counted."
            complaints |= {
                row: why
                for row in rows.tolist()
                if stock is None or stock.written[row].lower() != text.lower()
            }
    return complaints


def _parted(cells: pa.Array) -> tuple[pa.Array, NDArray[np.object_]]:
    """The cells without their units, and the units."""
    if pa.types.is_duration(cells.type):
        days = pc.divide(
            cells.cast(pa.duration("us"), safe=False).cast(pa.int64()).cast(pa.float64(), safe=False), DAY
        )
        return days, np.full(len(cells), "days", dtype=object)
    units = np.full(len(cells), "", dtype=object)
    _, texts = numbers_and_texts(cells)
    if texts is None or not pc.any(pc.match_substring_regex(texts, r"[\pL%$€£¥₹]")).as_py():
        return cells, units
    found = pc.extract_regex(texts, _WITH_UNIT)
    before, number, after = (pc.struct_field(found, name) for name in ("before", "number", "after"))
    unit = pc.utf8_trim_whitespace(pc.binary_join_element_wise(before, after, " "))
    return with_texts(cells, pc.if_else(found.is_valid(), number, texts)), np.array(
        pc.fill_null(unit, "").to_pylist(), dtype=object
    )


def _grouped(texts: NDArray[np.object_], among: NDArray[np.bool_]) -> list[tuple[str, NDArray[np.int64]]]:
    """Each distinct text with its rows, the commonest first."""
    rows: dict[str, list[int]] = {}
    for row, text in zip(np.flatnonzero(among).tolist(), texts[among].tolist(), strict=True):
        rows.setdefault(text, []).append(row)
    return [(text, np.array(own)) for text, own in sorted(rows.items(), key=lambda pair: -len(pair[1]))]
