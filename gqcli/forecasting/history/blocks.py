"""Histories in blocks of one width. A series' width follows from its own span, whatever its company."""

from collections.abc import Iterator

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.panel import Panel

WIDTHS = (64, 256, 512, 768, 1536, 2304, 4096, 8192, 16_384, 32_768)
"""Few enough that a ragged catalogue still makes large blocks, yet with little waste on padding."""
CELLS = 200_000
"""Series x steps in a block."""
NARROWEST, PER_STEP_AHEAD = 256, 8
"""A series takes the room of at least so many steps of history, and of so many for each step ahead."""


def by_width(panel: Panel, longest: int, horizon: int = 0) -> Iterator[tuple[Ints, Panel]]:
    """Each block, padded or cut to one of WIDTHS, with the rows that it came from.

    A history is cut at the first width that holds `longest` steps.
    """
    kinds = np.searchsorted(WIDTHS[:-1], np.minimum(panel.spans, longest))
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        size = max(1, CELLS // max(WIDTHS[kind], NARROWEST, PER_STEP_AHEAD * horizon))
        for first in range(0, len(rows), size):
            members = rows[first : first + size]
            yield members, panel.select(members).latest(WIDTHS[kind])
