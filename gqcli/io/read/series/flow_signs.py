"""Which way a column of flows is written. Many systems give what left as a negative amount."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.io.read.series.rows import Rows

CLEARLY = 0.5
"""One reading of a flow beats the other if it leaves less than this share as much unexplained."""


def as_named(rows: Rows, at: int, option: str, may_be_net: bool) -> tuple[Floats, Mask]:
    """The flow at `at`, positive in the direction of its option; and the series in which it goes against it.

    Where one column has receipts and issues, only those that the option names are kept. With `may_be_net`,
    a column whose signs are right as they stand is kept whole.
    """
    flow, bounds = rows.values[at], rows.bounds()

    def by_series(values: Floats | Mask) -> Floats:
        return np.repeat(np.add.reduceat(np.nan_to_num(values.astype(float)), bounds[:-1]), np.diff(bounds))

    change = np.diff(rows.values[0], prepend=np.nan) * (1 if option == "inflow" else -1)
    change[bounds[:-1]] = np.nan
    change[flow == 0] = np.nan
    as_written, turned = by_series(np.abs(change - flow)), by_series(np.abs(change + flow))
    is_negative = by_series(flow < 0) > by_series(flow > 0)
    is_right = as_written < CLEARLY * turned
    turns = (turned < CLEARLY * as_written) & (by_series(flow < 0) > 0)
    turns |= is_negative & ~is_right & (option == "outflow")
    flow = np.where(turns, 0 - flow, flow)
    against, along = by_series(np.maximum(-flow, 0)), by_series(np.maximum(flow, 0))
    goes_both_ways = (against > CLEARLY * along) | (is_negative & ~turns)
    is_net = goes_both_ways & (turns | (is_right & (not may_be_net)))
    return np.where(is_net, np.maximum(flow, 0), flow), (is_negative & ~turns & ~is_net)[bounds[:-1]]
