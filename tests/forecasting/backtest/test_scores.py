from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from gqcli.data.clock import NumberClock
from gqcli.data.panel import Panel
from gqcli.forecasting.backtest.baselines import random_walk, seasonal_walk
from gqcli.forecasting.backtest.origins import spread_origins
from gqcli.forecasting.backtest.scores import origin_scores, overall_scores, series_scores

nan = np.nan


def panel_of(level):
    level = np.atleast_2d(np.array(level, float))
    ids = np.array([f"s{at}" for at in range(len(level))], object)
    return Panel(ids, NumberClock(), np.full(len(level), level.shape[1] - 1.0), level)


def test_no_origin_sees_its_future():
    """Each cell holds its own time, so a value from after an origin would show."""
    times = np.tile(np.arange(100.0), (3, 1))
    times[1, :40] = times[2, 60:75] = nan
    panel = replace(
        panel_of(times), inflows={"in": times}, outflows={"out": times}, covariates={"c": times}, net=times
    )
    origins = spread_origins(panel, 5, 12)
    past, future = origins.past(panel), origins.future(panel, 5)
    assert len(past) > 24
    for values in (past.level, past.inflows["in"], past.outflows["out"], past.covariates["c"], past.net):
        assert np.array_equal(np.nanmax(values, axis=1), past.last)
    assert np.array_equal(past.start, past.last)
    assert not (np.abs(future - past.last[:, None] - np.arange(1, 6)) > 0).any()
    assert np.isfinite(future).any(axis=1).all()


def test_origins_do_not_depend_on_padding():
    panel = panel_of(np.arange(30.0))
    for count in (1, 7, 50):
        plain, padded = (spread_origins(one, 3, count).past(one).last for one in (panel, panel.latest(200)))
        assert plain.tolist() == padded.tolist()
        assert plain[-1] == 26


def test_a_random_walk_scores_as_theory_says():
    level = 1e4 + np.random.default_rng(0).normal(size=(4000, 201)).cumsum(axis=1)
    past = level[:, :200].copy()
    past[:, 1:-1:3] = nan
    scores = origin_scores(random_walk(panel_of(past), 1), level[:, 200:], np.array([0.9])).mean(axis=0)
    assert scores == pytest.approx([norm.pdf(norm.ppf(0.9)), 0.5, 0.9, 0], abs=0.02)


def test_a_seasonal_walk_repeats_the_last_known_cycle():
    walk = seasonal_walk(panel_of([10, 20, 30, 12, 22, 32, 14, nan, 34]), 4, 3)
    assert walk.centre.tolist() == [[14, 22, 34, 14]]
    assert (walk.spread**2)[0] == pytest.approx([4, 8, 4, 8])


def test_brier_remembers_a_stock_out_and_skips_gaps():
    safe = random_walk(panel_of([5, 5, 5]), 4)
    scores = origin_scores(safe, np.array([[5, nan, 0, 5]]), np.array([0.5]))
    assert scores[0] == pytest.approx([2.5 / 3, 2 / 3, 2 / 3, 2 / 3])


def test_skill_compares_only_the_origins_that_were_answered():
    walk = np.array([[1.0, 1, 1, 0], [100, 1, 1, 0], [2, 1, 1, 0]])
    mle = np.array([[2.0, 1, 1, 0], [nan] * 4, [16, 1, 1, 0]])
    columns = series_scores({"mle": mle, "random_walk": walk}, np.array([0, 0, 1]), 2)
    assert columns["origins"].tolist() == [[1, 2], [1, 1]]
    assert columns["skill"].tolist() == [[2, 1], [8, 1]]
    assert overall_scores(columns)["skill"] == pytest.approx([4, 1])
