"""From the net input's fan to the level's outlook: by the law, or by paths where it cannot carry them."""

from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Mask, Singles
from gqcli.data.panel import Panel
from gqcli.forecasting.local.fan import Fan
from gqcli.forecasting.local.floor import FIRM, Floor
from gqcli.forecasting.local.scores import MIDDLE, SCORES, SPACING
from gqcli.forecasting.outlook.by_law import LawOutlook
from gqcli.forecasting.replay.draws import PATHS
from gqcli.forecasting.rowwise import divide, evenly

SIEGMUND = 0.5826
"""A walk in steps acts like a continuous one whose wall is this many step deviations further away."""
BLUR = 0.42
"""The deviation of each component of the mixture, in normal scores."""
OUTER = 2.0
"""The two outermost components are this much wider, to carry the far tails."""
REACH = 2.0
"""A level that reverts gets many tries at a wall. Its roughness grows by this times their logarithm."""
UNRELATED = 32
"""The steps in a run whose draws are exactly uncorrelated."""
SWING = 0.3
"""A seasonal drift over this share of a step needs paths, on a series that has stood at a wall."""


def _weights() -> Floats:
    weights = np.exp(-0.5 * SCORES**2 / (1 - BLUR**2))
    return weights / weights.sum()


def by_law(panel: Panel, fan: Fan) -> LawOutlook:
    """One law at each score, as wide as the gaps to its neighbours allow, so the mixture keeps the skew."""
    slopes = np.diff(fan.quantiles, axis=2) / SPACING
    below, above = slopes[..., :-1], slopes[..., 1:]
    inner = 2 * below * divide(above, below + above)
    deviation = BLUR * np.concatenate([OUTER * slopes[..., :1], inner, OUTER * slopes[..., -1:]], axis=2)

    core = _core_deviation(fan) ** 2
    stepwise = core[:, :1] * np.cumsum(fan.busy, axis=1)
    slack = SIEGMUND * np.sqrt(stepwise / np.arange(1, core.shape[1] + 1))
    tries = np.maximum(divide(stepwise, core), 1)
    roughness = np.minimum(stepwise, core * (1 + REACH * np.log(tries)))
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


def sampled_moves(panel: Panel, fan: Fan) -> Floats:
    """Net input with the fan's quantiles at every step, and single steps as large as the series' own."""
    deviation = _core_deviation(fan)
    before, after = deviation[:, :-1], deviation[:, 1:]
    change = deviation[:, :1] ** 2 * fan.busy[:, 1:]
    kept = divide(before**2 + after**2 - change, 2 * before * after, otherwise=1.0)
    kept = np.pad(kept.clip(0, 1), ((0, 0), (1, 0))).astype(np.float32)
    fresh = np.sqrt(1 - kept**2)

    series, horizon = deviation.shape
    scores = np.empty((series, horizon, PATHS), dtype=np.float32)
    score = np.zeros(1, dtype=np.float32)
    for step in range(horizon):
        score = np.add(kept[:, step, None] * score, fresh[:, step, None] * _shocks(step), out=scores[:, step])
    place = scores / SPACING + MIDDLE
    below = np.floor(place.clip(0, len(SCORES) - 2))
    place -= below
    left = below.astype(int)
    left += len(SCORES) * np.arange(series * horizon).reshape(series, horizon, 1)
    slopes = np.diff(fan.quantiles, axis=2, append=0)
    net = slopes.take(left, mode="clip")
    net *= place
    net += fan.quantiles.take(left, mode="clip")
    np.rint(net, out=net, where=panel.whole[:, None, None])
    if (fan.floor.firmness < 1).any():
        _cushion(net, panel, fan.floor)
    moves = np.diff(net, axis=1, prepend=0)
    _forget_walls(moves, panel, np.pad(divide(kept[:, 1:] * after, before, 1.0).clip(0, 1), ((0, 0), (1, 0))))
    return moves


def _forget_walls(moves: Floats, panel: Panel, memory: Floats) -> None:
    """A level that reverts forgets what a wall held back, as it does any other push. In place."""
    level, held = panel.start[:, None], np.zeros(1)
    whole, ceiling = panel.whole[:, None], panel.ceiling[:, None]
    for move, forgotten in zip(moves.swapaxes(0, 1), 1 - memory.T[..., None], strict=True):
        back = held * forgotten
        move -= np.rint(back, out=back, where=whole)
        free = level + move
        level = np.minimum(np.maximum(free, 0), ceiling)
        held = held - back + level - free


def _cushion(net: Floats, panel: Panel, floor: Floor) -> None:
    """Keep a share of the paths from falling all the way to zero, in place."""
    rank, height = _uniforms()
    stop = np.minimum(panel.start, 1.5 * floor.cushion)[:, None] * height**0.5
    stop = np.where(panel.whole[:, None], np.ceil(stop), stop)
    soft = (rank > floor.firmness[:, None]) & (stop > 0)
    deepest = np.where(soft, stop - panel.start[:, None], -np.inf)
    lift = np.zeros_like(deepest)
    for step in net.swapaxes(0, 1):
        step += np.maximum(lift, deepest - step, out=lift)


@cache
def _uniforms() -> Floats:
    return np.random.default_rng(0).permuted(np.tile(evenly(PATHS), (2, 1)), axis=1)


def _core_deviation(fan: Fan) -> Floats:
    """The deviation of a normal law with the fan's middle, which rare jumps do not inflate."""
    return (fan.quantiles[..., MIDDLE + 1] - fan.quantiles[..., MIDDLE - 1]) / (2 * SPACING)


@lru_cache(maxsize=1024)
def _shocks(step: int) -> Singles:
    """Normal draws, the same for every series.

    They come in opposite pairs, and are uncorrelated with those of the steps nearby, so that a few paths
    have the right mean and variance at every step.
    """
    half = _unrelated(step // UNRELATED)[step % UNRELATED]
    return np.concatenate([half, -half])


@lru_cache(maxsize=2)
def _unrelated(run: int) -> Singles:
    even = np.tile(ndtri(evenly(PATHS)[PATHS // 2 :]), (UNRELATED, 1))
    rng = np.random.default_rng([1, run])
    draws = rng.permuted(even, axis=1) * rng.choice([-1, 1], even.shape)
    return (np.linalg.qr(draws.T)[0].T * np.sqrt(PATHS // 2)).astype(np.float32)


def needs_paths(panel: Panel, fan: Fan) -> Mask:
    """A soft floor, two walls, or a wall and a drift that turns. The horizon asked has no say."""
    emptied = (panel.level <= 0).any(axis=1)
    filled = (panel.level >= panel.ceiling[:, None]).any(axis=1)
    return (fan.floor.firmness < FIRM) | (emptied & filled) | ((emptied | filled) & (fan.swing > SWING))
