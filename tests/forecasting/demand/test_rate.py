import numpy as np
import pytest

from gqcli.forecasting.demand import rate


def test_discounted_lines_are_weighted_least_squares():
    rng = np.random.default_rng(0)
    exposure, place = rng.uniform(0.5, 2, 40), np.arange(40)
    values = rng.normal(20 + place, 3)
    mean, _, slope, _ = rate._discounted_lines((values * exposure)[None], exposure[None])
    for index, memory in enumerate(rate.MEMORIES):
        weights = (exposure * np.exp(place / memory))[:30]
        variance = np.cov(place[:30], aweights=weights, bias=True)
        line = np.polyfit(place[:30], values[:30], 1, w=np.sqrt(weights))
        assert mean[0, index, 29] == pytest.approx(np.average(values[:30], weights=weights))
        assert slope[0, index, 29] == pytest.approx(line[0] * variance / (variance + 1))
