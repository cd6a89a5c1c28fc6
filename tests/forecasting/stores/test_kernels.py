"""The vectorised fits against plain ways to the same numbers."""

import numpy as np
import pytest
from scipy.optimize import minimize

from gqcli.forecasting.stores import hazard
from gqcli.forecasting.stores.calendar import Calendar
from gqcli.forecasting.stores.rules import Rules, order_times


def test_the_hazard_of_a_long_history_is_the_maximum_likelihood_one():
    rng = np.random.default_rng(1)
    fullness = rng.uniform(0, 2, 50_000)
    arrived = rng.logistic(size=fullness.size) < 0.5 - 4 * fullness

    def surprise(terms):
        odds = terms[0] - terms[1] * fullness
        return np.mean(np.logaddexp(0, odds) - arrived * odds)

    fit = hazard.fit_hazard(fullness[None], arrived[None], np.ones((1, fullness.size)))
    assert [fit.at_empty[0], fit.slope[0]] == pytest.approx(minimize(surprise, [0, 1]).x, abs=0.04)


@pytest.mark.parametrize("notice", [0, 3])
def test_order_times_are_the_first_allowed_step_at_the_point(notice):
    gone = np.random.default_rng(2).poisson(5, 200).cumsum().astype(float)
    supplied, previous = np.array([150.0, 420, 700]), np.array([9, 44, 107])
    rules = Rules(np.array([[60.0]]), np.array([[float(notice)]]))
    calendar = Calendar(period=np.array([7.0]), phase=np.array([2.0]))
    times = order_times(rules, calendar, gone[None], supplied[None, None], previous[None, None])
    reviews = [step for step in range(200) if not notice or (step + notice) % 7 == 2]
    assert times[0, 0].tolist() == [next(t for t in reviews if total - gone[t] <= 60) for total in supplied]
