"""From the amount that is needed to one that can be bought: none, or whole packs from the minimum up."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats

ROUNDING = 1e-6
"""Paths are in single precision, so an amount this near a whole number of packs is that number."""


@dataclass(frozen=True)
class Packs:
    """One of each for each series. Amounts are (series x anything)."""

    size: Floats
    minimum: Floats

    @property
    def fewest(self) -> Floats:
        return np.maximum(np.ceil(self.minimum / self.size * (1 - 1e-12)), 1)[:, None]

    def up(self, amounts: Floats) -> Floats:
        count = np.ceil(amounts / self.size[:, None] * (1 - ROUNDING) - ROUNDING)
        return np.where(count > 0, np.maximum(count, self.fewest), 0) * self.size[:, None]

    def down(self, amounts: Floats) -> Floats:
        count = np.floor(amounts / self.size[:, None] * (1 + 1e-12))
        return np.where(count >= self.fewest, count, 0) * self.size[:, None]
