"""Whether zero is a wall that the level runs into, or one that it slows before.

A reservoir keeps some dead storage, and a scarce stock is rationed. A series shows this when falls that
were heading past zero have kept stopping short of it.
"""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.rowwise import average
from gqcli.forecasting.smoothing import smooth

JUDGED_AT = {1: 3, 10: 0}
"""The horizons of the past forecasts that are checked, each with the power of its chance that weighs one:
over one step only the near certainties tell."""
BENEFIT = 0.3
"""The number of stock-outs credited to every series, so that no floor is taken as out of reach."""
FIRM = 0.8
"""A floor that is less firm than this needs proof, and paths to carry it."""
PROOF = 1.0
"""A log-likelihood ratio."""
LOGISTIC = 1.4
"""The slope of the logistic law whose mean absolute value is 1."""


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


def judge_floor(moves: Moves, trials: Trials, errors: Singles) -> Floor:
    """Compare the stock-outs that past forecasts expected with those that came."""
    start, end = moves.level[:, trials.origins], moves.level[:, trials.ends]
    scale = trials.scale * average(np.abs(errors) / trials.scale, trials.weight, keepdims=True) + 1e-6
    heading = start + trials.outcome - errors + trials.steps * moves.drift_in_units
    weight = trials.weight * (start > 0) * (trials.stride / trials.steps)
    chance = 0.5 - 0.5 * np.tanh(LOGISTIC / 2 * heading / scale)
    for _ in range(JUDGED_AT[trials.steps]):
        weight *= chance
    expected = chance * weight
    touches = np.cumsum(_touched(moves), axis=1, dtype=np.int32)
    came = ((touches[:, trials.ends] > touches[:, trials.origins]) * weight).sum(axis=1)
    firmness = _firmness(came.astype(float), expected.sum(axis=1, dtype=float))
    firmness[moves.unit[:, 0] == 0] = 1
    stopped = average(np.minimum(start, end), expected * (end > 0), keepdims=True) * moves.unit
    return Floor(firmness, stopped[:, 0])


def _firmness(came: Floats, due: Floats) -> Floats:
    """Their ratio, but no less than FIRM unless a Poisson likelihood rules out a firm floor.

    A lucky escape or two proves nothing.
    """
    share = np.minimum((came + BENEFIT) / (due + BENEFIT), 1)
    evidence = came * np.log(share) + due * (1 - share)
    return np.where(evidence > PROOF, share, np.maximum(share, FIRM))


def _touched(moves: Moves) -> Mask:
    """A level that moves continuously is never seen at zero, but it bounces off between two samples."""
    level = moves.level
    touched = (level <= 0) & (moves.seen > 0)
    size = np.abs(moves.seen_change)
    if len(rows := np.flatnonzero(~touched.any(axis=1) & (level.min(axis=1) < size.max(axis=1)))):
        touched[rows, 1:] = 4 * level[rows, 1:] * level[rows, :-1] < smooth(size[rows], 3)[:, 1:] ** 2
    return touched
