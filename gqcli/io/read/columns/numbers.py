"""A column of numbers: its decimal mark, its grouping of thousands, and a unit that all cells share."""

import re
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.tables.cells import MISSING
from gqcli.io.read.tables.table import Batch, Table, quoted
from gqcli.io.read.tables.typed import as_text, numbers_and_texts

LARGEST = 1e100
"""Squares and sums of anything up to this stay finite."""

_PARTS = (
    r"^(?P<sign>[-+]?) ?(?P<before>(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3} )?) ?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>(?:[eE][-+]?[0-9]{1,4})?)"
    r" ?(?P<after>(?:[^0-9\s.,()+_:-][^0-9()]{0,15}[23]?)?)$"
)
_GRAMMAR = {
    ".": r"^([0-9]*|[1-9][0-9]{0,2}((,[0-9]{2,3})*,[0-9]{3}|([ '][0-9]{3})+))(\.[0-9]*)?$",
    ",": r"^([0-9]*|[1-9][0-9]{0,2}((\.[0-9]{3})+|([ '][0-9]{3})+))(,[0-9]+)?$",
}
_LOOKALIKES = {"[\u00a0\u202f\u2009]": " ", "[\u2212\u2013]": "-", "\u2019": "'"}
_UNIT = r"[^0-9()+-]"
_NEGATIVES = {
    rf"^({_UNIT}*)\(\s*({_UNIT}*[0-9][^()]*?)\s*\)({_UNIT}*[23]?)$": r"-\1\2\3",
    rf"^({_UNIT}*[0-9](?:[0-9.,' ]*[0-9])?)({_UNIT}*?) *-((?: {_UNIT}+[23]?)?)$": r"-\1\2\3",
}
"""An amount in brackets, as accounts write it, or before its minus sign, as in SAP. A unit may be outside."""
_ALIKE = 10
"""Numbers within this factor are of one size."""
_OTHER = {".": ",", ",": "."}


