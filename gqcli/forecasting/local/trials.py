"""Every past step, taken as the origin of a forecast over one horizon."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Singles
from gqcli.forecasting.local.memory import Memory
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.volatility import Volatility
from gqcli.forecasting.rowwise import at_least
from gqcli.forecasting.smoothing import effective_count

WIDEST = 4
"""A wider stride would step over rare jumps."""
FEWEST = 256
"""Origins are never thinned to fewer than this."""


@dataclass(frozen=True)
class Trials:
    """(series x origins) arrays. Long horizons overlap so much that only every `stride`-th origin is kept."""

    steps: int
    stride: int
    origins: slice
    ends: slice
    features: Singles
    """(series x features x origins): memory's, then each season's net input over the horizon."""
    outcome: Singles
    weight: Singles
    """1 where both ends were seen; where the far end is in a gap, the share of variance that shows.
    Like `count`, it has one row if that holds for all series."""
    count: Singles
    """(series x 1): the weight of all origins, skipped ones included."""
    likeness: Singles
    busy: Singles
    """The seasonal factor of the deviation, at every past step."""
    scale: Singles
    """A first guess at the size of each origin's error, up to a factor."""

    def independent(self, weights: Singles) -> Singles:
        """(series x 1): about how many independent origins the weights amount to, given their overlap."""
        return self.stride * effective_count(weights) / self.steps**0.7


def trials_at(steps: int, moves: Moves, memory: Memory, volatility: Volatility) -> Trials:
    width = moves.change.shape[1]
    stride = max(1, min(steps, WIDEST, width // FEWEST))
    first = (width - 1 - steps) % stride
    origins, ends = slice(first, width - steps, stride), slice(first + steps, width, stride)
    weight = np.ascontiguousarray(moves.seen[:, origins])
    if moves.hidden is not None:
        weight = weight * at_least(1 - moves.hidden[:, ends] / steps, 0)
    seasons = memory.seasons[..., ends] - memory.seasons[..., origins]
    busy = volatility.busy(steps)
    return Trials(
        steps=steps,
        stride=stride,
        origins=origins,
        ends=ends,
        features=np.concatenate([memory.features[..., origins], seasons], axis=1),
        outcome=memory.net[:, ends] - memory.net[:, origins],
        weight=weight,
        count=stride * weight.sum(axis=1, keepdims=True),
        likeness=volatility.likeness[:, origins] * weight,
        busy=busy,
        scale=volatility.blend[:, origins] * busy[:, origins],
    )
