"""Where a forecast starts when there is no history: a typed level, or the one saved in a model."""

from collections.abc import Iterator

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.clock_text import times_from_text
from gqcli.data.layout import Layout
from gqcli.data.model import LARGEST, Fits, Model
from gqcli.data.panel import Panel
from gqcli.data.walls import wall_numbers, with_walls
from gqcli.errors import UsageError

_BLOCK = 500
"""Series in one panel."""


def typed_panel(ids: np.ndarray, start: float, layout: Layout) -> Panel:
    """The one-row histories that typed parameters start from."""
    panel = _one_row(
        ids, NumberClock(), np.zeros(len(ids)), np.full(len(ids), start, float), layout, Layout()
    )
    if panel.capacity is not None and panel.capacity[0] < start:
        raise UsageError(f"--capacity {layout.capacity} is under --start {start:.10g}. Raise it.")
    return panel


def saved_panels(model: Model, layout: Layout) -> Iterator[Panel]:
    """The last row of each series of the model, for when no history is given."""
    fits: Fits = model.fits
    by_clock: dict[Clock, list[int]] = {}
    for row, clock in enumerate(fits.clocks):
        by_clock.setdefault(clock, []).append(row)
    for clock, all_rows in by_clock.items():
        for first in range(0, len(all_rows), _BLOCK):
            rows = all_rows[first : first + _BLOCK]
            last = times_from_text(clock, fits.last[rows].tolist())
            yield _one_row(fits.ids[rows], clock, last, fits.level[rows], layout, model.roles)


def _one_row(
    ids: np.ndarray, clock: Clock, last: Times, level: Floats, layout: Layout, roles: Layout
) -> Panel:
    unknown = np.full((len(ids), 1), np.nan)
    inflows, outflows, covariates = (
        dict.fromkeys(names, unknown) for names in (roles.inflow, roles.outflow, roles.covariate)
    )
    panel = Panel(ids, clock, last, level[:, None], inflows, outflows, covariates)
    return with_walls(panel, wall_numbers(layout, LARGEST, has_columns=False))
