"""The rows of a block, held as bare arrays until all blocks are put in order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.data.clock import Clock, Times


@dataclass(frozen=True)
class Labels:
    """A column of text, as codes into its distinct values. A code of -1 is no value."""

    codes: NDArray[np.int32]
    values: NDArray[Any]


Column = NDArray[Any] | Labels


@dataclass(frozen=True)
class Rows:
    """Each series has `each` rows. A column holds them series by series."""

    ids: NDArray[np.object_]
    each: int
    columns: dict[str, Column]


def time_column(clock: Clock, last: Times, steps: Floats) -> Labels:
    """The times `steps` after `last`, which broadcast, spelled once each. NaN steps give no time."""
    times = clock.shift(last, np.nan_to_num(steps).astype(np.int64))
    distinct, codes = np.unique(times.ravel(), return_inverse=True)
    codes[np.broadcast_to(np.isnan(steps), times.shape).ravel()] = -1
    return Labels(codes.astype(np.int32), np.asarray(clock.text(distinct)).astype(object))


def name_of_all(ids: NDArray[np.object_]) -> str:
    """The id of the rows that sum up the others. No series has it."""
    name = "all"
    while name in ids:
        name = f"({name})"
    return name
