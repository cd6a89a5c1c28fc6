"""What only all the lines of a file can show: which times it covers, and how it writes its amounts."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Ints, Mask
from gqcli.io.read.series.collect import Collected


@dataclass(frozen=True)
class Survey:
    filled: Ints
    """For each time code, the rows that have an amount."""
    moving: Mask
    """For each time code, whether any amount is not zero."""
    negative: int
    positive: int
    returned: float = 0.0
    """The amounts of the rarer sign over those of the commoner, without the largest: it may undo a slip."""

    @property
    def has_zeros(self) -> bool:
        return bool(self.filled.sum() > self.negative + self.positive)

    @classmethod
    def of(cls, found: Collected, time_codes: int) -> "Survey":
        filled, moving = np.zeros(time_codes, dtype=np.int64), np.zeros(time_codes, dtype=bool)
        negative = positive = 0
        sums, largest = np.zeros(2), np.zeros(2)
        for codes, _, amounts, *_ in found.store.runs():
            blank, down, up = np.isnan(amounts), amounts < 0, amounts > 0
            filled += np.bincount(codes[~blank] if blank.any() else codes, minlength=time_codes)
            moving[codes[down | up]] = True
            negative, positive = negative + int(down.sum()), positive + int(up.sum())
            if found.subject == "demand":
                sums += -amounts.sum(where=down), amounts.sum(where=up)
                largest = np.fmax(
                    largest, [-amounts.min(where=down, initial=0), amounts.max(where=up, initial=0)]
                )
        rare = int(negative > positive)
        returned = (sums[rare] - largest[rare]) / (sums[1 - rare] or 1)
        return cls(filled, moving, negative, positive, float(returned))
