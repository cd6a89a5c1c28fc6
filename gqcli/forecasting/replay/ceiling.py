"""A ceiling that no one has named: a full rack, or 100%."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.replay import draws
from gqcli.forecasting.replay.past import Past

VISITS, STEPS = 4, 0.03
"""The separate times that a level must have come up to its highest, and the share of steps spent there."""


@dataclass(frozen=True)
class Ceiling:
    """One value for each series."""

    height: Floats
    firmness: Floats
    """The share of the paths that it holds. After n visits, the next goes higher with a chance of 1 / n."""

    @classmethod
    def learn(cls, past: Past, capacity: Floats) -> "Ceiling":
        """A series with a `capacity` has a named one."""
        highest = past.level.max(axis=1, keepdims=True)
        there = past.level == highest
        visits = (there & (past.change > 0)).sum(axis=1)
        found = (visits >= VISITS) & (past.mean(there)[:, 0] >= STEPS) & np.isinf(capacity)
        return cls(past.highest, found * (1 - 1 / np.maximum(visits, 1)))

    def held(self, moves: Floats, start: Floats) -> Floats:
        """Cut short the rises that would pass it, in place. Nothing is counted as spilled."""
        held = (draws.CEILING.T.ravel() < self.firmness[:, None]) & (start <= self.height)[:, None]
        height, level = np.where(held, self.height[:, None], np.inf), start[:, None]
        for move in moves.swapaxes(0, 1):
            np.minimum(move, height - level, out=move)
            level = np.maximum(level + move, 0)
        return moves
