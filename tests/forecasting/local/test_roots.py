import numpy as np

from gqcli.data.notes import Notes
from gqcli.forecasting.default import local_outlooks
from gqcli.forecasting.local.roots import grows_with_level

WAVE = 25 + 22 * np.sin(np.arange(400) / 40)


def test_only_changes_that_grow_with_the_level_are_rooted(daily):
    noise = np.random.default_rng(0).standard_normal((20, 400))
    assert grows_with_level(daily((WAVE + 0.5 * noise) ** 2 + 1)).all()
    assert not grows_with_level(daily(WAVE**2 + 300 + 40 * noise)).any()


def test_a_level_whose_root_falls_evenly_is_forecast_to_slow(daily, ask):
    root = 130 - 0.5 * np.arange(220) + 0.05 * np.random.default_rng(1).standard_normal((10, 220))
    median = ask(local_outlooks(daily(root[:, :200] ** 2), 20, Notes()), "quantiles", np.array([0.5]))
    np.testing.assert_allclose(median[..., 0], root[:, 200:] ** 2, rtol=0.03)
