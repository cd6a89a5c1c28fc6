"""Seeded synthetic stocks for the benchmarks, the tests and the sample data.

Each generator takes a number of series, a number of steps and a seed. Every series draws its own
parameters, and all are simulated together, so that 10,000 series take a few seconds.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from gqcli.arrays import Floats

RULES = ("fixed_size", "up_to", "calendar", "calendar_fixed", "review", "irregular")
"""How a store orders: at a reorder point (two kinds), on a calendar (two), both, or at random."""

WARM_UP = 100


@dataclass(frozen=True)
class Stores:
    """(series x steps) arrays, and the rule of each series. `sold` is the demand that was met."""

    level: Floats
    received: Floats
    sold: Floats
    rule: np.ndarray


def far_from_zero(series: int, steps: int, seed: int = 0) -> Floats:
    """Tanks and reservoirs: persistent flows, a slow pull to the usual level, and two seasons."""
    rng = np.random.default_rng([seed, 1])
    persistence, pull = rng.uniform(0, 0.8, series), rng.uniform(0.002, 0.05, series)
    level, flow = np.zeros((steps + WARM_UP, series)), np.zeros(series)
    for step in range(1, len(level)):
        flow = persistence * flow + (1 - persistence) * rng.standard_t(5, series)
        level[step] = (1 - pull) * level[step - 1] + flow
    shape = level[WARM_UP:].T + _wave(rng, series, steps, 365.25, 25) + _wave(rng, series, steps, 7, 1.5)
    base = rng.uniform(60, 300, (series, 1)) - shape.min(axis=1, keepdims=True)
    return np.round((base + shape) * 10 ** rng.uniform(0, 2, (series, 1)), 1)


def touching_zero(series: int, steps: int, seed: int = 0) -> Floats:
    """Buffers that drift down to empty now and then: noisy net input, held at zero."""
    rng = np.random.default_rng([seed, 2])
    drift, persistence = -rng.uniform(0.02, 0.2, series), rng.uniform(0, 0.5, series)
    weekly = _wave(rng, series, steps + WARM_UP, 7, 0.6)
    level, flow = np.zeros((steps + WARM_UP, series)), np.zeros(series)
    for step in range(1, len(level)):
        flow = persistence * flow + (1 - persistence) * rng.standard_t(6, series)
        level[step] = np.maximum(0, level[step - 1] + drift + weekly[:, step] + flow)
    return np.rint(level[WARM_UP:].T * rng.uniform(5, 60, (series, 1)))


def demand(series: int, steps: int, seed: int = 0, period: int = 7) -> Floats:
    """Whole-number demand: smooth, lumpy or intermittent, with a cycle, a drifting rate and promotions."""
    rng = np.random.default_rng([seed, 3])

    def some(share: float) -> Floats:
        return (rng.random((series, 1)) < share).astype(float)

    pattern = np.exp(some(0.6) * rng.normal(0, 0.3, (series, period)))
    pattern[:, -1:] *= 1 - some(0.15 if period == 7 else 0)
    cycle = (pattern / pattern.mean(axis=1, keepdims=True))[:, np.arange(steps) % period]
    wander = some(0.4) * rng.normal(0, 0.3 / np.sqrt(steps), (series, steps)).cumsum(axis=1)
    trend = some(0.3) * rng.normal(0, 0.6, (series, 1)) * np.linspace(-0.5, 0.5, steps)
    yearly = some(0.4) * _wave(rng, series, steps, 365.25 if period == 7 else period, 0.35)
    promoted = np.repeat(rng.random((series, steps // 5 + 1)) < 0.04 * some(0.25), 5, axis=1)[:, :steps]
    rate = 10 ** rng.uniform(0.2, 2, (series, 1)) * cycle * np.exp(wander + trend + yearly) * (1 + promoted)
    active = 1 - some(0.2) * rng.uniform(0.3, 0.8, (series, 1))
    shape = 10 ** rng.uniform(0.3, 1.7, (series, 1))
    lumps = rng.gamma(shape, 1 / shape, (series, steps)) * (rng.random((series, steps)) < active) / active
    return rng.poisson(rate * lumps).astype(float)


def refilled(
    series: int,
    steps: int,
    seed: int = 0,
    rules: tuple[str, ...] = RULES,
    cover: tuple[float, float] = (7, 35),
    period: int = 7,
) -> Stores:
    """Stores that lose the demand they cannot meet, each ordering by one of `rules` in turn.

    An order lasts a number of steps in the range `cover`. Lead times may be random or longer than that,
    so that orders overlap, and some suppliers deliver short.
    """
    rng = np.random.default_rng([seed, 4])
    wanted = demand(series, steps + WARM_UP, seed, period).T
    rule = np.resize(np.array(rules), series)
    rate = np.maximum(wanted.mean(axis=0), 0.1)
    cycle = np.rint(rng.uniform(*cover, series))
    if period == 7 and cover[0] >= 7:
        cycle = np.where(rng.random(series) < 0.6, 7 * np.rint(cycle / 7), cycle)
    lead = np.rint(cycle * rng.uniform(0.1, np.where(rng.random(series) < 0.15, 1.6, 0.6))).clip(1)
    lateness = (rng.random(series) < 0.5) * rng.uniform(0.3, 0.3 * lead + 0.5)
    short = (rng.random(series) < 0.2) * 0.25
    point = np.rint(rate * (lead + rng.uniform(-0.05, 0.35, series) * cycle))
    size = np.ceil(rate * cycle)
    on_calendar = np.isin(rule, ("calendar", "calendar_fixed"))
    review = np.select([on_calendar, rule == "review"], [cycle, np.clip(cycle // 2, 1, 7)], 1)
    phase = rng.integers(0, review)
    is_fixed, is_irregular = np.isin(rule, ("fixed_size", "calendar_fixed")), rule == "irregular"

    received = np.zeros((len(wanted) + int(lead.max() + 10 * lateness.max()) + 1, series))
    level, sold = np.zeros((2, *wanted.shape))
    now, on_order, everyone = point + size, np.zeros(series), np.arange(series)
    for step, asked in enumerate(wanted):
        on_order -= received[step]
        sold[step] = np.minimum(now + received[step], asked)
        now = level[step] = now + received[step] - sold[step]
        position = now + on_order
        due = np.where(on_calendar, position < point + (1 + is_fixed) * size, position <= point)
        whim = rng.random(series) < np.exp(1.5 - 3 * (position - point).clip(0) / size) / cycle
        due = np.where(is_irregular, whim, due) & (step % review == phase)
        amount = np.where(is_fixed, size, point + size - position)
        amount = np.where(is_irregular, size * rng.lognormal(-0.1, 0.45, series), amount)
        amount = due * np.rint(amount * np.where(rng.random(series) < short, rng.uniform(0.4, 0.9), 1))
        wait = lead + np.rint(lateness * rng.exponential(1, series).clip(max=9))
        received[step + wait.astype(int), everyone] += amount
        on_order += amount
    return Stores(level[WARM_UP:].T, received[WARM_UP : len(wanted)].T, sold[WARM_UP:].T, rule)


def catalogue(series: int, steps: int, seed: int = 0) -> Floats:
    """Levels that take turns: one far from zero, one that touches zero, one refilled store."""
    each = -(-series // 3)
    kinds = (
        far_from_zero(each, steps, seed),
        touching_zero(each, steps, seed),
        refilled(each, steps, seed).level,
    )
    return np.stack(kinds, axis=1).reshape(-1, steps)[:series]


def long_table(level: Floats, prefix: str = "sku", step: str = "D", first: int = 0) -> pd.DataFrame:
    """`series, time, level` rows, grouped by series. Ids count up from `first`."""
    series, steps = level.shape
    ids = [f"{prefix}{number:06d}" for number in range(first, first + series)]
    times = pd.date_range("2023-01-01", periods=steps, freq=step).strftime("%Y-%m-%d").tolist()
    rows, columns = np.divmod(np.arange(level.size), steps)
    return pd.DataFrame(
        {
            "series": pd.Categorical.from_codes(rows, pd.Index(ids)),
            "time": pd.Categorical.from_codes(columns, pd.Index(times), ordered=True),
            "level": level.ravel(),
        }
    )


def _wave(rng: Generator, series: int, steps: int, period: float, largest: float) -> Floats:
    height, phase = rng.random((2, series, 1))
    return largest * height * np.sin(2 * np.pi * (np.arange(steps) / period + phase))
