"""Closed-form estimates of alpha, beta and drift (Fendick, equations 2.7 and 2.8, and Theorem 4)."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.core.queue.moves import NEARLY, Moves, sums
from gqcli.core.queue.process import JointProcess
from gqcli.core.queue.sources import ROUNDING

SHRINKAGE = 0.5
EXTENSION = 2.0
"""One path of several components gives a process that lasts at least this many times its length."""


@dataclass(frozen=True)
class Estimate:
    """A process for each series, with standard errors (series x components) for the diagonals."""

    process: JointProcess
    alpha_se: Floats
    beta_se: Floats
    steps: Ints
    """The number of changes that were used."""
    windows: Ints
    lost: Floats | None = None
    """The demand lost during the history, where the estimator tells."""


def one_path(moves: Moves, drift: Floats, shrink: float = SHRINKAGE, extend: bool = True) -> Estimate:
    """The paper's estimators, for a known `drift` of each component.

    alpha = sum(r r' / dt) / (n - 1) with r = dx - dt x / T, and beta = alpha / T - x x' / T^2, where x
    is the total less the drift's part. With several components x x' has rank one, and the process
    would end at T; so it is shrunk toward its diagonal and extended, unless told not to be.
    """
    found = _by_windows(moves, moves.series, np.arange(moves.count), drift)
    if len(drift) == 1:
        return found
    process = found.process.shrunk(shrink)
    return replace(found, process=process.extended(EXTENSION * process.span) if extend else process)


def pooled(moves: Moves, window: int, drift: Floats, shrink: float = 0.0) -> Estimate:
    """Estimates pooled over the whole windows that end at each series' last time.

    Each window is centred on its own total z for alpha; beta = alpha / T - Cov(z) / T^2. The `drift`
    of a component is estimated where it is NaN.
    """
    reach = np.zeros(moves.count)
    np.maximum.at(reach, moves.series, moves.age + moves.length)
    whole = np.floor((reach + NEARLY) / window)
    back = np.floor((moves.age + NEARLY) / window)
    inside = back < whole[moves.series]
    moves, back = moves.where(inside), back[inside]
    opens = (np.diff(moves.series, prepend=-1) != 0) | (np.diff(back, prepend=-1) != 0)
    found = _by_windows(moves, np.cumsum(opens) - 1, moves.series[opens], drift)
    # Windows that gaps have made unequal can leave the domain a little short.
    span = np.full(moves.count, float(window))
    return replace(found, process=replace(found.process.shrunk(shrink).extended(span), span=span))


def _by_windows(moves: Moves, window: Ints, owner: Ints, known: Floats) -> Estimate:
    """`window` numbers the window of each move, and `owner` is the series of each window."""
    count = moves.count
    steps, windows = (np.bincount(group, minlength=count) for group in (moves.series, owner))
    length, total = (sums(window, values, len(owner)) for values in (moves.length, moves.change))
    pace = total / np.where(length > 0, length, 1.0)[:, None]
    residual = _difference(moves.change, moves.length[:, None] * pace[window])
    freedom = np.maximum(steps - windows, 1)[:, None]
    alpha = _products(moves.series, residual / np.sqrt(moves.length)[:, None], count) / freedom[..., None]

    time = sums(owner, length, count)
    time = np.where(time > 0, time, 1.0)
    drift = np.where(np.isnan(known), sums(owner, total, count) / time[:, None], known)
    draws = np.maximum(windows[:, None] - np.isnan(known), 1)
    surprise = _difference(total, length[:, None] * drift[owner]) * np.sqrt(windows[:, None] / draws)[owner]
    span = sums(owner, length**2, count) / time
    span = np.where(span > 0, span, 1.0)
    left = _products(owner, surprise, count) / time[:, None, None]
    beta = (alpha - left) / span[:, None, None]

    own_alpha, own_left = (np.diagonal(matrix, axis1=1, axis2=2) for matrix in (alpha, left))
    alpha_se = own_alpha * np.sqrt(2 / freedom)
    beta_se = np.hypot(alpha_se, own_left * np.sqrt(2 / draws)) / span[:, None]
    return Estimate(JointProcess(alpha, beta, drift, span), alpha_se, beta_se, steps, windows)


def _difference(seen: Floats, expected: Floats) -> Floats:
    """Exactly zero for a steady flow, whose rounding errors would otherwise be read as a signal."""
    gap = seen - expected
    return gap * (np.abs(gap) > ROUNDING * np.abs(seen))


def _products(group: Ints, rows: Floats, count: int) -> Floats:
    """The sum of the outer products of the rows in each group."""
    size = rows.shape[1]
    total = np.empty((count, size, size))
    for row, column in zip(*np.triu_indices(size), strict=True):
        total[:, row, column] = total[:, column, row] = sums(group, rows[:, row] * rows[:, column], count)
    return total
