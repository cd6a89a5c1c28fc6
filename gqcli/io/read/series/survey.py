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

    @property
    def has_zeros(self) -> bool:
        return bool(self.filled.sum() > self.negative + self.positive)

    @classmethod
    def of(cls, found: Collected, time_codes: int) -> "Survey":
        filled, moving = np.zeros(time_codes, dtype=np.int64), np.zeros(time_codes, dtype=bool)
        negative = positive = 0
        for codes, _, amounts, *_ in found.store.runs():
            blank, down, up = np.isnan(amounts), amounts < 0, amounts > 0
            filled += np.bincount(codes[~blank] if blank.any() else codes, minlength=time_codes)
            moving[codes[down | up]] = True
            negative, positive = negative + int(down.sum()), positive + int(up.sum())
        return cls(filled, moving, negative, positive)
