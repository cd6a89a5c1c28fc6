import numpy as np
import pytest
from scipy import integrate, optimize

from gqcli.core.queue.law import Law
from gqcli.core.queue.paths import Sampler
from gqcli.core.queue.process import Process
from gqcli.forecasting.outlook.by_law import LawOutlook

WEIGHTS = np.array([0.3, 0.4, 0.2, 0.1])
SIZES = np.array([0.5, 1.0, 1.5, 3.0])
CHANCES = np.array([0.01, 0.3, 0.5, 0.95])
STARTS = np.array([0.0, 0.7, 4.0, 11.0, 300.0])


def numbers(horizon):
    steps = np.arange(1.0, horizon + 1)[None, :, None]
    return steps * np.array([-0.3, -0.1, 0.0, 0.4]), steps**1.2 * SIZES**2, steps * SIZES**2


def mixture(start=STARTS, horizon=6, capacity=None, slack=0.0, whole=None, unit=1.0):
    mean, variance, roughness = numbers(horizon)
    capacity = None if capacity is None else capacity * unit
    laws = mean * unit, variance * unit**2, roughness * unit**2
    return LawOutlook(start * unit, *laws, WEIGHTS, capacity, slack * SIZES * unit, whole)


def single(start, process, horizon, capacity=None):
    laws = (values[None, :, None] for values in process.moments(np.arange(1.0, horizon + 1)))
    return LawOutlook(np.array([start]), *laws, capacity=None if capacity is None else np.array([capacity]))


def amounts_and_chances(outlook, threshold):
    amounts = [outlook.mean(), outlook.quantiles(CHANCES), outlook.lost(), outlook.spilled()]
    return amounts, [
        outlook.p_empty(),
        outlook.p_full(),
        outlook.p_below(threshold),
        outlook.p_reach(threshold),
    ]


@pytest.mark.parametrize("slack", [0.0, 0.58])
@pytest.mark.parametrize("room", [None, 1.0, 9.0])
@pytest.mark.parametrize("start", [0.0, 4.0, 300.0])
def test_a_mixture_equals_its_plain_twin(start, room, slack):
    top = start + (room or 200)
    outlook = mixture(np.array([start]), capacity=room and np.array([top]), slack=slack)
    moved = slack * SIZES
    laws = Law(start + moved, *(values[0, -1] for values in numbers(6)), room and top + 2 * moved)

    def cdf(level):
        return laws.cdf(np.asarray(level)[..., None] + moved) @ WEIGHTS

    for chance, level in zip(CHANCES, outlook.quantiles(CHANCES)[0, -1], strict=True):
        truth = 0 if cdf(0) >= chance else top if cdf(top) < chance else None
        if truth is None:
            truth = optimize.brentq(lambda level, chance=chance: cdf(level) - chance, 0, top)
        assert level == pytest.approx(truth, abs=1e-6)
    grid = np.linspace(0, top, 4001)
    assert outlook.mean()[0, -1] == pytest.approx(integrate.simpson(1 - cdf(grid), x=grid), abs=3e-3)
    assert outlook.p_below(np.array([start + 0.5]))[0, -1] == pytest.approx(cdf(start + 0.5))


def test_stock_is_conserved_and_an_empty_store_has_run_out():
    outlook = mixture(slack=0.58)
    net = numbers(6)[0] @ WEIGHTS
    np.testing.assert_allclose(outlook.mean(), STARTS[:, None] + net + outlook.lost(), atol=1e-8)
    assert (outlook.p_empty() >= outlook.p_below(np.zeros(5))).all()


def test_slack_makes_the_law_that_of_a_level_that_moves_in_steps():
    rng, level, lost = np.random.default_rng(0), np.full(100_000, 3.0), 0.0
    for _ in range(25):
        free = level + rng.normal(-0.1, 1, len(level))
        level, lost = np.maximum(free, 0), lost - np.minimum(free, 0)
    steps = np.arange(1.0, 26)[None, :, None]
    outlook = LawOutlook(np.array([3.0]), -0.1 * steps, steps, steps, slack=0.5826)
    assert outlook.p_empty()[0, -1] == pytest.approx((lost > 0).mean(), abs=0.01)
    assert outlook.lost()[0, -1] == pytest.approx(lost.mean(), rel=0.04)
    np.testing.assert_allclose(outlook.quantiles(CHANCES)[0, -1], np.quantile(level, CHANCES), atol=0.07)


def test_a_tiny_chance_of_running_out_keeps_its_digits():
    truth = Law(100.0, *(values[0, -1] for values in numbers(6))).p_empty() @ WEIGHTS
    assert 0 < truth < 1e-20
    assert mixture(np.array([100.0])).p_empty()[0, -1] == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("capacity", [None, STARTS + 5])
