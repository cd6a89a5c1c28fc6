"""Every past step, taken as the origin of a forecast over one horizon."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Singles
from gqcli.forecasting.local.memory import Memory
from gqcli.forecasting.local.moves import Moves
from gqcli.forecasting.local.volatility import Volatility

OVERLAP = 4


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
    """1 where both ends were seen; where the far end is in a gap, the share of variance that shows."""
    count: Singles
    """(series x 1): the weight of all origins, skipped ones included."""
    likeness: Singles
    busy: Singles
    """The seasonal factor of the deviation, at every past step."""


def trials_at(steps: int, moves: Moves, memory: Memory, volatility: Volatility) -> Trials:
    width = moves.change.shape[1]
    stride = max(1, steps // OVERLAP)
    first = (width - 1 - steps) % stride
    origins, ends = slice(first, width - steps, stride), slice(first + steps, width, stride)
    weight = np.ascontiguousarray(moves.seen[:, origins])
    if moves.hidden is not None:
        weight = weight * np.maximum(1 - moves.hidden[:, ends] / steps, 0)
    seasons = memory.seasons[..., ends] - memory.seasons[..., origins]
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
        busy=volatility.busy(steps),
    )
