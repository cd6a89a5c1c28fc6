"""The past steps that resemble today, from which replays start."""

import numpy as np

from gqcli.arrays import Ints, Mask, Singles
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.rowwise import arcsinh, at_least, divide, spread_over
from gqcli.forecasting.smoothing import smooth

LEVEL, PHASE = 2.5, 2.0
"""How much each difference from today counts against a step: in log level, and in weekday."""
PACE, TREND, SINCE_RISE, SINCE_MOVE = 0.1, 0.2, 0.1, 0.1
"""The same for these traits, by the squared difference over the trait's variance."""
AGE, YOUNG = 0.6, 4
"""A step's weight falls as this power of its age plus YOUNG."""
LOW = 0.01
"""Levels under this share of a high one are alike."""
PACE_STEPS, TREND_STEPS = 8, 3
IDLE = 0.15
"""The pace of a series at rest, as a share of its usual one."""


def log_pace(past: Past) -> Singles:
    """(series x time): how fast stock had lately been falling, against the usual."""
    stocked = (past.inside & (past.level > past.change)).astype(np.float32)
    falls = at_least(-past.change, 0)
    recent = smooth(falls, PACE_STEPS) / (smooth(stocked, PACE_STEPS) + 1e-9)
    return np.log(recent / (past.mean(falls) + 1e-9) + IDLE)


def analogues(past: Past, pace: Singles, week: int, count: int) -> Ints:
    """(series x count) columns, oldest first, each as often as it is like the last. None is the last."""
    level, width = past.level, past.level.shape[1]
    age = np.arange(width - 1, -1, -1, dtype=np.float32)
    floor = LOW * past.high
    distance = LEVEL * np.abs(np.log((level + floor) / (level[:, -1:] + floor))) + AGE * np.log(age + YOUNG)
    distance += PHASE * _weekliness(past, week) * (age % week > 0)
    trend = smooth(past.change, TREND_STEPS) / (past.demand + 1e-9)
    traits = (
        (PACE, pace),
        (TREND, arcsinh(trend)),
        (SINCE_RISE, _log_since(past.change > 0, past)),
        (SINCE_MOVE, _log_since(past.change != 0, past)),
    )
    for importance, trait in traits:
        variance = past.mean((trait - past.mean(trait)) ** 2)
        distance += (trait - trait[:, -1:]) ** 2 * (importance / (variance + 1e-4))
    distance = np.where(past.inside[:, 1:], distance[:, :-1], np.inf)
    return spread_over(np.exp(distance.min(axis=1, keepdims=True) - distance).astype(float), count)


def _log_since(happened: Mask, past: Past) -> Singles:
    columns = np.arange(happened.shape[1], dtype=np.float32)
    return np.log1p(columns - np.maximum.accumulate(columns * (happened | ~past.inside), axis=1))


def _weekliness(past: Past, week: int) -> Singles:
    """(series x 1), from 0 to 1: how far the direction of a step depends on its day, by an F statistic."""
    sign = np.sign(past.change)
    sign = (sign - past.mean(sign)) * past.inside
    by_day = np.pad(sign, ((0, 0), (0, -sign.shape[1] % week))).reshape(len(sign), -1, week).sum(axis=1)
    by_chance = divide(np.vecdot(sign, sign) * (week - 1) / week, np.vecdot(by_day, by_day), 1.0)
    return (np.maximum(1 - by_chance, 0)[:, None] ** 2 * (week > 1)).astype(np.float32)
