"""The default method against processes whose future is known."""

import numpy as np
import pytest
from scipy.special import ndtri

from gqcli.data.clock import NumberClock
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.default import local_outlooks
from gqcli.forecasting.demand.knowledge import Knowledge

CHANCES = np.array([0.05, 0.5, 0.95])
NORMAL_WIDTH = 2 * ndtri(0.95)


def ask(level, horizon, question=lambda outlook: outlook.quantiles(CHANCES), seasons=(), notes=None, **more):
    level = np.atleast_2d(level).astype(float)
    panel = Panel(np.arange(len(level)).astype(object), NumberClock(), np.zeros(len(level)), level, **more)
    answers = {}
    for part, outlook in local_outlooks(panel, horizon, notes or Notes(), Knowledge(seasons)):
        answers.update(zip(part.ids, question(outlook), strict=True))
    return np.array([answers[row] for row in range(len(level))])


def p_empty(outlook):
    return outlook.p_empty()


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def held(moves, start=0.0, capacity=np.inf):
    level, levels = start, []
    for move in np.moveaxis(moves, -1, 0):
        level = np.clip(level + move, 0, capacity)
        levels.append(level)
    return np.stack(levels, axis=-1)


def width(quantiles):
    return quantiles[..., 2] - quantiles[..., 0]


def coverage(quantiles, truth):
    return ((quantiles[..., 0] <= truth) & (truth <= quantiles[..., 2])).mean()


@pytest.mark.parametrize("drift", [0, -0.5, 8])
def test_a_walk_far_from_zero_gets_the_normal_forecast(drift):
    level = 1e5 + np.cumsum(drift + noise(60, 700), axis=1)
    found, steps = ask(level, 20), np.arange(1, 21)
    np.testing.assert_allclose(width(found).mean(axis=0), NORMAL_WIDTH * np.sqrt(steps), rtol=0.1)
    miss = (found[..., 1] - level[:, -1:] - drift * steps) / np.sqrt(steps)
    assert np.abs(miss).mean() < 0.2


@pytest.mark.parametrize("steps", [12, 40, 300])
def test_intervals_are_honest_for_short_and_long_histories(steps):
    level = 1e4 + np.cumsum(noise(500, steps + 8), axis=1)
    assert 0.85 < coverage(ask(level[:, :steps], 8), level[:, steps:]) < 0.95


def test_a_level_that_reverts_is_brought_back_and_its_fan_stops_growing():
    level = 100 + noise(40, 400)
    level[:, -1] = 102.5
    found = ask(level, 20)
    assert np.abs(found[..., 1].mean(axis=0) - 100).max() < 0.5
    np.testing.assert_allclose(width(found).mean(axis=0), NORMAL_WIDTH, rtol=0.3)


def test_a_weekly_pattern_is_forecast():
    week = np.resize([-3, -3, -3, -3, -3, 5, 10], 314)
    level = 1e4 + np.cumsum(week + 0.3 * noise(20, 314), axis=1)
    median = ask(level[:, :300], 14, seasons=(7,))[..., 1]
    assert np.abs(median - level[:, 299:300] - np.cumsum(week[300:])).mean() < 0.4


def test_spread_follows_the_level():
    level = 100 * np.exp(np.cumsum(0.03 * noise(80, 600), axis=1))
    low, high = np.array_split(np.argsort(level[:, -1] / level.mean(axis=1)), [20, 60])[::2]
    relative = width(ask(level, 5))[:, -1] / level[:, -1]
    assert 0.65 < relative[high].mean() / relative[low].mean() < 1.2


@pytest.mark.parametrize("kept", ["random", "every third", "one long gap"])
def test_gaps_do_not_shrink_the_intervals(kept):
    level = 1e4 + np.cumsum(noise(60, 601), axis=1)
    columns = np.arange(601)
    missing = {"random": noise(60, 601, seed=1) > 0, "every third": columns % 3 > 0}.get(
        kept, (columns > 300) & (columns < 598)
    )
    ratio = width(ask(np.where(missing & (columns < 600), np.nan, level), 12)) / width(ask(level, 12))
    assert ratio.mean(axis=0).min() > 0.85 and ratio.mean(axis=0).max() < 1.25


def test_one_misreading_changes_little():
    level = 1e3 + np.cumsum(noise(300))
    misread = np.where(np.arange(300) == 290, 10 * level, level)
    np.testing.assert_allclose(ask(misread, 10), ask(level, 10), atol=1.5)


@pytest.mark.parametrize("value", [0, 7, 0.1, 1e12])
def test_a_constant_stays(value):
    np.testing.assert_allclose(ask(np.full(50, value), 5, seasons=(7,)), value, rtol=1e-12)
    np.testing.assert_array_equal(ask(np.full(50, value), 5, p_empty), value == 0)


def test_a_straight_line_runs_out_on_time():
    level = 100.5 - 2.0 * np.arange(45)
    np.testing.assert_allclose(ask(level, 6)[0], np.outer(12.5 - 2 * np.arange(1, 7), np.ones(3)))
    np.testing.assert_allclose(ask(level, 8, p_empty)[0], [0, 0, 0, 0, 0, 0, 1, 1], atol=1e-12)


@pytest.mark.parametrize("level", [[40], [40, 40], [40, 39, 38], [40, 42, 41, 41, 40]])
def test_a_few_levels_get_a_wide_answer_and_a_warning(level):
    notes = Notes()
    assert width(ask(level, 9, notes=notes))[0, -1] >= 8
    assert "fewer than 6" in next(iter(notes.warnings))


