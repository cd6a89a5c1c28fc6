"""The rows of a block, held as bare arrays until all blocks are put in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints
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


def to_frame(blocks: Sequence[Rows], order: Ints) -> pd.DataFrame:
    """All the rows, with the series in `order`, which counts through the blocks' ids.

    The blocks give up their columns one at a time, so that no second copy of the whole is held.
    """
    ids = np.concatenate([block.ids for block in blocks])
    sizes = np.concatenate([np.full(len(block.ids), block.each) for block in blocks])
    ordered = sizes[order]
    rows = np.repeat(sizes.cumsum()[order] - ordered.cumsum(), ordered) + np.arange(sizes.sum())
    columns: dict[str, Any] = {"series": _categories(np.repeat(order.astype(np.int32), ordered), ids)}
    for name in list(blocks[0].columns):
        pieces: list[Any] = [block.columns.pop(name) for block in blocks]
        columns[name] = (
            _labels(pieces, rows) if isinstance(pieces[0], Labels) else np.concatenate(pieces)[rows]
        )
    return pd.DataFrame(columns, copy=False)


def _labels(pieces: list[Labels], rows: Ints) -> Any:
    places, values = pd.factorize(np.concatenate([piece.values for piece in pieces]))
    ends = np.cumsum([len(piece.values) for piece in pieces])
    renumbered = (np.append(own, -1).astype(np.int32) for own in np.split(places, ends[:-1]))
    codes = np.concatenate([own[piece.codes] for own, piece in zip(renumbered, pieces, strict=True)])[rows]
    if any(isinstance(value, str) for value in values):
        return _categories(codes, values)
    return np.append(values.astype(np.float64), np.nan)[codes]


def _categories(codes: Any, values: NDArray[Any]) -> Any:
    return pd.Categorical.from_codes(codes, pd.Index(values, dtype=object), validate=False)
