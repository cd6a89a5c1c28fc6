import numpy as np
import pytest

from gqcli.core.queue.paths import Sampler
from gqcli.core.queue.steady import steady_law
from gqcli.errors import InputError


def test_brownian_input_settles_to_an_exponential_law():
    law, lost, spilled = steady_law(4.0, 0.0, -0.5)
    levels = np.array([0.0, 1, 10, 1000])
    np.testing.assert_allclose(law.above(levels), np.exp(-levels / 4), rtol=1e-9)
    np.testing.assert_allclose(law.density(levels), np.exp(-levels / 4) / 4, rtol=1e-9)
    assert (law.expected(), lost, spilled) == pytest.approx((4, 0.5, 0))


@pytest.mark.parametrize("drift", [-300, -0.5, -1e-9, 0, 0.2, 300])
def test_between_two_walls_the_law_is_a_cut_exponential(drift):
    law, lost, spilled = steady_law(4.0, 0.0, drift, 9.0)
    levels, slope = np.array([0.01, 3, 8.99]), drift / 2 or 1e-20
    shift = np.exp(slope * (levels - 9)) if slope > 0 else 1
    truth = shift * np.expm1(-abs(slope) * levels) / np.expm1(-abs(slope) * 9)
    np.testing.assert_allclose(law.cdf(levels), truth, rtol=1e-7, atol=1e-12)
    assert law.expected() == pytest.approx(np.mean(law.above((np.arange(90_000) + 0.5) / 1e4)) * 9, rel=1e-3)
    assert spilled - lost == pytest.approx(drift, abs=1e-12)


def test_the_walls_push_as_much_as_on_a_long_path():
    steps = np.arange(1.0, 100_001)
    path = next(Sampler(3.0, -0.1 * steps, 4 * steps, 4 * steps, 9.0).blocks(1, [1]))
    pushed = path.lost[-1, 0] / 1e5, path.spilled[-1, 0] / 1e5
    assert steady_law(4.0, 0.0, -0.1, 9.0)[1:] == pytest.approx(pushed, rel=0.06)


def test_periodic_arrivals_give_hajeks_law():
    sources, slots = 80, 100
    law, _, _ = steady_law(sources / slots**2, sources / slots**2, sources / slots - 1)
    levels = np.array([0.01, 0.05, 0.2])
    truth = np.exp(-2 * levels * slots * (slots + slots * levels - sources) / sources)
    np.testing.assert_allclose(law.above(levels), truth, rtol=1e-9)


@pytest.mark.parametrize(
    "process", [(4, 0, 0), (4, 0, 1), (4, -0.1, -1), (4, 0.1, 1), (4, 0.1, -1, 9), (0, 0, -1)]
)
def test_a_level_that_does_not_settle_is_refused(process):
    with pytest.raises(InputError, match=r"no (steady state|law)"):
        steady_law(*process)


def test_extreme_parameters_give_the_limit_or_a_refusal():
    assert steady_law(2.0, 1e-300, -1.0)[0].expected() == pytest.approx(1)
    for process in (1e60, 0, -1e-200), (2, 0, 0, 1e-200):
        with pytest.raises(InputError, match="other units"):
            steady_law(*process)
