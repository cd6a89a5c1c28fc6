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
    holidays: Floats
    """The factor of each kind of day around a holiday."""
    effects: Floats
    """The coefficient of each covariate."""
    signals: Floats
    """For each scale of each season, the variance of the items' own patterns about the pool's."""
    memories: Floats
    """The log prior weight of each way to forecast the rate."""
    reversion: Floats
    """The coefficients that correct a rate."""
    spread: Floats
    """The two terms of the error of a rate, and then the scatter of sizes."""

    @classmethod
    def blank(cls, phases: int, scales: int, holidays: int, covariates: int) -> "Lessons":
        """Those of a series that stands alone."""
        return cls(
            pooled=np.zeros(1, bool),
            origin=np.zeros(1, int),
            profiles=np.ones((1, phases)),
            holidays=np.ones((1, holidays)),
            effects=np.zeros((1, covariates)),
            signals=np.zeros((1, scales)),
            memories=PRIOR[None],
            reversion=np.zeros((1, len(DEVIATIONS))),
            spread=np.array([[0.0, 0.0, 1.0]]),
        )
