"""The rule on known laws of demand, against exact answers."""

import itertools

import numpy as np
import pytest
from scipy import stats

from gqcli.forecasting.ordering.need import lead_times, need_of
from gqcli.forecasting.ordering.rule import TAIL_REVIEWS, cycle_cost, for_fill_rate, for_least_cost

PATHS = 2**14


def poisson(mean, steps):
    return np.random.default_rng(0).poisson(mean, (1, steps, PATHS)).astype(np.float32)


def need(demand, stock, lead, review=1, backorders=False, deviation=0.0):
    """`stock` is a row for each case: on hand, and then the deliveries."""
    stock = np.atleast_2d(np.asarray(stock, float))
    stock = np.pad(stock, ((0, 0), (0, demand.shape[1] + 1 - stock.shape[1])))
    times = lead_times(
        *(np.full(len(stock), float(each)) for each in (lead, deviation, review)), demand.shape[2]
    )
    return need_of(demand.repeat(len(stock), axis=0), stock, *times, backorders)


def least_cost(needs, holding, shortage, tail=0):
    each = np.ones(len(needs.unmet))
    return for_least_cost(needs, holding * each, shortage * each, tail * each, each > 0)


@pytest.mark.parametrize(("lead", "shortage", "on_hand"), [(0, 9, 0), (2, 5, 7), (3, 19, -12)])
def test_with_back_orders_it_is_the_newsvendor(lead, shortage, on_hand):
    order = least_cost(need(poisson(6, lead + 1), [on_hand], lead, backorders=True), 1, shortage)
    assert order == stats.poisson(6 * (lead + 1)).ppf(shortage / (shortage + 1)) - on_hand


def test_the_cost_of_a_cycle_is_the_newsvendors():
    amounts = np.array([[0.0, 4, 9]])
    exact = [
        stats.poisson(6).expect(lambda d, q=q: 2 * np.maximum(q - d, 0) + 5 * np.maximum(d - q, 0))
        for q in amounts[0]
    ]
    costs = cycle_cost(need(poisson(6, 1), [0], 0), amounts, np.array([2.0]), np.array([5.0]))
    assert costs[0] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("shortage", [4, 19])
def test_lost_sales_cost_within_two_percent_of_dynamic_programming(shortage):
    """With a lead time of 1 the state is the stock after the step's delivery."""
    states, chances = np.arange(31), stats.poisson(5).pmf(np.arange(31))
    left = np.maximum(states[:, None] - states, 0)
    costs = (left + shortage * np.maximum(states - states[:, None], 0)) @ chances

    def long_run(choose):
        values = np.zeros(len(states))
        for _ in range(300):
            later = values[np.minimum(left[..., None] + states, states[-1])].transpose(0, 2, 1) @ chances
            values = costs + choose(later / chances.sum())
            gain, values = values[0], values - values[0]
        return gain

    needs = need(poisson(5, 2 + TAIL_REVIEWS), states[:, None], 1)
    orders = least_cost(needs, 1, shortage, TAIL_REVIEWS).astype(int)
    best = long_run(lambda later: later.min(axis=1))
    # Zipkin, "Old and New Methods for Lost-Sales Inventory Systems", gives the same optimum.
    assert best == pytest.approx({4: 4.04, 19: 6.68}[shortage], abs=0.01)
    assert long_run(lambda later: later[states, orders]) < 1.02 * best


@pytest.mark.parametrize("rate", [0.8, 0.95, 0.99])
def test_a_fill_rate_gets_the_least_order_that_reaches_it(rate):
    def served(amount):
        return stats.poisson(21).expect(lambda d: np.minimum(d, amount + 4)) / 21

    (order,) = np.ceil(for_fill_rate(need(poisson(3, 7), [4], 0, review=7), np.array([rate])))
    assert served(order - 1) < rate <= served(order)


def test_need_is_what_a_plain_simulation_leaves_unmet():
    rng = np.random.default_rng(1)
    demand, stock = rng.poisson(4, (1, 9, 64)).astype(np.float32), [9, 0, 5, 0, 0, 7, 0, 0, 0, 0]
    needs = need(demand, stock, 3, review=4)
    for order, path in itertools.product([0, 3, 11], range(64)):
        level, unmet = stock[0], 0
        for step in range(7):
            level += stock[step + 1] + order * (step == 3) - demand[0, step, path]
            unmet, level = unmet + max(-level, 0) * (step >= 3), max(level, 0)
        assert max(needs.unmet[0, path] - order, 0) == unmet


def test_demand_that_is_lost_before_the_arrival_is_not_bought_for():
    steady = np.full((1, 8, 64), 10, np.float32)
    assert need(steady, [5], 6, review=2).unmet[0, 0] == 20
    assert need(steady, [5], 6, review=2, backorders=True).unmet[0, 0] == 75
    assert need(steady, [20], 1.5, review=2).unmet[0, 0] == 15


def test_the_chance_of_running_out_is_of_the_lead_time_alone():
    assert need(poisson(5, 4), [14], 3).p_empty[0] == pytest.approx(stats.poisson(15).sf(13), abs=0.01)
    assert need(poisson(5, 4), [0], 0).p_empty[0] == 0
    assert need(poisson(0, 4), [0], 3).p_empty[0] == 0


def test_lead_times_have_their_mean_and_deviation_and_never_overtake():
    this, following = lead_times(np.array([10.0]), np.array([3.0]), np.array([2.0]), 512)
    assert (this.mean(), this.std()) == pytest.approx((10, 3), rel=0.02)
    assert (following >= this).all()
    late = need(np.full((1, 40, 512), 10, np.float32), [120], 10, deviation=3)
    assert late.p_empty[0] == pytest.approx((this >= 12).mean())
