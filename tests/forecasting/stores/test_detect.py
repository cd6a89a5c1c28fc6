import numpy as np
import pytest

from benchmarks import stores
from gqcli.data.calendar_clocks import MonthClock
from gqcli.forecasting.stores.detect import is_refilled

SHAPE = 100, 400


def reflected(moves):
    net = moves.cumsum(axis=1)
    return net - np.minimum(np.minimum.accumulate(net, axis=1), 0)


def backlog(rng):
    return reflected((rng.random(SHAPE) < 0.06) * rng.lognormal(4, 1, SHAPE) - rng.poisson(10, SHAPE))


def floods(rng):
    storms = (rng.random(SHAPE) < 0.015) * rng.lognormal(4, 0.5, SHAPE)
    return reflected(np.array([np.convolve(row, 0.6 ** np.arange(12), "same") for row in storms]) - 2.5)


OTHERS = {
    "random walk": lambda rng: 1000 + rng.normal(0, 5, SHAPE).cumsum(axis=1),
    "reflected walk": lambda rng: reflected(rng.normal(-0.2, 1, SHAPE)),
    "tanks": lambda rng: stores.far_from_zero(*SHAPE),
    "buffers": lambda rng: stores.touching_zero(*SHAPE),
    "counts": lambda rng: rng.poisson(2, SHAPE),
    "a weekly peak": lambda rng: rng.normal(50, 1, SHAPE) + 40 * (np.arange(SHAPE[1]) % 7 == 5),
    "backlog": backlog,
    "floods": floods,
}


@pytest.mark.parametrize("kind", OTHERS)
def test_other_stocks_are_not_refilled_stores(daily, kind):
    assert is_refilled(daily(OTHERS[kind](np.random.default_rng(0)))).mean() <= 0.02


@pytest.mark.parametrize("steps", [40, 150, 730])
def test_refilled_stores_are_found_through_gaps_and_returns(daily, steps):
    rng, made = np.random.default_rng(1), stores.refilled(120, steps, seed=2, cover=(5, 20))
    level = made.level + (rng.random(made.level.shape) < 0.05) * np.ceil(
        made.sold.mean(axis=1, keepdims=True)
    )
    level[:, :-1][rng.random((120, steps - 1)) < 0.05] = np.nan
    assert is_refilled(daily(level)).mean() > 0.9


def test_a_monthly_store_that_runs_empty_need_not_rise_rarely(daily):
    level = [0, 40, 75, 30, 0, 55, 90, 110, 60, 0, 20, 70, 35, 80, 10, 0, 45, 65]
    assert is_refilled(daily(level, clock=MonthClock(1, 1)))[0]
    assert not is_refilled(daily(level))[0]


@pytest.mark.parametrize("level", [[3], [9, 2, 8], [0] * 30, [4] * 30, range(30), range(30, 0, -1)])
def test_a_history_with_no_cycle_is_not_one(daily, level):
    assert not is_refilled(daily(level))[0]


def test_the_answer_depends_on_neither_units_nor_padding(daily):
    level = stores.catalogue(90, 50)
    padded = np.pad(level * 1e-9, ((0, 0), (900, 0)), constant_values=np.nan)
    assert is_refilled(daily(padded)).tolist() == is_refilled(daily(level)).tolist()


@pytest.mark.filterwarnings("error")
def test_an_empty_store_with_only_misreadings_is_not_refilled(daily):
    level = np.zeros(200)
    level[[40, 120]] = 5
    assert not is_refilled(daily(level))[0]