def test_a_horizon_far_past_the_history_keeps_widening_with_one_warning():
    notes = Notes()
    found = width(ask(1e6 + np.cumsum(noise(20, 40), axis=1), 3000, notes=notes))
    assert np.isfinite(found).all() and (np.diff(found[:, 99::100]) > 0).all()
    assert len(notes.warnings) == 1


def test_the_chance_of_running_out_agrees_with_the_true_process():
    level = held(noise(150, 600) - 0.1, start=3.0)
    truth = (held(noise(1000, 1, 10, seed=1) - 0.1, start=level[:, -1]) == 0).any(axis=2).mean(axis=0)
    found = ask(level, 10, p_empty)[:, -1]
    assert np.abs(found - truth).mean() < 0.1 and abs((found - truth).mean()) < 0.07


def test_a_level_that_always_slows_before_zero_is_not_expected_to_get_there():
    spells = np.random.default_rng(0).integers(20, 120, 30)
    drain = np.concatenate([np.r_[np.full(spell, -1.0), np.full(25, 2.0)] for spell in spells])
    drain = np.r_[drain, np.full(45, -1.0)] + 0.2 * noise(len(drain) + 45)
    assert ask(held(drain, capacity=50), 15, p_empty)[0, -1] > 0.7
    assert ask(2 + held(drain, capacity=48), 15, p_empty)[0, -1] < 0.3


def test_a_drift_that_turns_lifts_the_level_off_the_wall():
    day = np.resize(np.r_[np.full(12, -3.0), np.full(12, 1.5)], 24 * 41)
    level = held(day + 0.3 * noise(len(day)))
    median = ask(level[:-24], 24, seasons=(24,))[0, :, 1]
    assert median[10] < 0.5 and median[-1] == pytest.approx(18, abs=2.5)


def test_a_capacity_is_reached_but_never_passed():
    level = held(noise(20, 400) + 0.3, capacity=30)
    capacity = np.full(20, 30.0)
    assert ask(level, 20, capacity=capacity).max() == 30
    assert ask(level, 20, lambda outlook: outlook.p_full(), capacity=capacity)[:, -1].mean() > 0.8


def test_a_covariate_that_leads_the_level_sharpens_the_forecast():
    rain = noise(30, 500, seed=1)
    level = 1e4 + np.cumsum(0.3 * noise(30, 500) + np.roll(rain, 1, axis=1), axis=1)
    found = ask(level, 1, covariates={"rain": rain})[:, 0]
    assert np.abs(found[:, 1] - level[:, -1] - rain[:, -1]).mean() < 0.15
    assert width(found).mean() < 0.5 * width(ask(level, 1)).mean()


def test_no_digit_depends_on_company_padding_or_the_horizon_asked():
    level = held(noise(12, 400) + np.sin(np.arange(400) * 2 * np.pi / 7) * np.arange(12)[:, None] / 4 - 0.05)
    level[3, :150] = level[5, 200:230] = np.nan
    together = ask(level, 40, seasons=(7,))
    for row in range(12):
        alone = level[row, np.isfinite(level[row]).argmax() :]
        np.testing.assert_array_equal(ask(alone, 2, seasons=(7,))[0], together[row, :2])


def test_a_faint_season_is_not_magnified_at_long_horizons():
    level = 1e5 + np.cumsum(np.cumsum(noise(30, 600), axis=1), axis=1)
    median = ask(level, 100, seasons=(7,))[:, 40:99, 1]
    assert np.abs(np.diff(median, n=2)).max() < 1


def test_an_opening_balance_in_other_units_is_forgotten():
    level = 300 + np.cumsum(noise(200))
    np.testing.assert_allclose(ask(np.r_[1e9, level], 10), ask(level, 10), atol=3)


@pytest.mark.parametrize("before", range(2, 9))
def test_one_step_in_a_short_history_is_not_magnified(before):
    level = np.where(np.arange(10) < before, 9.5, 5.5)
    assert np.abs(ask(level, 20)[0, :, 1] - 5.5).max() < 6


def test_a_reverting_level_gets_many_tries_at_a_threshold():
    shocks, level = noise(300, 530), np.zeros((300, 530))
    for step in range(1, 530):
        level[:, step] = 0.6 * level[:, step - 1] + shocks[:, step]
    history, future = 100 + level[:, :500], 100 + level[:, 500:]
    found = ask(history, 30, lambda outlook: outlook.p_reach(np.full(len(outlook.mean()), 97.5)))
    above = history[:, -1] > 97.5
    assert found[above, -1].mean() == pytest.approx((future[above] <= 97.5).any(axis=1).mean(), abs=0.12)


def test_a_lucky_escape_is_not_taken_for_a_soft_floor():
    level = 15 + np.cumsum(noise(5000, 200), axis=1)
    level = level[(level.min(axis=1) > 0) & (level[:, -1] < 6)]
    truth = (level[:, -1:] + np.cumsum(noise(2000, 14, seed=1), axis=1).min(axis=1) <= 0).mean()
    assert ask(level, 14, p_empty)[:, -1].mean() == pytest.approx(truth, rel=0.3)


def test_levels_above_a_lowered_capacity_are_not_read_as_spills():
    level = np.r_[np.full(200, 1100.0), np.linspace(1100, 500, 100)] + np.cumsum(noise(300))
    np.testing.assert_allclose(ask(level, 10, capacity=np.array([800.0])), ask(level, 10), rtol=1e-6)
