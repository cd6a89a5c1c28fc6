"""The default method on items that rest, stay empty, or are filled in time."""

import numpy as np
import pytest

from benchmarks import stores
from gqcli.data.notes import Notes
from gqcli.forecasting.default import local_outlooks
from gqcli.forecasting.replay.blend import Blend
from gqcli.forecasting.replay.draws import PATHS
from gqcli.forecasting.replay.rescue import Rescue


@pytest.fixture
def answer(daily, ask):
    def answer(level, horizon, question, *arguments, **fields):
        return ask(local_outlooks(daily(level, **fields), horizon, Notes()), question, *arguments)

    return answer


def selling_down(series, steps, start, seed=0):
    """Sales on one day in five, and no refill."""
    rng = np.random.default_rng(seed)
    sales = (rng.random((series, steps)) < 0.2) * rng.geometric(0.3, (series, steps))
    return np.maximum(start - sales.cumsum(axis=1), 0).astype(float)


def shelves(series, steps, last):
    """Filled at random when low. The `last` units are never sold."""
    rng, level, levels = np.random.default_rng(1), np.full(series, 8), []
    for _ in range(steps):
        level = np.maximum(level - rng.poisson(1.2, series), last)
        level = np.where((level < 5) & (rng.random(series) < 0.35), 8, level)
        levels.append(level)
    return np.stack(levels, axis=1).astype(float)


def test_smooth_series_get_no_replays(daily):
    level = stores.far_from_zero(30, 400)
    assert not Blend.of(daily(level), 5, np.zeros(30)).slices.any()


def test_an_item_that_only_sells_is_not_expected_to_grow(answer):
    level = selling_down(40, 134, 200)
    found = answer(level[:, :120], 14, "quantiles", np.array([0.05, 0.9, 0.95]))[:, -1]
    assert np.mean(found[:, 1] <= level[:, 119] + 1) > 0.8
    assert np.mean((found[:, 0] <= level[:, -1]) & (level[:, -1] <= found[:, 2])) > 0.85


def test_an_item_that_stays_empty_for_weeks_is_not_expected_back_at_once(answer):
    rng = np.random.default_rng(0)
    cycles = [
        np.r_[np.arange(rng.integers(8, 20), 0, -1) * 5, np.zeros(rng.integers(15, 70))] for _ in range(7)
    ]
    level = np.r_[np.concatenate(cycles), np.arange(12, 0, -1) * 5, np.zeros(3)]
    assert answer(level, 10, "p_below", np.zeros(1))[0, -1] > 0.8
    assert answer(level, 10, "lost")[0, -1] == pytest.approx(50, rel=0.3)


@pytest.mark.parametrize(("last", "low", "high"), [(1, 0, 0.04), (0, 0.38, 0.58)])
def test_a_shelf_runs_out_about_as_often_as_it_has(answer, last, low, high):
    level = shelves(200, 314, last)
    stocked = level[level[:, 299] > 0]
    assert low <= (stocked[:, 300:] == 0).any(axis=1).mean() <= high
    assert low <= answer(stocked[:, :300], 14, "p_empty")[:, -1].mean() <= high


def test_a_clean_record_does_not_hide_a_missed_delivery(answer):
    rng = np.random.default_rng(2)
    cycles = [np.arange(200 + rng.integers(60), 60 + rng.integers(40), -10) for _ in range(25)]
    level = np.r_[np.concatenate(cycles), np.arange(220, 10, -10)]
    assert answer(level, 7, "p_empty")[0, -1] > 0.3


@pytest.mark.parametrize("steps", [20, 60, 300])
def test_a_lumpy_stock_far_from_zero_raises_no_alert(answer, steps):
    assert answer(selling_down(30, steps, 3 * steps + 100), 30, "p_empty").max() < 0.05


def test_packs_stay_packs_and_under_the_capacity(daily):
    panel = daily(25 * shelves(5, 200, 0), capacity=np.full(5, 200.0))
    level = Blend.of(panel, 10, np.zeros(5)).outlook(slice(None), np.zeros((5, 10, PATHS))).level
    assert np.unique(level).tolist() == list(range(0, 201, 25))


def test_the_chance_the_quantiles_and_the_loss_agree(answer):
    level = np.r_[selling_down(15, 90, 70), shelves(15, 90, 0)]
    empty, lost = answer(level, 14, "p_empty"), answer(level, 14, "lost")
    at_zero = answer(level, 14, "quantiles", np.array([0.2]))[..., 0] == 0
    assert at_zero.any() and (empty[at_zero] > 0.19).all()
    assert (empty == 0).any() and (lost[empty == 0] == 0).all() and (lost[empty > 0.2] > 0).all()


def test_no_digit_depends_on_company_or_the_horizon(answer):
    level, chances = np.r_[selling_down(4, 150, 120), shelves(4, 150, 1)], np.array([0.02, 0.5, 0.9])
    together = answer(level, 40, "quantiles", chances)
    for row in range(8):
        np.testing.assert_array_equal(answer(level[row], 5, "quantiles", chances)[0], together[row, :5])


def test_a_rescue_withholds_its_share_of_each_emptying():
    moves = np.full((1, 3, PATHS), -5.0)
    Rescue(np.array([0.75]), np.zeros(1)).spared(moves, np.array([7.0]), np.array([np.inf]))
    np.testing.assert_allclose((moves[0] == 0).mean(axis=1), [0, 0.75, 0.5], atol=0.01)


def test_a_level_that_often_stands_at_its_highest_is_not_forecast_above_it(answer):
    level, levels = np.full(20, 100.0), []
    for move in np.random.default_rng(3).normal(0.5, 3, (300, 20)):
        levels.append(level := np.minimum(level + move, 100))
    level = np.stack(levels, axis=1)
    assert answer(level, 14, "quantiles", np.array([0.9])).max() == pytest.approx(100)
    assert (answer(level, 14, "p_reach", np.full(20, 100.5))[:, -1] < 0.06).all()
