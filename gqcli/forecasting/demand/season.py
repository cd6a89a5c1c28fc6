"""The seasons of demand, as factors on its rate."""

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.forecasting.rowwise import average, divide

MOST_PHASES = 31
"""A longer or fractional period is cut into stretches, not steps, unless it is a week of hours."""


def season_factors(used: Floats, weight: Floats, periods: tuple[float, ...], horizon: int) -> Floats:
    """(series x (history + horizon)) factors near 1, for each period that a series has seen twice."""
    series, width = used.shape
    factors, steps = np.ones((series, width + horizon)), np.arange(-width, horizon)
    spans = width - (weight > 0).argmax(axis=1)
    for period in sorted(periods):
        rows = np.flatnonzero(spans >= 2 * period - 2)
        if period < 2 or not len(rows):
            continue
        stepwise = period == round(period) and (period <= MOST_PHASES or period == 168)
        phases = round(period) if stepwise else int(min(period, 13))
        cells = np.floor(steps * phases / period + 1e-9).astype(int)
        exposure = weight[rows] * factors[rows, :width]
        index = _index(used[rows] * weight[rows], exposure, cells[:width], phases)
        factors[rows] *= index[:, cells % phases]
    return factors


def _index(amount: Floats, exposure: Floats, cells: Ints, phases: int) -> Floats:
    """Each phase's demand over that of the cycles around it, shrunk by how much the cycles disagree."""
    starts = np.flatnonzero(np.diff(cells, prepend=cells[0] - 1))
    if len(starts) < len(cells):
        amount, exposure = np.add.reduceat(amount, starts, axis=1), np.add.reduceat(exposure, starts, axis=1)
    padding = ((0, 0), (-len(starts) % phases, 0))
    amount, exposure = np.pad(amount, padding), np.pad(exposure, padding)
    window = phases * max(1, 21 // phases)
    expected = exposure * divide(_around(amount, window), _around(exposure, window))
    amount, expected = (values.reshape(len(values), -1, phases) for values in (amount, expected))
    totals, cycles = expected.sum(axis=1), (expected > 0).sum(axis=1)
    index = divide(amount.sum(axis=1), totals, 1.0)
    misses = ((amount - index[:, None] * expected) ** 2).sum(axis=1)
    freedom = np.maximum(cycles - 1, 0).sum(axis=1) * (1 - 1 / window)
    scatter = divide(misses.sum(axis=1), freedom)
    noise = divide(scatter[:, None] * cycles, totals**2)
    doubt = 1 + 2 / np.sqrt(phases) + divide(np.float64(4), freedom)
    signal = np.maximum(average((index - 1) ** 2 - doubt[:, None] * noise, totals), 0) * (freedom > 1)
    trust = divide(signal[:, None], signal[:, None] + noise)
    closed = (index == 0) & (cycles >= 4) & (trust > 0.8)
    return np.where(closed, 0, 1 + trust * (index - 1))


def _around(values: Floats, window: int) -> Floats:
    """Sums over `window` columns, centred on each where there is room."""
    width = values.shape[1]
    running = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    first = np.clip(np.arange(width) - window // 2, 0, max(width - window, 0))
    return running[:, np.minimum(first + window, width)] - running[:, first]