class NumberColumn:
    """Reads a column batch by batch. The first cells that show a decimal mark or a unit settle it."""

    def __init__(self, table: Table, column: int, decimal: str | None, notes: Notes) -> None:
        if decimal not in (None, ".", ","):
            raise UsageError("--decimal takes . or ,")
        self._table, self._column, self._notes = table, column, notes
        self._decimal = decimal
        self._guessed = False
        self._unit: str | None = None
        self._typical: float | None = None

    def read(self, batch: Batch) -> tuple[Floats, dict[int, str]]:
        """The values, NaN for no value; and for each row that is no number, by position, the complaint."""
        cells = batch.cells[self._column]
        values, texts = numbers_and_texts(cells)
        if values is None:
            values = self._parsed(texts, batch.lines)
        elif texts is not None:
            values = self._with_texts(values, texts, batch.lines)
        bad = np.flatnonzero(np.abs(values) > LARGEST)
        if not len(bad):
            return values, {}
        shown, are_finite = as_text(cells.take(bad)).to_pylist(), np.isfinite(values[bad]).tolist()
        complaints = dict(zip(bad.tolist(), map(_complaint, shown, are_finite), strict=True))
        return np.where(np.abs(values) > LARGEST, np.nan, values), complaints

    def _with_texts(self, numbers: Floats, texts: pa.Array, lines: Ints) -> Floats:
        """Typed numbers have no unit, and their size shows what a 1.234 among them means."""
        if len(sizes := np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])):
            self._unit, self._typical = "", float(np.median(sizes))
        return np.where(np.isnan(numbers), self._parsed(texts, lines), numbers)

    def _parsed(self, texts: pa.Array, lines: Ints) -> Floats:
        values = self._plain(texts)
        return self._spelled(texts, lines) if values is None else values

    def _plain(self, cells: pa.Array) -> Floats | None:
        """The quick way, for numbers as a program writes them."""
        if self._decimal == "," or self._unit:
            return None
        values = _cast(cells) if _cast(cells[:64]) is not None else None
        if values is None:
            cells = pc.if_else(pc.is_in(cells, pa.array(MISSING)), None, cells)
            values = _cast(cells) if _cast(cells[:64]) is not None else None
        if values is None:
            return None
        if self._decimal is None and b"." in (cells.buffers()[2] or pa.py_buffer(b"")).to_pybytes():
            if not any(_shows(cell or "") == "." for cell in cells[:200].to_pylist()):
                return None
            self._decimal = "."
        if not np.isnan(values).all():
            self._unit = ""
        return values

    def _spelled(self, cells: pa.Array, lines: Ints) -> Floats:
        """The full way, on the distinct cells. What is no number comes back infinite."""
        encoded = cells.dictionary_encode()
        codes, texts = encoded.indices.to_numpy(), pc.utf8_trim_whitespace(encoded.dictionary)
        missing = _mask(pc.is_in(texts, pa.array(MISSING)))
        for pattern, plain in _LOOKALIKES.items():
            texts = pc.replace_substring_regex(texts, pattern, plain)
        if pc.any(pc.match_substring_regex(texts, r"\(|[0-9].*-")).as_py():
            for pattern, plain in _NEGATIVES.items():
                texts = pc.replace_substring_regex(texts, pattern, plain)
        found = pc.extract_regex(texts, _PARTS)
        part = {field.name: pc.fill_null(pc.struct_field(found, field.name), "") for field in found.type}
        signs = pc.binary_join_element_wise(part["sign"], part["inner"], "")
        good = _mask(found.is_valid()) & _mask(pc.is_in(signs, pa.array(["", "+", "-"])))
        fits = {
            mark: good & _mask(pc.match_substring_regex(part["digits"], rule))
            for mark, rule in _GRAMMAR.items()
        }
        weights = np.bincount(codes, minlength=len(texts))
        decimal = self._settle(part["digits"], fits, weights, lines[np.unique(codes, return_index=True)[1]])
        digits = pc.replace_substring(
            pc.replace_substring_regex(part["digits"], f"[ '{_OTHER[decimal]}]", ""), ",", "."
        )
        number = pc.if_else(fits[decimal], pc.binary_join_element_wise(digits, part["power"], ""), "inf")
        values = number.cast(pa.float64()).to_numpy() * np.where(_mask(pc.equal(signs, "-")), -1, 1)
        units = pc.binary_join_element_wise(part["before"], part["after"], "")
        shared = self._shares_unit(pc.utf8_trim_whitespace(units), fits[decimal] * weights, values == 0)
        return np.where(missing, np.nan, np.where(shared, values, np.inf))[codes]

    def _shares_unit(self, units: pa.Array, weights: Ints, is_zero: Mask) -> Mask:
        if self._unit is None and weights.any():
            encoded = units.dictionary_encode()
            votes = np.bincount(encoded.indices.to_numpy(), weights * np.where(is_zero, 1e-9, 1))
            votes = votes + 1e-12 * _mask(pc.equal(encoded.dictionary, ""))
            self._unit = encoded.dictionary[int(votes.argmax())].as_py()
            if self._unit:
                self._notes.detail(
                    f"{self._table.place(column=self._column)}: dropped the unit {quoted(self._unit)}."
                )
        return _mask(pc.equal(units, self._unit or "")) | (is_zero & _mask(pc.equal(units, "")))

    def _settle(self, digits: pa.Array, fits: dict[str, Mask], weights: Ints, lines: Ints) -> str:
        """The decimal mark: the one that most cells need, or else a reasoned guess."""
        needs = {mark: fits[mark] & ~fits[_OTHER[mark]] for mark in fits}
        if self._guessed and self._decimal and (against := needs[_OTHER[self._decimal]]).any():
            at = int(against.argmax())
            raise InputError(
                f"{self._table.place(lines[at], self._column)}: {digits[at]} has another decimal mark than "
                "the numbers above it seemed to. Pass --decimal . or --decimal ,"
            )
        if self._decimal is None and any(need.any() for need in needs.values()):
            self._decimal = max(needs, key=lambda mark: weights[needs[mark]].sum())
        either = fits["."] & _mask(pc.match_substring_regex(digits, "[.,]"))
        if self._decimal is None and either.any():
            whole = pc.replace_substring_regex(digits.filter(fits["."] & ~either), "[ ']", "").cast(
                pa.float64()
            )
            at = int(either.argmax())
            self._decimal = self._guess(digits[at].as_py(), lines[at], pc.max(whole).as_py() or 0)
            self._guessed = True
        return self._decimal or "."

    def _guess(self, cell: str, line: int, largest_whole: float) -> str:
        """For a column in which every mark is followed by three digits, as in 1,234 and 1.234."""
        mark, delimiter = "," if "," in cell else ".", self._table.delimiter
        shown = {_shows(other.strip()) for row in self._table.sample[:100] for other in row[:100]} - {None}
        if len(shown) == 1 and delimiter:
            return str(shown.pop())
        if self._typical:
            small = float(re.sub("[ ']", "", cell).replace(",", "."))
            for decimal, reading in ((mark, small), (_OTHER[mark], 1000 * small)):
                if 1 / _ALIKE < reading / self._typical < _ALIKE:
                    return decimal
            largest_whole = max(largest_whole, self._typical)
        if largest_whole >= 1000 and not self._typical:
            return mark
        hundreds_beside_units = largest_whole >= max(100, 20 * float(re.split("[.,]", cell)[0]))
        if mark == "." and delimiter != ";" and not hundreds_beside_units:
            return "."
        if hundreds_beside_units and (mark == ".") == (delimiter == ";"):
            return _OTHER[mark]
        readings = f"{cell.replace(mark, '')} or {cell.replace(',', '.')}"
        doubt = f"{self._table.place(line, self._column)}: {cell} can be {readings}"
        if (
            mark == "."
            or delimiter not in (",", ";", None)
            or hundreds_beside_units
            or len(self._table.columns) == 1
        ):
            raise InputError(f"{doubt} with decimals. Pass --decimal . or --decimal ,")
        decimal = "," if delimiter == ";" else "."
        self._notes.warn(
            f"{doubt}, and was read as the {'second' if decimal == mark else 'first'}. "
            f"Pass --decimal {decimal} to confirm, or --decimal {_OTHER[decimal]} if that is wrong."
        )
        return decimal


def _shows(cell: str) -> str | None:
    """The decimal mark, if the cell is a number that can be read with only one."""
    marks = [mark for mark, rule in _GRAMMAR.items() if re.match(rule, cell.strip("-()"))]
    return marks[0] if len(marks) == 1 and cell.strip("-().") else None


def _cast(cells: pa.Array) -> Floats | None:
    try:
        return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


@lru_cache(maxsize=1024)
def _complaint(text: str, is_finite: bool) -> str:
    if is_finite:
        return f"{quoted(text)} is too large. Use a bigger unit, or leave it blank."
    return f"{quoted(text)} is not a number like the others. Correct it, or leave it blank."
