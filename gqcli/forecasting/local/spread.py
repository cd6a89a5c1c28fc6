"""The spread and skew of the error over one horizon, from the series' own errors at steps like today."""

import numpy as np

from gqcli.arrays import Floats, Singles
from gqcli.forecasting.local.averages import TINY, average, combine, effective_count
from gqcli.forecasting.local.scores import CHANCES, MIDDLE, STUDENT
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.local.volatility import Volatility

M0, M1, M2, M3, M4, M5 = 0.3, 0.3, 0.15, 0.15, 0.1, 0.2
MIX_DOUBT = 20.0
MIX_STEP = 12.0
ROUNDS = 2
CLIP = 5.0
SHAPE_DOUBT, SKEW_DOUBT, BIAS_DOUBT = 20.0, 20.0, 80.0
"""The number of independent errors that Student's shape, symmetry and a median of zero are each worth."""
TAIL = 0.5
OVERLAP_POWER = 0.75
ROBUST = 1e3


def fit_spread(trials: Trials, errors: Singles, volatility: Volatility) -> Floats:
    """(series x scores): the quantiles of today's error."""
    errors = errors / np.sqrt(np.maximum(trials.weight, 0.1))
    past, today = _scales(trials, np.abs(errors), volatility)
    standard = errors / past
    seen = weighted_quantiles(standard, trials.likeness)
    even, odd = (seen - seen[:, ::-1]) / 2, (seen + seen[:, ::-1]) / 2
    bias = odd[:, MIDDLE, None]

    count = trials.stride * effective_count(trials.likeness) / trials.steps**OVERLAP_POWER
    in_tail = count * (4 * CHANCES * (1 - CHANCES)) ** TAIL
    size = average(np.abs(standard), trials.likeness)
    expected = STUDENT * np.minimum(size, ROBUST * even[:, MIDDLE + 1, None] / STUDENT[MIDDLE + 1] + 0.1 * size)
    quantiles = expected + (even - expected) * in_tail / (in_tail + SHAPE_DOUBT)
    quantiles += (odd - bias) * in_tail / (in_tail + SKEW_DOUBT) + bias * count / (count + BIAS_DOUBT)
    return np.sort(quantiles, axis=1) * today


def _scales(trials: Trials, size: Singles, volatility: Volatility) -> tuple[Singles, Singles]:
    """The size of error to expect at each origin and today: the mix of signals that has foretold it best.

    Each signal's share is multiplied by how much larger errors were than expected while it was high.
    """
    busy, at = trials.busy, trials.origins
    signals = np.empty((len(size), 6, size.shape[1] + 1), dtype=np.float32)
    for index, signal in enumerate((volatility.fast, volatility.slow, volatility.level, volatility.trend)):
        signals[:, index, :-1], signals[:, index, -1] = signal[:, at], signal[:, -1]
    signals[:, 4, :-1], signals[:, 4, -1], signals[:, 5] = busy[:, at], busy[:, -1], 1
    signals[:, :3] *= signals[:, 4:5]

    mix = np.tile(np.array([M0, M1, M3, M4, M2, M5], dtype=np.float32), (len(size), 1))
    step = MIX_STEP / (1 + MIX_DOUBT * trials.steps**0.7 / np.maximum(trials.count, 1))
    scale = combine(mix, signals)
    for _ in range(int(ROUNDS)):
        past = scale[:, :-1]
        ratio = size / past
        ratio = np.minimum(ratio, CLIP * average(ratio, trials.weight))
        weight = trials.weight / np.sqrt(past)
        sums = signals[..., :-1] @ np.stack([ratio * weight, weight], axis=2) + TINY
        gain = sums[..., 0] / sums[..., 1]
        mix *= (gain / (average(ratio, weight) + TINY)).clip(0.5, 1.5) ** step
        mix /= mix.sum(axis=1, keepdims=True)
        mix += 1e-3
        scale = combine(mix, signals)
    return scale[:, :-1], scale[:, -1:]


def weighted_quantiles(values: Singles, weights: Singles) -> Floats:
    """Each value stands at the middle of its weight, and the quantiles are read off between them."""
    series, width = values.shape
    order = np.argsort(np.where(weights > 0, values, np.inf), axis=1) + width * np.arange(series)[:, None]
    ordered = weights.take(order)
    middles = np.cumsum(ordered, axis=1)
    wanted = (middles[:, -1:] * CHANCES).astype(np.float32)
    middles -= ordered / 2
    above = np.count_nonzero(middles[:, None] < wanted[..., None], axis=2)
    last = np.maximum(np.count_nonzero(ordered, axis=1) - 1, 0)[:, None]
    rows, low, high = np.arange(series)[:, None], np.clip(above - 1, 0, last), np.minimum(above, last)
    along = ((wanted - middles[rows, low]) / (middles[rows, high] - middles[rows, low] + TINY)).clip(0, 1)
    lower, upper = values.take(order[rows, low]), values.take(order[rows, high])
    return (lower + along * (upper - lower)).astype(float)
