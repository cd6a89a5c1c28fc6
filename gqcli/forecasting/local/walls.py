"""From the net input's fan to the level's outlook: by the law, or by paths where it cannot carry them."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.law_outlook import LawOutlook
from gqcli.forecasting.local.fan import Fan
from gqcli.forecasting.local.scores import MIDDLE, SCORES, SPACING
from gqcli.forecasting.path_outlook import PathOutlook

SIEGMUND = 0.5826
"""A walk in steps acts like a continuous one whose wall is this many step deviations further away."""
BLUR = 0.42
"""The deviation of each component of the mixture, in normal scores."""
OUTER = 1.5
PATHS = 512


def _weights() -> Floats:
    weights = np.exp(-0.5 * SCORES**2 / (1 - BLUR**2))
    return weights / weights.sum()


def by_law(panel: Panel, fan: Fan) -> LawOutlook:
    """One law at each score, as wide as the gaps to its neighbours allow, so that the mixture has the skew."""
    slopes = np.diff(fan.quantiles, axis=2) / SPACING
    below, above = slopes[..., :-1], slopes[..., 1:]
    inner = 2 * below * np.divide(above, below + above, out=np.zeros_like(above), where=above > 0)
    deviation = BLUR * np.concatenate([OUTER * slopes[..., :1], inner, OUTER * slopes[..., -1:]], axis=2)

    core = _core_deviation(fan) ** 2
    stepwise = core[:, :1] * np.cumsum(fan.busy, axis=1)
    slack = SIEGMUND * np.sqrt(stepwise / np.arange(1, core.shape[1] + 1))
    roughness = np.minimum(stepwise, core)
    return LawOutlook(
        panel.start,
        fan.quantiles,
        deviation**2,
        roughness[..., None],
        _weights(),
        panel.capacity,
        slack[..., None],
        panel.whole,
    )


def by_paths(panel: Panel, fan: Fan) -> PathOutlook:
    """Paths that have the fan's quantiles at every step, and single steps as large as the series' own."""
    deviation = _core_deviation(fan)
    before, after = deviation[:, :-1], deviation[:, 1:]
    change = deviation[:, :1] ** 2 * fan.busy[:, 1:]
    product = 2 * before * after
    kept = np.divide(before**2 + after**2 - change, product, out=np.ones_like(change), where=product > 0)
    kept = np.pad(kept.clip(0, 1), ((0, 0), (1, 0))).astype(np.float32)
    fresh = np.sqrt(1 - kept**2)

    series, horizon = deviation.shape
    scores = np.empty((series, horizon, PATHS), dtype=np.float32)
    score = np.zeros(1, dtype=np.float32)
    for step in range(horizon):
        score = np.add(kept[:, step, None] * score, fresh[:, step, None] * _shocks(step), out=scores[:, step])
    place = scores / SPACING + MIDDLE
    left = place.clip(0, len(SCORES) - 2).astype(np.int32)
    place -= left
    left += (len(SCORES) * np.arange(series * horizon, dtype=np.int32)).reshape(series, horizon, 1)
    slopes = np.diff(fan.quantiles, axis=2, append=0)
    net = fan.quantiles.take(left) + slopes.take(left) * place
    return PathOutlook.from_moves(panel.start, np.diff(net, axis=1, prepend=0), panel.capacity, panel.whole)


def _core_deviation(fan: Fan) -> Floats:
    """The deviation of a normal law with the fan's middle, which rare jumps do not inflate."""
    return (fan.quantiles[..., MIDDLE + 1] - fan.quantiles[..., MIDDLE - 1]) / (2 * SPACING)


@lru_cache(maxsize=1024)
def _shocks(step: int) -> Floats:
    """Evenly spread normal draws, the same for every series, in an order of each step's own."""
    half = np.random.default_rng(step).permutation(PATHS)[: PATHS // 2]
    draws = ndtri((np.random.default_rng(step).permutation(PATHS) + 0.5) / PATHS)
    return draws.astype(np.float32)


def needs_paths(panel: Panel) -> Mask:
    return np.zeros(len(panel), dtype=bool)
