"""The tuned kernels against plain twins."""

import numpy as np
import pytest
from scipy import stats

from gqcli.forecasting.local.scores import CHANCES, STUDENT
from gqcli.forecasting.local.season import pattern
from gqcli.forecasting.local.spread import weighted_quantiles
from gqcli.forecasting.smoothing import normal_equations, ridge, smooth


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, dtype=np.float32)


@pytest.mark.parametrize("width", [5, 64, 100, 768, 2500])
@pytest.mark.parametrize("scale", [1, 3, 81])
def test_smoothing_by_runs_is_the_plain_recursion(width, scale):
    values = noise(3, width)
    state, expected = np.zeros(3), []
    for column in values.T:
        state = state + (column - state) / scale
        expected.append(state)
    np.testing.assert_allclose(smooth(values, scale), np.transpose(expected), atol=1e-5)


def test_ridge_runs_from_least_squares_to_its_prior():
    features, target, weights = noise(1, 3, 200), noise(1, 200, seed=1), noise(1, 200, seed=2) ** 2
    root = np.sqrt(weights[0])
    expected = np.linalg.lstsq((features[0] * root).T, target[0] * root)[0]
    gram, moments = normal_equations(features, target, weights)
    np.testing.assert_allclose(ridge(gram, moments, np.zeros((1, 3)))[0], expected, rtol=1e-3)
    np.testing.assert_allclose(ridge(gram, moments, np.full((1, 3), 1e9)), 0, atol=1e-8)


def test_weighted_quantiles_are_a_plain_interpolation():
    values, weights = noise(4, 300), np.maximum(noise(4, 300, seed=1), 0)
    for row, found in enumerate(weighted_quantiles(values, weights)):
        kept = np.flatnonzero(weights[row])
        kept = kept[np.argsort(values[row, kept])]
        mass = weights[row, kept] / weights[row, kept].sum()
        expected = np.interp(CHANCES, np.cumsum(mass) - mass / 2, values[row, kept])
        np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_prior_shape_is_student_with_unit_mean_size():
    np.testing.assert_allclose(STUDENT, stats.t(5).ppf(CHANCES) / stats.t(5).expect(abs), atol=1e-9)


@pytest.mark.parametrize("period", [7, 24, 52.18])
def test_a_season_is_recovered_and_carried_forward(period):
    wave = np.sin(2 * np.pi * np.arange(660) / period).astype(np.float32)
    values = wave[:640] + 0.2 * noise(1, 640)
    assert np.abs(pattern(values, np.ones_like(values), period, 20, 10) - wave).mean() < 0.08


def test_a_past_cycle_does_not_see_its_own_noise():
    values = noise(200, 96)
    fitted = pattern(values, np.ones_like(values), 24, 0, 10)
    assert np.abs(fitted).mean() < 0.3
    assert np.corrcoef(fitted.ravel(), values.ravel())[0, 1] < 0.25
