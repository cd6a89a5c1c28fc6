"""The days of the week on which a store is always shut."""

import numpy as np

from gqcli.arrays import Mask
from gqcli.forecasting.demand.season import LONGEST_WEEK
from gqcli.forecasting.rowwise import pick

SHUT = 9.0
"""A day is shut when its run of zeros had a chance under exp(-SHUT), by how often the other days sold."""
BUSIEST = 0.9
"""No day is taken to be surer of a sale than this, so it takes four weeks at the least."""
GLANCE = 4
"""The fewest cycles that can show a day to be shut."""


def is_week(period: float, periods: tuple[float, ...]) -> bool:
    """Whether the period is a short, whole one within a longer: the months of a year are never shut."""
    return period == round(period) and period <= LONGEST_WEEK and (periods[-1] > period or period == 7)


def shut_steps(sold: Mask, known: Mask, period: int, horizon: int) -> Mask:
    """(series x (history + horizon)): the phases that have had no demand for many cycles, while others had.

    Such a run either lasts to now, and then goes on, or began with the history and is over.
    """
    shut = np.zeros((len(sold), sold.shape[1] + horizon), bool)
    # Most series are cleared at a glance: every phase has sold in the first few cycles, and in the last.
    first = known.argmax(axis=1)[:, None] + np.arange(GLANCE * period)
    ends = [
        pick(sold & known, np.minimum(first, sold.shape[1] - 1)),
        pick(sold & known, np.maximum(sold.shape[1] + first - first[:, -1:] - 1, 0)),
    ]
    rows = np.flatnonzero(
        ~np.reshape(ends, (2, len(sold), GLANCE, period)).any(axis=2).min(axis=2).min(axis=0)
    )
    if len(rows):
        shut[rows] = _runs(sold[rows], known[rows], period, horizon)
    return shut


def _runs(sold: Mask, known: Mask, period: int, horizon: int) -> Mask:
    width = sold.shape[1]
    padding = ((0, 0), (-width % period, 0))
    sold, known = (np.pad(each, padding).reshape(len(sold), -1, period) for each in (sold & known, known))
    busy = sold.sum(axis=2, keepdims=True) / np.maximum(known.sum(axis=2, keepdims=True), 1)
    surprise = -np.log1p(-np.minimum(busy, BUSIEST)) * known
    first = ~np.logical_or.accumulate(sold, axis=1)
    last = ~np.logical_or.accumulate(sold[:, ::-1], axis=1)[:, ::-1]
    was, now = ((surprise * run).sum(axis=1, keepdims=True) > SHUT for run in (first, last))
    past = ((first & was) | (last & now)).reshape(len(sold), -1)[:, -width:]
    return np.concatenate([past, now[:, 0, np.arange(horizon) % period]], axis=1)
