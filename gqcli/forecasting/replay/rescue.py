"""Shelves that are often low and never empty, because someone fills them in time."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.outlook.by_paths import ROUNDING
from gqcli.forecasting.replay import draws
from gqcli.forecasting.replay.past import Past

BEST_ODDS, LAPSE = 40.0, 0.1
"""The odds of a rescue for a shelf that has always had one. Each stock-out multiplies them by LAPSE."""
CYCLES = 14.0
"""The refills that earn half of them. Real items with a clean record of a few ran out no less for it."""
DANGER = 0.6
"""Likewise, the stock-outs that were to be expected. A store that was never low has shown no rescue."""
RARE = 0.1
"""A smaller chance changes too little to be worth its time."""


@dataclass(frozen=True)
class Rescue:
    """One value for each series."""

    chance: Floats
    """That a fall which would empty the shelf does not come."""
    lowest: Floats
    """A level under this is more than a fall below any that was survived, so the record does not hold."""

    @classmethod
    def learn(cls, past: Past) -> "Rescue":
        """The danger at a past step is the chance that an exponential fall would have taken all there was."""
        level, change = past.level, past.change
        before, falls = level - change, change < 0
        cycles = ((change[:, 1:] > 0) & (change[:, :-1] <= 0)).sum(axis=1)
        refilled = np.logical_or.accumulate(change[:, ::-1] > 0, axis=1)[:, ::-1]
        survived = np.where(refilled & past.inside & (before > 0), before, np.inf)
        often = past.mean(falls)
        fall = past.mean(-change * falls) / (often + 1e-9) + 1e-9
        danger = np.exp(-survived / fall).sum(axis=1) * often[:, 0]
        earned = danger / (danger + DANGER) * cycles**4 / (cycles**4 + CYCLES**4)
        odds = BEST_ODDS * earned * LAPSE ** past.emptyings[:, 0]
        chance = odds / (1 + odds)
        return cls(chance * (chance > RARE), (survived.min(axis=1) - fall[:, 0]) * past.unit)

    def spared(self, moves: Floats, start: Floats, capacity: Floats) -> Floats:
        """Take that share of the emptying falls out of the moves, in place, evenly over the paths."""
        level = start[:, None] + np.zeros(draws.PATHS)
        clocks = np.tile(draws.RESCUE.T.ravel(), (len(start), 1))
        lowest, passing = np.maximum(self.lowest, 0)[:, None], 1 - self.chance[:, None]
        for move in moves.swapaxes(0, 1):
            emptying = (level > lowest) & (level + move <= ROUNDING * level)
            clocks += emptying * passing
            move *= ~emptying | (clocks >= 1)
            clocks -= clocks >= 1
            level = np.minimum(np.maximum(level + move, 0), capacity[:, None])
        return moves
