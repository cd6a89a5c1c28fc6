"""The spread and skew of the error over one horizon, from the series' own errors at steps like today."""

import numpy as np

from gqcli.arrays import Floats, Ints, Singles
from gqcli.forecasting.local.scores import CHANCES, MIDDLE, STUDENT
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.local.volatility import Volatility
from gqcli.forecasting.rowwise import at_least, at_most, average, tally
from gqcli.forecasting.smoothing import TINY, combine, smooth

FIRST_MIX = (0.3, 0.3, 0.15, 0.1, 0.15, 0.2, 0.6)
"""The shares, before any evidence, of: fast and slow one-step errors, level, trend, season, a constant, and
recent errors over this horizon."""
RECENT, SHORTEST = 3, 10
"""Those errors are averaged over so many horizons, each of at least SHORTEST steps."""
MIX_STEP, MIX_DOUBT = 12.0, 20.0
"""How far the mix moves in a round, and the independent errors at which it moves half as far."""
CLIP = 5.0
SHAPE_DOUBT, BIAS_DOUBT = 20.0, 50.0
"""The independent errors that Student's shape, and a median of zero, are each worth."""
SPARE_BITS = np.finfo(float).nmant - np.finfo(np.float32).nmant


def fit_spread(trials: Trials, errors: Singles, volatility: Volatility) -> Floats:
    """(series x scores): the quantiles of today's error, shrunk toward Student's t about zero."""
    errors = errors / np.sqrt(at_least(trials.weight, 0.1))
    missed = np.abs(errors)
    scale = _scale(trials, missed, _signals(trials, missed, volatility))
    standard = errors / scale[:, :-1]
    seen = weighted_quantiles(standard, trials.likeness)
    bias = seen[:, MIDDLE, None]

    # Rare jumps swell the mean error, so the middle of the errors caps the size of the prior.
    size = average(np.abs(standard), trials.likeness, keepdims=True)
    middle = (seen[:, MIDDLE + 1] - seen[:, MIDDLE - 1])[:, None] / (2 * STUDENT[MIDDLE + 1])
    prior = STUDENT * np.minimum(size, 2 * middle + 0.1 * size)
    count = trials.independent(trials.likeness)
    in_tail = count * 2 * np.sqrt(CHANCES * (1 - CHANCES))
    quantiles = prior + (seen - bias - prior) * in_tail / (in_tail + SHAPE_DOUBT)
    return np.sort(quantiles + bias * count / (count + BIAS_DOUBT), axis=1) * scale[:, -1:]


def _signals(trials: Trials, missed: Singles, volatility: Volatility) -> Singles:
    """(series x signals x origins and today), in the order of FIRST_MIX."""
    series, origins = trials.outcome.shape
    signals = np.ones((series, len(FIRST_MIX), origins + 1), dtype=np.float32)
    known = volatility.fast, volatility.slow, volatility.level, volatility.trend, trials.busy
    for index, signal in enumerate(known):
        signals[:, index, :-1], signals[:, index, -1] = signal[:, trials.origins], signal[:, -1]
    signals[:, :3] *= signals[:, 4:5]
    # An error is known only once its horizon has passed. Today knows them all.
    lately, lag = _lately(trials, missed), -(-trials.steps // trials.stride)
    signals[:, -1, lag:-1], signals[:, -1, -1] = lately[:, :-lag], lately[:, -1]
    return signals


def _lately(trials: Trials, missed: Singles) -> Singles:
    """A slow change of trend does not show in the errors of one step, but it does in these."""
    scale = RECENT * max(trials.steps, SHORTEST) / trials.stride
    relative = at_most(missed / (average(missed, trials.weight, keepdims=True) + TINY), CLIP)
    return (smooth(relative * trials.weight, scale) + 0.5 / scale) / (
        smooth(trials.weight, scale) + 0.5 / scale
    )


def _scale(trials: Trials, size: Singles, signals: Singles) -> Singles:
    """The mix of signals that has best foretold the size of the errors.

    Each signal's share is multiplied by how much larger errors were than expected while it was high.
    """
    mix = np.tile(np.array(FIRST_MIX, dtype=np.float32), (len(size), 1))
    count = trials.independent(trials.weight)
    for _ in range(2):
        past = combine(mix, signals)[:, :-1]
        ratio = size / past
        ratio = np.minimum(ratio, CLIP * average(ratio, trials.weight, keepdims=True))
        weight = trials.weight / np.sqrt(past)
        missed, expected = (
            np.vecdot(signals[..., :-1], part[:, None]) + TINY for part in (ratio * weight, weight)
        )
        gain = missed / (expected * average(ratio, weight, keepdims=True) + TINY)
        mix *= gain.clip(0.5, 1.5) ** (MIX_STEP * count / (count + MIX_DOUBT))
        mix = mix / mix.sum(axis=1, keepdims=True) + 1e-3
    return combine(mix, signals)


def weighted_quantiles(values: Singles, weights: Singles) -> Floats:
    """Each value stands at the middle of its weight, and the quantiles are read off between them."""
    series, width = values.shape
    order = (
        _order(np.where(weights > 0, values, np.finfo(np.float32).max)) + width * np.arange(series)[:, None]
    )
    ordered = weights.take(order)
    middles = np.cumsum(ordered, axis=1)
    wanted = (middles[:, -1:] * CHANCES).astype(np.float32)
    middles -= ordered / 2
    above = tally(middles[:, None] < wanted[..., None])
    last = np.maximum(tally(ordered > 0) - 1, 0)[:, None]
    rows, low, high = np.arange(series)[:, None], np.clip(above - 1, 0, last), np.minimum(above, last)
    along = ((wanted - middles[rows, low]) / (middles[rows, high] - middles[rows, low] + TINY)).clip(0, 1)
    lower, upper = values.take(order[rows, low]), values.take(order[rows, high])
    return (lower + along * (upper - lower)).astype(float)


def _order(values: Singles) -> Ints:
    """`argsort` of finite rows, at twice its speed: as a double, each has spare bits to carry its column."""
    keys = values.astype(float)
    bits = keys.view(np.int64)
    bits |= np.arange(values.shape[1])
    keys.sort(axis=1)
    return bits & (2**SPARE_BITS - 1)