def test_answers_depend_on_neither_horizon_nor_company_and_scale_with_units(capacity):
    threshold = STARTS + np.array([1, -0.5, 2, -3, 1])
    amounts, chances = amounts_and_chances(mixture(capacity=capacity, slack=0.58), threshold)
    alone = mixture(STARTS[2:3], 3, None if capacity is None else capacity[2:3], 0.58)
    short_amounts, short_chances = amounts_and_chances(alone, threshold[2:3])
    for whole, part in zip(amounts + chances, short_amounts + short_chances, strict=True):
        np.testing.assert_array_equal(whole[2:3, :3], part)
    for unit in 1e-9, 1e12:
        scaled = amounts_and_chances(mixture(capacity=capacity, slack=0.58, unit=unit), threshold * unit)
        for plain, other in zip(amounts + chances, [a / unit for a in scaled[0]] + scaled[1], strict=True):
            np.testing.assert_allclose(other, plain, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("capacity", [None, np.full(3, 7.5)])
def test_a_certain_level_is_exact(capacity):
    start, nothing = np.array([0.0, 5.0, 2.0]), np.zeros((3, 3, 2))
    mean = nothing + np.array([0.0, 0.0, -1.0])[:, None, None] * np.arange(1, 4)[:, None]
    outlook = LawOutlook(start, mean, nothing, nothing, np.array([0.3, 0.7]), capacity)
    level = np.array([[0, 0, 0], [5, 5, 5], [1, 0, 0]])
    np.testing.assert_array_equal(outlook.mean(), level)
    np.testing.assert_array_equal(outlook.quantiles(CHANCES), level[..., None].repeat(4, axis=2))
    np.testing.assert_array_equal(outlook.p_empty(), level == 0)
    np.testing.assert_array_equal(outlook.p_below(start), 1)
    np.testing.assert_array_equal(outlook.lost(), [[0, 0, 0], [0, 0, 0], [0, 0, 1]])
    np.testing.assert_array_equal(outlook.parameters()[0], 0)
    np.testing.assert_allclose(outlook.top_up(np.zeros(3), 0.05), [0, 0, 1], atol=1e-8)


def test_whole_series_are_rounded_and_their_chances_agree():
    start = np.array([3.0, 3.0])
    outlook = mixture(start, slack=0.58, whole=np.array([True, False]))
    levels = outlook.quantiles(np.array([0.7]))[:, -1, 0]
    assert levels[0] == round(levels[1]) != levels[1]
    assert outlook.p_below(levels - 0.01)[0, -1] < 0.7 <= outlook.p_below(levels)[0, -1]
    amounts = outlook.top_up(np.zeros(2), 0.05)
    assert amounts[0] == np.ceil(amounts[1])


@pytest.mark.parametrize("beta", [0.0, -0.1])
def test_two_walls_in_reach_agree_with_exact_paths(beta):
    process = Process(2.0, beta, 0.2)
    outlook = single(4.0, process, 12, capacity=6.0)
    blocks = list(Sampler(4.0, *process.moments(np.arange(1.0, 13)), 6.0).blocks(30_000, [3]))
    lost, spilled, level = (
        np.hstack([vars(b)[name][-1] for b in blocks]) for name in ("lost", "spilled", "level")
    )
    highest = np.hstack([block.highest.max(axis=0) for block in blocks])
    assert (lost > 0).mean() > single(4.0, process, 12).p_empty()[0, -1] + 0.05
    assert outlook.p_empty()[0, -1] == pytest.approx((lost > 0).mean(), abs=0.015)
    assert outlook.p_full()[0, -1] == pytest.approx((spilled > 0).mean(), abs=0.015)
    assert outlook.p_reach(np.array([5.5]))[0, -1] == pytest.approx((highest >= 5.5).mean(), abs=0.015)
    seen = [outlook.lost()[0, -1], outlook.spilled()[0, -1], outlook.mean()[0, -1]]
    assert seen == pytest.approx([lost.mean(), spilled.mean(), level.mean()], rel=0.04)


def test_the_floor_lifts_the_chance_of_rising_to_a_threshold():
    """From zero with no drift the level is |W|, whose maximum has a known series."""
    odd = 2 * np.arange(20) + 1
    truth = 1 - 4 / np.pi * ((-1) ** (odd // 2) / odd * np.exp(-((odd * np.pi) ** 2) * 10 / (8 * 16))).sum()
    assert single(0.0, Process(1.0, 0.0, 0.0), 10).p_reach(np.array([4.0]))[0, -1] == pytest.approx(
        truth, abs=0.01
    )


@pytest.mark.parametrize("floor", [0.0, 2.0])
@pytest.mark.parametrize("slack", [0.0, 0.58])
def test_the_top_up_brings_the_chance_to_the_risk(floor, slack):
    floors = np.full(5, floor)
    amount = mixture(slack=slack).top_up(floors, 0.05)
    chance = mixture(STARTS + amount, slack=slack).p_reach(floors)[:, -1]
    assert amount[-1] == 0
    np.testing.assert_allclose(chance[:3], 0.05, rtol=1e-6)


def test_a_capacity_raises_the_top_up_until_none_is_enough():
    process, floor = Process(2.0, 0.0, 0.3), np.zeros(1)
    free, tight, hopeless = (single(1.0, process, 30, top).top_up(floor, 0.1)[0] for top in (None, 10.5, 7.0))
    assert free < tight
    assert single(1.0 + tight, process, 30, 10.5).p_empty()[0, -1] == pytest.approx(0.1, abs=0.008)
    assert np.isnan(hopeless)


def test_thresholds_outside_the_walls_or_missing():
    outlook = mixture(np.full(3, 2.0), capacity=np.full(3, 5.0))
    threshold = np.array([-1, 6, np.nan])
    np.testing.assert_array_equal(outlook.p_below(threshold)[:, 0], [0, 1, np.nan])
    np.testing.assert_array_equal(outlook.p_reach(threshold)[:, 0], [0, 0, np.nan])


def test_parameters_are_those_of_the_process():
    found = single(1.0, Process(2.0, -0.1, 0.3), 4).parameters()
    np.testing.assert_allclose(np.concatenate(found).T, [[2, -0.1, 0.3]] * 4)


def test_a_capacity_out_of_reach_changes_nothing():
    free, held = (amounts_and_chances(mixture(capacity=top), STARTS + 1) for top in (None, np.full(5, 1e20)))
    for one, other in zip(free[0] + free[1], held[0] + held[1], strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9)
