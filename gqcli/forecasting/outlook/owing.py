"""The outlook of a level that may go below zero, because unmet demand waits.

It is that of the same level lifted so high that it never meets its wall, read from the height of the lift.
"""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.protocol import Outlook
from gqcli.forecasting.rowwise import evenly

SLICES = 64
"""The quantiles that the expected debt is averaged over."""


def lifted(panel: Panel, lift: Floats) -> Panel:
    def raised(values: Floats | None) -> Floats | None:
        return None if values is None else values + lift

    return replace(
        panel,
        level=panel.level + lift[:, None],
        on_hand=raised(panel.on_hand),
        capacity=raised(panel.capacity),
        threshold=raised(panel.threshold),
    )


@dataclass(frozen=True)
class OwingOutlook:
    """`start` is the true level, and `above` the outlook of the level plus `lift`."""

    above: Outlook
    lift: Floats
    start: Floats

    def mean(self) -> Floats:
        return self.above.mean() - self.lift[:, None]

    def quantiles(self, chances: Floats) -> Floats:
        return self.above.quantiles(chances) - self.lift[:, None, None]

    def p_below(self, threshold: Floats) -> Floats:
        return self.above.p_below(threshold + self.lift)

    def p_reach(self, threshold: Floats) -> Floats:
        return self.above.p_reach(threshold + self.lift)

    def p_empty(self) -> Floats:
        return np.where(self.start[:, None] <= 0, 1.0, self.above.p_reach(self.lift))

    def lost(self) -> Floats:
        """The most that is expected to be owed at any step so far."""
        return np.maximum.accumulate(np.maximum(-self.quantiles(evenly(SLICES)), 0).mean(axis=2), axis=1)

    def p_full(self) -> Floats:
        return self.above.p_full()

    def spilled(self) -> Floats:
        return self.above.spilled()

    def top_up(self, floor: Floats, risk: float) -> Floats:
        return self.above.top_up(floor + self.lift, risk)

    def parameters(self) -> tuple[Floats, Floats, Floats]:
        return self.above.parameters()
