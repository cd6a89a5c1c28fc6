"""A gauge's noise, which is neither demand nor a delivery.

Noise of variance v adds 2v to the variance of the changes, and -v to their covariance at a lag of one.
"""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.rowwise import around, average, divide, order_statistics

DELIVERY = 5.0
"""A change this many deviations from the median is a real one. The deviation is taken from the quartiles."""
REVERSAL = 0.3
"""Changes are mostly noise when each undoes this share of the one before. Pure noise undoes half."""
FEWEST_PAIRS = 30
RISING = 0.02
"""Noise that never makes the level rise cannot be told from a demand that alternates."""
DRAINS, ECHO = 15.0, 0.75
"""Frequent deliveries also undo falls. But then the small changes do not add up to so many deviations of
the noise, or their covariance at a longer lag is over this share of that at a lag of one."""
LEFT, WIDEST = 0.15, 21
"""Changes are averaged until the noise left is this share of the mean fall, over at most so many steps."""


def remove_noise(level: Floats, change: Floats, seen: Mask) -> None:
    """Average the small changes of each draining series whose gauge is noisy, in place."""
    rises, falls = (change > 0).sum(axis=1), (change < 0).sum(axis=1)
    rows = np.flatnonzero((rises > RISING * falls) & (falls > rises) & (rises + falls > FEWEST_PAIRS))
    moves, seen = change[rows], seen[rows]
    lower, middle, upper = order_statistics(moves, seen, 6)[:, [1, 3, 4]].T[..., None]
    small = seen & (np.abs(moves - middle) < DELIVERY * (upper - lower) / 1.35)
    mean = average(moves, small, keepdims=True)
    excess = (moves - mean) * small
    pairs = (small[:, 1:] & small[:, :-1]).sum(axis=1)
    noise = divide(-np.vecdot(excess[:, 1:], excess[:, :-1]), pairs)
    noisy = (noise > REVERSAL * average(excess**2, small)) & (pairs >= FEWEST_PAIRS)
    noisy &= -mean[:, 0] * pairs > DRAINS * np.sqrt(np.abs(noise))
    for lag in (2, 3):
        noisy &= np.abs(np.vecdot(excess[:, lag:], excess[:, :-lag])) < ECHO * noise * pairs
    noisy &= (small & (moves > 0)).sum(axis=1) > RISING * pairs
    for at in np.flatnonzero(noisy):
        window = int(min(np.sqrt(2 * noise[at]) / (LEFT * -mean[at, 0]), WIDEST)) | 1
        # Twice over, since the plain mean of changes rests on the two readings at its ends alone.
        fall, count = (
            around(around(values, window), window) for values in (moves[at] * small[at], 1.0 * small[at])
        )
        smooth = np.where(small[at], np.minimum(divide(fall, count), 0), moves[at])
        row, ended = rows[at], np.cumsum(smooth - moves[at])
        level[row] = np.maximum(level[row] + ended - ended[-1], np.minimum(level[row], 0))
        change[row] = smooth
