"""Subtotals among sales or movements, known by their arithmetic, since many have no label."""

import numpy as np

from gqcli.arrays import Mask
from gqcli.io.read.series.rows import Rows


def are_subtotals(rows: Rows, undated: Mask) -> Mask:
    """The `undated` rows that add up the dated ones next to them in their series, or all of those."""
    amounts, is_first = np.nan_to_num(rows.values[0]), np.zeros(len(rows), dtype=bool)
    bounds, dated = rows.bounds(), np.where(undated, 0, amounts)
    is_first[bounds[:-1]] = True
    runs = np.cumsum(is_first | undated)
    sums = np.bincount(runs, dated)
    whole = np.repeat(np.add.reduceat(dated, bounds[:-1]), np.diff(bounds))
    above = np.where(is_first, np.nan, sums[runs - 1])
    return undated & np.isclose([whole, above, sums[runs]], amounts, rtol=1e-9, atol=0).any(axis=0)
