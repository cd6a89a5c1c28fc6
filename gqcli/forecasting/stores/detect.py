"""Tell a refilled store from other stocks by the shape of its history."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST
from gqcli.forecasting.history.misreadings import mended
from gqcli.forecasting.rowwise import average, cells, divide, tally

FEWEST_STEPS = 8
SHORT = 64


def is_refilled(panel: Panel) -> Mask:
    """Which series fall most of the time, and rise in large, separate jumps that answer the falls."""
    change = np.diff(panel.level[:, -LONGEST:], axis=1)
    rises, falls = tally(change > 0), tally(change < 0)
    # Most other stocks rise about as often as they fall, which is quick to see.
    possible = (rises > 0) & (falls > 1) & (rises < 0.8 * falls + 12) & (panel.spans >= FEWEST_STEPS)
    rows, found = np.flatnonzero(possible), np.zeros(len(panel), bool)
    monthly = panel.clock.periods in ((12,), (4,))
    for members, block in by_width(panel.select(rows), LONGEST):
        found[rows[members]] = _saw_toothed(mended(block.level), monthly)
    return found


def _saw_toothed(level: Floats, monthly: bool) -> Mask:
    """Floods come in runs, a spike is gone a step later, and a backlog's jumps come at random.

    A short history cannot show whether its jumps are ordered, so there rare and large ones are enough.
    If it is `monthly` and has run empty they need not be rare, for a month can hold a whole cycle.
    """
    highest = np.fmax.reduce(level, axis=1, keepdims=True)
    level = (level / np.where(highest > 0, highest, 1)).astype(np.float32)
    change = np.diff(level, axis=1)
    seen, before, rise = np.isfinite(change), np.fmax(level[:, :-1], 0), np.fmax(change, 0)
    root = np.sqrt(rise)
    jumped = rise > 0.153 * average(rise, root)[:, None]
    jumps = jumped.sum(axis=1)
    share = divide(jumps, jumps + (change < 0).sum(axis=1), 1.0)
    size = divide(average(rise, jumped), average(before, seen))
    undone = divide(np.vecdot(rise[:, :-1], np.fmax(-change[:, 1:], 0)), np.vecdot(rise, rise))
    root -= average(root, seen).astype(np.float32)[:, None] * seen
    in_runs = divide(np.vecdot(root[:, 1:], root[:, :-1]), np.vecdot(root, root))

    order = np.maximum(_when_low(before, jumped, seen) - 1, _regularity(jumped)) + _likeness(rise, jumped)
    ordered = (jumps > 1) & (share < 0.43) & (size > 0.05) & (in_runs < 0.25) & (order > 2)
    rare = share < 0.37 + 0.08 * np.log2(size.clip(0.25, 2))
    ran_empty = (level == 0).any(axis=1)
    likely = (rare & (in_runs < 0.5)) | (monthly & ran_empty & (share < 0.6) & (in_runs < 0.7))
    short = (seen.sum(axis=1) < SHORT) & (size > 0.25) & likely
    return (ordered | short) & ((undone < 0.7) | ran_empty)


def _when_low(before: Floats, jumped: Mask, seen: Mask) -> Floats:
    """How far under its mean the level is before a jump, in standard errors."""
    mean = average(before, seen)
    spread = np.sqrt(np.maximum(average(before * before, seen) - mean**2, 0))
    return divide(mean - average(before, jumped), spread) * np.sqrt(jumped.sum(axis=1))


def _regularity(jumped: Mask) -> Floats:
    """How much more evenly spaced the jumps are than jumps at random, in about standard errors."""
    rows, columns = cells(jumped)
    same = rows[1:] == rows[:-1]
    rows, waits = rows[1:][same], np.diff(columns)[same]
    count, total, squares = (np.bincount(rows, waits**power, len(jumped)) for power in (0, 1, 2))
    mean = divide(total, count)
    variance = np.maximum(divide(squares - count * mean**2, count - 1), 0)
    return (1 - np.sqrt(divide(variance, mean * (mean - 1), 1.0))) * np.sqrt(np.maximum(count - 1, 0))


def _likeness(rise: Floats, jumped: Mask) -> Floats:
    """From 0, for jumps of any size, to 2, for five or more of one size."""
    mean = average(rise, jumped)
    scatter = divide(np.sqrt(np.maximum(average(rise * rise, jumped) - mean**2, 0)), mean)
    return np.maximum(1 - scatter / 0.7, 0) * np.sqrt(np.clip(jumped.sum(axis=1) - 1, 0, 4))
