"""Columns of words beside a history's amounts: labels, such as a pool or a movement's type, and yes or no."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.tables.cells import MISSING
from gqcli.io.read.tables.table import Batch, plain_name, quoted
from gqcli.io.read.tables.typed import as_text


def _meanings(yes: str, no: str) -> dict[str, float]:
    return dict.fromkeys(yes.split(), 1.0) | dict.fromkeys(no.split(), 0.0)


_YES_OR_NO = _meanings("true t yes y ja j wahr oui vrai si sí sim", "false f no n nein falsch non faux não")
_ANSWERS = _YES_OR_NO | _meanings("instock in available", "outofstock out oos stockout soldout unavailable")


@dataclass
class Labels:
    """Numbers each distinct text, so that it can be stored beside the amounts."""

    codes: dict[str, int] = field(default_factory=lambda: {"": 0})

    @property
    def texts(self) -> list[str]:
        """By code. The first is blank."""
        return list(self.codes)

    def named(self, codes: Floats) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[codes.astype(np.int64)]


@dataclass(frozen=True)
class LabelColumn:
    column: int
    labels: Labels

    def read(self, batch: Batch) -> tuple[Floats, dict[int, str]]:
        """The code of each cell; NaN for a blank one."""
        encoded, codes = _encoded(batch.cells[self.column]), self.labels.codes
        known = [codes.setdefault(text, len(codes)) or np.nan for text in encoded.dictionary.to_pylist()]
        return np.array(known, dtype=float)[encoded.indices.to_numpy()], {}


@dataclass(frozen=True)
class AnswerColumn:
    column: int

    def read(self, batch: Batch) -> tuple[Floats, dict[int, str]]:
        """1 for yes or a positive number, 0 for no or any other, NaN for no value; and the complaints."""
        encoded = _encoded(batch.cells[self.column])
        texts, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        values = np.array(list(map(_answer, texts)), dtype=float)[codes]
        complaints = {
            row: f"{quoted(texts[codes[row]])} is neither yes nor no. Write 1 or 0, or leave it blank."
            for row in np.flatnonzero(np.isinf(values)).tolist()
        }
        return np.where(np.isinf(values), np.nan, values), complaints


@dataclass(frozen=True)
class CovariateColumn:
    """Numbers, or yes and no, as a promotion is often written."""

    column: int
    numbers: NumberColumn

    def read(self, batch: Batch) -> tuple[Floats, dict[int, str]]:
        values, complaints = self.numbers.read(batch)
        if not complaints:
            return values, complaints
        encoded = _encoded(batch.cells[self.column])
        meanings = [
            _YES_OR_NO.get((text or "").casefold(), np.nan) for text in encoded.dictionary.to_pylist()
        ]
        answers = np.array(meanings)[encoded.indices.to_numpy()]
        is_other = np.isnan(answers)
        return np.where(is_other, values, answers), {
            row: why for row, why in complaints.items() if is_other[row]
        }


def _encoded(cells: pa.Array) -> pa.DictionaryArray:
    return pc.utf8_trim_whitespace(as_text(cells)).dictionary_encode()


def _answer(text: str) -> float:
    """Infinite for a text that is no answer."""
    if text in MISSING:
        return np.nan
    try:
        return float(float(text.replace(",", "")) > 0)
    except ValueError:
        return _ANSWERS.get(plain_name(text), np.inf)
