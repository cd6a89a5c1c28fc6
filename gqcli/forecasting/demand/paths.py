"""The law of the demand to come, and paths drawn from it."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.demand.draws import WANDER_STEPS, DemandDraws
from gqcli.forecasting.demand.sizes import RATIOS
from gqcli.forecasting.rowwise import at_least, at_most, divide, evenly

SURE = 20.0
"""At so many lumps a step is sure of demand."""
JUST_OVER_ONE = np.nextafter(np.float32(1), np.float32(2))
"""So that no chance of demand is exactly zero."""


@dataclass(frozen=True)
class Demand:
    """The demand to come, in the usage's units. Each variance is that of a logarithm."""

    expected: Floats
    """(series x horizon)."""
    lump: Floats
    ratios: Floats
    """As in `Sizes`."""
    doubt: Floats
    """The variance of today's rate."""
    wander: Floats
    """What each step adds to it."""
    passing: Floats
    """(series x horizon): the variance of what lasts only a few steps, a surge or an error of the season."""
    counted: Mask

    def sample(self, draws: DemandDraws) -> Singles:
        """(series x step x path) amounts; whole units for a counted series, rounded without bias."""
        horizon = len(draws.ratio)
        steps = np.arange(1, horizon + 1)
        passing = self.passing[:, :horizon]
        variance = np.outer(self.wander, -np.expm1(-2 * steps / WANDER_STEPS) * WANDER_STEPS / 2)
        variance += self.doubt[:, None] + passing
        doubt, wander = np.sqrt([self.doubt, self.wander]).astype(np.float32)[..., None, None]
        lumps = wander * draws.wander
        lumps += doubt * draws.rate
        lumps += np.sqrt(passing).astype(np.float32)[..., None] * draws.surge
        np.exp(lumps, out=lumps)
        median = self.expected[:, :horizon] * np.exp(-variance / 2) / self.lump[:, None]
        lumps *= median.astype(np.float32)[..., None]
        paths = self._amounts(lumps, 1 - draws.ratio)
        rows = slice(None) if self.counted.all() else self.counted
        paths[rows] = np.floor(paths[rows] + draws.rounding)
        return paths

    def step_ratios(self, mean: Floats) -> Floats:
        """(series x RATIOS): the quantiles of a step's demand over its `mean`, zeros included."""
        lumps = np.repeat(np.maximum(mean / self.lump, 1e-4)[:, None, None], RATIOS, axis=2)
        amounts = self._amounts(lumps.astype(np.float32), evenly(RATIOS)[::-1].astype(np.float32))[:, 0]
        return divide(amounts, amounts.mean(axis=1, keepdims=True, dtype=float), 1.0)

    def _amounts(self, lumps: Singles, above: Singles) -> Singles:
        """The amounts that are passed with the chances `above`, at means of so many lumps. In place."""
        chance = at_least(-lumps, -SURE)
        np.exp(chance, out=chance)
        np.subtract(JUST_OVER_ONE, chance, out=chance)
        lumps /= chance
        np.divide(above * RATIOS, chance, out=chance)
        at_most(chance, RATIOS, out=chance)
        ranks = chance.astype(np.int32) + (np.arange(len(lumps), dtype=np.intp) * (RATIOS + 1))[:, None, None]
        table = np.zeros((len(lumps), RATIOS + 1), np.float32)
        table[:, :-1] = self.ratios[:, ::-1] * self.lump[:, None]
        lumps *= table.take(ranks, mode="clip", out=chance)
        return lumps
