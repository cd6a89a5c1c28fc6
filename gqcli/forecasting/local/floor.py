"""Whether zero is a wall that the level runs into, or one that it slows before.

A reservoir keeps some dead storage, and a scarce stock is rationed. A series shows this when falls that
were heading past zero have kept stopping short of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gqcli.arrays import Floats, Ints, Mask, Singles
from gqcli.forecasting.local.averages import average, smooth
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.local.volatility import Volatility

JUDGED_AT = {1: 3, 10: 0}
"""The horizons of the past forecasts that are checked, each with the power of its chance that weighs one:
over one step only the near certainties tell."""
BENEFIT = 0.3
"""The number of stock-outs credited to every series, so that without evidence the floor is firm."""
SLOPE = 1.4


@dataclass(frozen=True)
class Floor:
    """One value for each series."""

    firmness: Floats
    """The share of the falls that head past zero and get there."""
    cushion: Floats
    """The level at which the others have stopped, on average."""

    @classmethod
    def firm(cls, series: int) -> "Floor":
        return cls(np.ones(series), np.zeros(series))

    def softer(self, other: "Floor") -> "Floor":
        mine = self.firmness <= other.firmness
        return Floor(np.minimum(self.firmness, other.firmness), np.where(mine, self.cushion, other.cushion))

    def select(self, rows: Mask | Ints | slice) -> "Floor":
        return Floor(self.firmness[rows], self.cushion[rows])


def judge_floor(moves: Moves, volatility: Volatility, trials: Trials, errors: Singles) -> Floor:
    """Compare the stock-outs that past forecasts expected with those that came."""
    start, end = moves.level[:, trials.origins], moves.level[:, trials.ends]
    scale = (volatility.blend * trials.busy)[:, trials.origins]
    scale = scale * average(np.abs(errors) / scale, trials.weight) + 1e-6
    heading = start * moves.usual + trials.outcome - errors + trials.steps * moves.relative_drift
    weight = trials.weight * (start > 0) * (trials.stride / trials.steps)
    chance = expit(-SLOPE * heading / scale)
    weight *= chance ** JUDGED_AT[trials.steps]
    expected = chance * weight

    # A level that moves continuously is never seen at zero, but it bounces off between two samples.
    height = moves.level * moves.usual
    touched = height <= 0
    bounced = height[:, 1:] * height[:, :-1] < 0.25 * smooth(np.abs(moves.seen_change), 3)[:, 1:] ** 2
    touched[:, 1:] |= bounced & ~touched.any(axis=1, keepdims=True)
    touches = np.cumsum(touched, axis=1, dtype=np.int32)
    came = ((touches[:, trials.ends] > touches[:, trials.origins]) * weight).sum(axis=1)
    firmness = np.minimum((came + BENEFIT) / (expected.sum(axis=1) + BENEFIT), 1)
    stopped = average(np.minimum(start, end), expected * (end > 0)) * moves.usual * moves.unit
    return Floor(firmness.astype(float), stopped[:, 0])
