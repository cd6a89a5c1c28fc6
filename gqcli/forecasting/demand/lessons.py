"""What a pool teaches its items."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.demand.rate import PRIOR
from gqcli.forecasting.demand.reversion import DEVIATIONS


@dataclass(frozen=True)
class Lessons:
    """Each array has a row for each pool, or for each series that borrows from one."""

    pooled: Mask
    origin: Ints
    """The number of the step at which every profile starts."""
    profiles: Floats
    """The factor of each phase of each season, end to end."""
    doubts: Floats
    """The relative variance of each one's error."""
    holidays: Floats
    """The factor of each kind of day around a holiday."""
    effects: Floats
    """The coefficient of each covariate, and of its echo."""
    signals: Floats
    """For each scale of each season, the variance of the items' own patterns about the pool's."""
    memories: Floats
    """The log prior weight of each way to forecast the rate."""
    reversion: Floats
    """The coefficients that correct a rate."""
    errors: Floats
    """The two terms of the error of a rate."""
    scatter: Floats
    """That of the sizes of demand."""

    @classmethod
    def blank(cls, phases: int, scales: int, holidays: int, terms: int) -> "Lessons":
        """Those of a series that stands alone."""
        return cls(
            pooled=np.zeros(1, bool),
            origin=np.zeros(1, int),
            profiles=np.ones((1, phases)),
            doubts=np.zeros((1, phases)),
            holidays=np.ones((1, holidays)),
            effects=np.zeros((1, terms)),
            signals=np.zeros((1, scales)),
            memories=PRIOR[None],
            reversion=np.zeros((1, len(DEVIATIONS))),
            errors=np.zeros((1, 2)),
            scatter=np.ones(1),
        )
