"""What a history has not shown yet: a large issue, a delivery, or a sudden emptying.

After n steps without a thing, its chance at the next is of the order of 1 / n (Laplace's rule of succession).
"""

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Ints, Singles
from gqcli.forecasting.replay import draws
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.rowwise import cells

CREDIT = 6.0
"""The steps that are added to every history."""
ISSUES, DELIVERIES = 1.1, 0.35
"""The surprises of each kind that come in as many steps as the history has."""
ISSUE_SIZE = 0.85
"""The mean of an issue, over the geometric mean of a lump and a high level."""
PER_EMPTYING, PER_LUMP = 0.2, 0.1
"""Issues that take all there is: times the root of past stock-outs, and times a lump over a high level."""
DELIVERY_SIZE, DELIVERY_SCATTER = 0.85, 0.7
"""A delivery is lognormal, with a median of this share of a high level."""
RELUCTANCE = 6.0
"""A delivery is exp(-RELUCTANCE) times as likely at a high level as at zero."""


class Surprises:
    """Each path has a clock for each kind that runs at its chance, and strikes when it passes 1.

    The clocks start evenly spread, so that even a rare surprise gets its due share of the paths.
    """

    def __init__(self, past: Past, rows: Ints, slices: Ints) -> None:
        self._slices, self._high = slices, past.high[rows]
        self._per_history = 1 / (past.steps[rows] + CREDIT)
        sudden = PER_EMPTYING * np.sqrt(past.emptyings[rows]) + PER_LUMP * (past.lump / past.high)[rows]
        self._issue_rate = (ISSUES + sudden) * self._per_history
        self._sudden = (sudden / (ISSUES + sudden))[:, 0]
        self._issue_size = ISSUE_SIZE * np.sqrt(past.lump * past.high)[rows, 0]
        self._issues, self._deliveries = draws.ISSUE[slices], draws.DELIVERY[slices]

    def strike(self, move: Singles, level: Singles, sizes: Singles) -> None:
        """Put this step's surprises in the place of the moves. `sizes` are (slice x path) uniforms."""
        self._issues += self._issue_rate
        row, path = _struck(self._issues)
        size = sizes[self._slices[row], path]
        sudden = draws.SUDDEN[self._slices[row], path] < self._sudden[row]
        move[row, path] = self._issue_size[row] * np.log(size) - level[row, path] * sudden

        self._deliveries += DELIVERIES * self._per_history * np.exp(level * (-RELUCTANCE / self._high))
        row, path = _struck(self._deliveries)
        scatter = np.exp(DELIVERY_SCATTER * ndtri(sizes[self._slices[row], path]))
        move[row, path] = DELIVERY_SIZE * self._high[row, 0] * scatter


def _struck(clocks: Singles) -> tuple[Ints, Ints]:
    row, path = cells(clocks >= 1)
    clocks[row, path] -= 1
    return row, path
