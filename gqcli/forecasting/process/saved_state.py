"""What a saved model is conditioned on when it is given a history."""

from dataclasses import replace

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.core.queue.moves import NEARLY, Moves
from gqcli.data.clock_text import times_from_text
from gqcli.data.model import Fits
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.process.net_input import GAP, history_length, net_input, times_of


def moves_so_far(panel: Panel, saved: Fits, notes: Notes) -> Moves:
    """The saved moves and then the new ones, where a history carries on from the model; else its own.

    A history carries on if it begins later than the fitted one and ends no earlier, has the same id,
    and agrees with the saved level if it has a row at the saved time.
    """
    since = panel.clock.steps_between(times_from_text(panel.clock, saved.last.tolist()), panel.last)
    at_saved = (np.abs(times_of(panel) + since[:, None]) < NEARLY) & np.isfinite(panel.level)
    differs = np.abs(panel.level - saved.level[:, None]) > 1e-9 * saved.level[:, None]
    if panel.capacity is not None:  # A level over the capacity has been read as full.
        differs &= ~((panel.level == panel.capacity[:, None]) & (saved.level > panel.capacity)[:, None])
    later = (since > -NEARLY) & (history_length(panel) < since + saved.history - NEARLY)
    later &= panel.ids == saved.ids
    contradicts = later & (at_saved & differs).any(axis=1)
    if contradicts.any():
        notes.warn(
            "its level at the model's last time is not the saved one, so the saved state is not used.",
            *panel.ids[contradicts],
        )
    carries = later & ~contradicts
    if not carries.all():
        notes.detail(
            "The model is conditioned on the given history alone, where that replaces the fitted one."
        )
    if carries.any():
        notes.detail("The model is conditioned on its saved state, and on any rows after it.")
        panel = _from_saved_state(panel, saved, since, carries)
    earlier = saved.moves.where(carries[saved.moves.series])
    earlier = replace(earlier, age=earlier.age + since[earlier.series])
    return Moves.joined(len(panel), [earlier, net_input(panel, notes, saved.from_flows).moves])


def _from_saved_state(panel: Panel, saved: Fits, since: Floats, carries: Mask) -> Panel:
    """The panel with the saved state as the first row of each series that `carries` on."""
    panel = replace(panel, times=times_of(panel)).latest(panel.level.shape[1] + 1)
    times, rows = times_of(panel), np.flatnonzero(carries)
    begun = np.logical_or.accumulate(np.isfinite(panel.level[rows]), axis=1)
    new = (times[rows] > NEARLY - since[rows, None]) & begun
    anchor = times.shape[1] - 1 - new.sum(axis=1)
    following = np.minimum(anchor + 1, times.shape[1] - 1)
    if panel.net is not None:
        # A count that starts again from 0 does not tell what happened since the saved one.
        own, carried = (
            panel.net[rows, anchor],
            np.where(panel.net[rows, following] == 0, np.nan, saved.net[rows]),
        )
        panel.net[rows, anchor] = np.where(np.abs(times[rows, anchor] + since[rows]) < NEARLY, own, carried)
    panel.level[rows] = np.where(new, panel.level[rows], np.nan)
    panel.level[rows, anchor], times[rows, anchor] = saved.level[rows], -since[rows]
    # The flows of the steps that neither the model nor the history holds are unknown.
    skipped = (history_length(panel)[rows] + times[rows, following] > GAP) & new.any(axis=1)
    for values in (*panel.inflows.values(), *panel.outflows.values(), *panel.covariates.values()):
        values[rows[skipped], following[skipped]] = np.nan
    return panel
