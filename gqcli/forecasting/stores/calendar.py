"""The calendar that deliveries keep to, if any."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.forecasting.rowwise import divide
from gqcli.forecasting.stores.deliveries import Deliveries

MONTH = 365.25 / 12
_LONG = 48, 49, 56, 60, 63, 72, 84, 90, 91, 96, 168, 336
PERIODS = np.array([*range(2, 46), 7 / 3, 7 / 2, MONTH / 7, MONTH / 2, MONTH, 2 * MONTH, 3 * MONTH, *_LONG])
"""In steps. Fractions give two or three deliveries a week, and months."""

USUAL = np.isin(PERIODS, [2, 3, 4, 5, 6, 7, 10, 12, 14, 21, 24, 28, 30, MONTH, 168])


@dataclass(frozen=True)
class Calendar:
    """Deliveries fall near the times `phase + k * period`, one of each for each series."""

    period: Floats
    phase: Floats


def find_calendar(deliveries: Deliveries) -> Calendar:
    """The period whose phases the deliveries share most closely, as a fraction of the period."""
    weight = deliveries.weight
    cases = weight.sum(axis=1, keepdims=True)
    centre = (divide(weight, cases)[:, None] @ _turns(deliveries.now + 1)[deliveries.time])[:, 0]
    scatter = -2 * np.log(np.clip(np.abs(centre), 1e-6, 1)) + (2 * np.pi * 0.25 / PERIODS) ** 2
    score = -cases / 2 * np.log(scatter) + USUAL - 1e-6 * PERIODS
    best = np.where(1.3 * deliveries.cycle[:, None] + 1 >= PERIODS, score, -np.inf).argmax(axis=1)
    angle = np.angle(centre[np.arange(len(best)), best])
    return Calendar(PERIODS[best], np.round(angle / (2 * np.pi) * PERIODS[best], 6))


@cache
def _turns(width: int) -> NDArray[np.complex128]:
    """(column x period): the phase of each column, on the unit circle."""
    return np.exp(2j * np.pi * np.arange(width)[:, None] / PERIODS)
