"""Sales that can be read, but that look like another thing: rows exported twice, or a running total."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.io.read.steps.tally import Tally

FEWEST_TWINS = 7
"""It takes this many steps running whose rows are all doubled, since two lines may be equal by chance."""
RECENT_STEPS, FEWEST_RISES = 60, 20
"""A running total rises this often in its latest steps, and falls at most once, when it starts again."""


def are_doubled(tally: Tally, amounts: Floats) -> Mask:
    """The series of one row a step that have each row twice for a stretch, as two exports that overlap do."""
    if len(amounts) == np.count_nonzero(tally.has_row):
        return np.zeros(tally.shape[0], dtype=bool)
    counts, sums = tally.sums(np.ones(len(amounts))), tally.sums(amounts)
    rows = np.flatnonzero(counts.max(axis=1) == 2)
    doubled = np.zeros(len(counts), dtype=bool)
    if len(rows):
        counts, sums, last = counts[rows], sums[rows], tally.closing(amounts)[rows]
        pairs = (counts == 2) & (np.abs(sums) > 0)
        since_first = np.logical_or.accumulate(pairs, axis=1)
        until_last = np.logical_or.accumulate(pairs[:, ::-1], axis=1)[:, ::-1]
        unlike = (pairs & (sums != 2 * last)) | (since_first & until_last & (counts == 1))
        varies = np.where(pairs, sums, -np.inf).max(axis=1) > np.where(pairs, sums, np.inf).min(axis=1)
        doubled[rows] = (pairs.sum(axis=1) >= FEWEST_TWINS) & ~unlike.any(axis=1) & varies
    return doubled


def are_running_totals(demand: Floats) -> Mask:
    changes = np.diff(demand[:, -RECENT_STEPS:], axis=1)
    return np.asarray(((changes > 0).sum(axis=1) >= FEWEST_RISES) & ((changes < 0).sum(axis=1) <= 1))
