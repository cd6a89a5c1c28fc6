"""The rows of all blocks, in order, as one pandas frame."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gqcli.arrays import Ints
from gqcli.jobs.rows import Labels, Rows

MANY_ROWS = 1_000_000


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
        del pieces
        if len(rows) > MANY_ROWS:
            _give_back_memory()
    return pd.DataFrame(columns, copy=False)


def _give_back_memory() -> None:
    """glibc keeps the holes that the pieces leave, though a whole column fits in none of them."""
    import ctypes

    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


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
