import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from gqcli.core.queue.law import Law
from gqcli.errors import InputError
from tests.core.queue import plain


def random_laws(count, seed):
    """Starts from on the wall to far from it, and variances far on both sides of the roughness."""
    rng = np.random.default_rng(seed)
    roughness = 10 ** rng.uniform(-6, 6, count)
    variance = roughness * 10 ** rng.uniform(-3, 2, count)
    size = np.sqrt(np.maximum(roughness, variance))
    start = size * 10 ** rng.uniform(-3, 1, count) * (rng.random(count) > 0.15)
    return start, size * rng.normal(size=count) * 10 ** rng.uniform(-1, 1, count), variance, roughness


@pytest.mark.parametrize("chance", [1e-30, 1e-12, 1e-5, 0.05, 0.5, 0.95, 1 - 1e-6, 1 - 1e-14])
def test_quantiles_agree_with_mpmath(chance):
    laws = random_laws(30, 1)
    levels = Law(*laws).quantile(chance)
    assert all(plain.brackets(level, chance, law, 1e-7) for level, *law in zip(levels, *laws, strict=True))


@pytest.mark.parametrize("chance", [1e-12, 1e-3, 0.5, 0.999])
def test_quantiles_under_a_capacity_agree_with_mpmath(chance):
    laws = random_laws(8, 2)
    capacity = laws[0] + np.sqrt(laws[3]) * np.geomspace(0.2, 5, 8)
    levels = Law(*laws, capacity).quantile(chance)
    cases = zip(levels, *laws, capacity, strict=True)
    assert all(plain.brackets(level, chance, law, 1e-7) for level, *law in cases)


def test_p_empty_agrees_with_mpmath_far_into_the_tail():
    laws = random_laws(150, 3)
    with mp.workdps(60):
        truth = np.array([float(plain.above(v, 0, -m, *rest)) for v, m, *rest in zip(*laws, strict=True)])
    assert truth[truth > 0].min() < 1e-100
    np.testing.assert_allclose(Law(*laws).p_empty(), truth, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize("capacity", [None, 6.0, 2.1])
@pytest.mark.parametrize("numbers", [(2, -1, 9, 4), (0, 1, 1, 6), (1, -8, 30, 40)])
def test_density_and_mean_are_those_of_the_tail(numbers, capacity):
    law = Law(*numbers, capacity)
    assert integrate.quad(law.density, 0.5, 2)[0] == pytest.approx(law.cdf(2) - law.cdf(0.5), rel=1e-9)
    assert integrate.quad(law.above, 0, capacity or 80)[0] == pytest.approx(law.expected(), rel=1e-7)


def test_lost_demand_is_the_integral_of_its_tail():
    for start, mean, variance, roughness in zip(*random_laws(8, 4), strict=True):
        falls = Law(0.0, -mean, variance, roughness)
        end = start + 12 * np.sqrt(variance + roughness) + max(-mean, 0)
        points = [point for point in (-mean, start + np.sqrt(variance)) if start < point < end]
        truth = integrate.quad(falls.above, start, end, points=points, epsabs=0, epsrel=1e-8, limit=200)[0]
        assert Law(start, mean, variance, roughness).lost() == pytest.approx(truth, rel=1e-6, abs=1e-290)


def test_beta_zero_is_reflected_brownian_motion():
    start, drift, alpha, time = 2.0, -0.4, 1.5, 6.0
    level, normal = np.linspace(0, 12, 13), stats.norm(start + drift * time, np.sqrt(alpha * time))
    truth = normal.cdf(level) - np.exp(2 * drift * level / alpha) * normal.cdf(-level)
    law = Law(start, drift * time, alpha * time, alpha * time)
    np.testing.assert_allclose(law.cdf(level), truth, atol=1e-14)


def test_a_level_far_from_zero_is_normal():
    law, normal = Law(1e6, 30.0, 400.0, 100.0), stats.norm(1e6 + 30, 20)
    np.testing.assert_allclose(law.quantile([1e-9, 0.3, 0.999]), normal.ppf([1e-9, 0.3, 0.999]), rtol=1e-14)
    assert law.expected() == 1e6 + 30
    assert law.p_empty() == law.lost() == 0


@pytest.mark.parametrize(("start", "net"), [(0.5, -0.2), (0.2, -1.0), (0.0, 0.7)])
def test_a_known_net_input_leaves_an_atom_and_a_gaussian_tail(start, net):
    law, least = Law(start, net, 0.0, 2.0), max(start + net, 0)
    level = least + np.array([1e-3, 0.4, 2.0])
    np.testing.assert_allclose(law.cdf(level), -np.expm1(-level * (level - net)), rtol=1e-12)
    assert law.cdf(least - 1e-9) == 0
    if start and least:
        assert law.quantile(0.01) == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("time", [1e3, 1e12, 1e120])
def test_a_long_run_between_two_walls_is_a_truncated_exponential(time):
    law = Law(1.0, -0.25 * time, time, time, capacity=4.0)
    np.testing.assert_allclose(law.quantile([0.1, 0.9]), stats.truncexpon(2, scale=2).ppf([0.1, 0.9]))


def test_a_threshold_is_a_moved_wall():
    law = Law(10.0, 1.0, 8.0, 6.0)
    assert law.p_reach(7.0) == Law(3.0, 1.0, 8.0, 6.0).p_empty()
    assert law.p_reach(12.0) == pytest.approx(Law(0.0, 1.0, 8.0, 6.0).above(2.0))
    assert law.p_reach([10.0, -1.0]) == pytest.approx([1, 0])


def test_arguments_broadcast_and_walls_bound_the_law():
    law = Law(np.array([[1.0], [2.0]]), 0.0, 1.0, 1.0, 3.0)
    assert law.quantile([0.1, 0.5, 0.9]).shape == (2, 3)
    np.testing.assert_allclose(law.cdf([-1, 0, 3, 4]), [[0, 0, 1, 1]] * 2, atol=1e-15)


@pytest.mark.parametrize(
    "numbers", [(-1, 0, 1, 1), (1, np.nan, 1, 1), (1, 0, -1, 1), (1, 0, 1, np.inf), (3, 0, 1, 1, 2)]
)
def test_impossible_laws_are_refused(numbers):
    with pytest.raises(InputError):
        Law(*numbers)


@pytest.mark.parametrize("chance", [0, 1, 95, np.nan])
def test_a_chance_outside_zero_to_one_is_refused(chance):
    with pytest.raises(InputError):
        Law(1, 0, 1, 1).quantile(chance)
