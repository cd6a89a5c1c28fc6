"""Readings that are wrong for a step or two, such as a sensor's false zero."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import bridge
from gqcli.forecasting.rowwise import average, cells

WILD = 9.0
"""A misreading stands this many times further from both neighbours than the usual change."""
UNDONE = 3.0
"""And this many times further than its neighbours do from each other."""
RARE, FEW = 0.01, 3
"""Past this share of the steps, and this number, such readings are how the series moves."""
LONGEST = 3
"""The most readings in a row that are taken for one fault. Several must be equal, as a stuck gauge's are."""
FEWEST_CHANGES = 20
"""It takes this many to say what a usual change is."""
SUSPECT, SHARE, HIGHEST = 5.0, 0.3, 2.0
"""A last reading is suspect if it moves this many times further than any before, and by this share of the
level. A rise must also be to so many times the highest level yet, since it may be a first delivery."""
LOOK_BACK = 400


def mend_misreadings(level: Floats, change: Floats, weight: Floats) -> Mask:
    """Put wild readings on a line between their neighbours, in place, and say which they were."""
    size, misread = np.abs(change), np.zeros(level.shape, bool)
    usual = _usual(size, weight)
    rows, columns = cells(size[:, :-1] > WILD * usual[:, None])
    there, lengths = change[rows, columns], np.zeros(len(rows), int)
    stuck = np.ones(len(rows), bool)
    for length in range(1, LONGEST + 1):
        back = change[rows, np.minimum(columns + length, level.shape[1] - 1)]
        undone = np.minimum(np.abs(there), np.abs(back)) > np.maximum(
            UNDONE * np.abs(there + back), WILD * usual[rows]
        )
        lengths[stuck & undone & (columns + length < level.shape[1])] = length
        stuck &= back == 0
    faults = np.bincount(rows[lengths > 0], minlength=len(level))
    lengths[(faults > np.maximum(RARE * weight.sum(axis=1), FEW))[rows]] = 0
    for row, first, length in zip(*(each[lengths > 0] for each in (rows, columns, lengths)), strict=True):
        if not misread[row, first - 1]:
            before, after = level[row, first - 1], level[row, first + length]
            change[row, first : first + length + 1] = step = (after - before) / (length + 1)
            level[row, first : first + length] = before + step * np.arange(1, length + 1)
            misread[row, first : first + length] = True
    return misread


def mended(level: Floats) -> Floats:
    """The levels with their misreadings mended, and their gaps as they were."""
    filled, gap, _ = bridge(level)
    misread = mend_misreadings(filled, np.diff(filled, prepend=filled[:, :1]), 1 / gap)
    return np.where(misread & np.isfinite(level), filled, level)


def warn_of_last_readings(panel: Panel, notes: Notes) -> None:
    """Only the next reading can show a last one to be false, so it is used, with a warning."""
    level = panel.level[:, -LOOK_BACK:]
    if level.shape[1] < 3:
        return
    before, last = level[:, -2], level[:, -1]
    rows = np.flatnonzero(np.abs(before - last) > SHARE * np.abs(before))
    past, change = level[rows, :-1], np.diff(level[rows, :-1], axis=1)
    odd = before[rows] - last[rows] > SUSPECT * np.fmax.reduce(-change, axis=1)
    soared = last[rows] - before[rows] > SUSPECT * np.fmax.reduce(np.abs(change), axis=1)
    odd |= soared & (last[rows] > HIGHEST * np.fmax.reduce(past, axis=1))
    for row in rows[odd & ((change < 0).sum(axis=1) >= FEWEST_CHANGES / 2)]:
        notes.warn(
            f"the last reading, on {panel.clock.text(panel.last[row, None])[0]}, goes from "
            f"{before[row]:,.10g} to {last[row]:,.10g}, as none has before. It was taken as true; check it.",
            panel.ids[row],
        )


def _usual(size: Floats, weight: Floats) -> Floats:
    """The mean change, but for the few largest where there are enough others to go by."""
    usual, largest = average(size, weight), size.max(axis=1)
    # The few largest matter only where they could make up half of the total.
    rows = np.flatnonzero((largest > UNDONE * usual) & (2 * FEW * largest > np.vecdot(size, weight) / 2))
    rows = rows[(weight[rows] * (size[rows] > 0)).sum(axis=1) >= FEWEST_CHANGES]
    if not len(rows):
        return usual
    size, moved = size[rows], weight[rows] * (size[rows] > 0)
    ceiling = np.partition(size, -2 * FEW - 1, axis=1)[:, -2 * FEW - 1, None]
    usual[rows] = np.minimum(usual[rows], 2 * average(np.minimum(size, ceiling), moved))
    return usual
