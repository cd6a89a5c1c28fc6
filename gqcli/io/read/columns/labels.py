"""Columns of words beside a history's amounts: labels, such as a pool or a movement's type, and yes or no."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.io.read.tables.cells import MISSING
from gqcli.io.read.tables.table import Batch, plain_name, quoted
from gqcli.io.read.tables.typed import as_text

_YES = "true t yes y instock in available ja j wahr oui vrai si sí sim"
_NO = "false f no n outofstock out oos stockout soldout unavailable nein falsch non faux não"
_ANSWERS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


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
