import csv
import math
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from gqcli.core.qarch.exact import exact_extra
from gqcli.core.qarch.fit import fit
from gqcli.core.qarch.innovations import Gamma, empirical, three_point
from gqcli.core.qarch.means import Queue
from gqcli.core.qarch.model import Services
from gqcli.core.qarch.simulation import draw_services, recur, simulate

ROWS = list(csv.DictReader(Path(__file__).with_name("reference.csv").read_text("utf-8").splitlines()))


def numbers(text):
    return [float(word) for word in re.findall(r"(?<=[= ])[\d.]+", text)]


def queue_at(load, weights, innovation, base=1.0):
    services = Services(base, tuple(weights), innovation)
    return Queue(services, load / services.mean)


def plain_recursion(base, weights, innovations, recent):
    times = list(recent)
    for innovation in innovations:
        times.append((base + sum(a * times[-lag] for lag, a in enumerate(weights, 1))) * innovation)
    return np.array(times[len(recent) :])


@cache
def fitted(inputs):
    base, *weights, count, state = numbers(inputs.split(";")[1])
    state, innovations = int(state), []
    for _ in range(int(count)):
        state = 48271 * state % 2147483647
        innovations.append(-math.log(state / 2147483647))
    times = plain_recursion(base, weights, innovations, [base / (1 - sum(weights))] * len(weights))
    found = fit(times, len(weights))
    return {f"a{lag}_hat": value for lag, value in enumerate(found.coefficients)} | {
        "c2_hat": found.second_moment,
        "se_a1": found.errors[1],
        "last_data_value": times[-1],
    }


def parse(inputs):
    (base,), weights, law, (load,) = map(numbers, inputs.split(";"))
    return queue_at(load, weights, three_point(*law) if len(law) == 2 else Gamma(*law or [1]), base)


@cache
def formulas(inputs):
    queue = parse(inputs)
    found = {
        "mean_service": queue.services.mean,
        "var_service": queue.services.variance,
        "EQ_MG1": queue.number(0),
        "EQ_lower_paper": queue.number(queue.extra_lower),
        "EQ_upper_paper": queue.number(queue.extra_upper),
        "EQ_upper_sharp": queue.number(queue.extra_sharp),
        "cov_lower": queue.covariance(queue.extra_lower),
        "cov_upper": queue.covariance(queue.extra_upper),
    } | {f"r{lag}": r for lag, r in enumerate(queue.services.correlations, 1)}
    if queue.services.first_order:
        extra = exact_extra(queue).value
        found |= {"EQ": queue.number(extra), "mean_wait": queue.wait(extra), "cov": queue.covariance(extra)}
    return found


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']}-{row['quantity']}")
def test_reference_value(row):
    value, error = float(row["value"]), float(row["error"])
    if row["error_type"] == "se":
        found = simulate(parse(row["inputs"]), 4_000_000, 1)[row["quantity"]]
        assert abs(found.value - value) < 4 * math.hypot(found.error, error)
    else:
        found = (fitted if row["inputs"].startswith("fit") else formulas)(row["inputs"])
        assert found[row["quantity"]] == pytest.approx(value, rel=error, abs=1e-14)


@pytest.mark.parametrize(
    "queue",
    [
        queue_at(0.7, [0.25], Gamma(1)),
        queue_at(0.05, [0.3], Gamma(1)),
        queue_at(0.5, [0.9], Gamma(40)),
        queue_at(0.6, [0.5], three_point(0.3, 0.8)),
        queue_at(0.6, [0.4], empirical(np.random.default_rng(1).lognormal(0, 0.5, 300))),
    ],
)
def test_each_formula_agrees_with_the_simulator(queue):
    extra, services, found = exact_extra(queue).value, queue.services, simulate(queue, 1_000_000, 2)
    truth = {
        "mean_service": services.mean,
        "var_service": services.variance,
        "p_empty": 1 - queue.load,
        "EQ": queue.number(extra),
        "EQ_identity": queue.number(extra),
        "mean_wait": queue.wait(extra),
        "mean_sojourn": queue.wait(extra) + services.mean,
        "cov": queue.covariance(extra),
    }
    assert found.keys() == truth.keys()
    for name, (value, error) in found.items():
        assert abs(value - truth[name]) < 4 * error + 1e-4 * value, name
    assert (
        queue.number(max(queue.extra_lower, 0)) < found["EQ_identity"].value < queue.number(queue.extra_sharp)
    )


def test_moments_and_bounds_of_a_higher_order_agree_with_the_simulator():
    queue = queue_at(0.7, [0.2, 0.0, 0.3], Gamma(3))
    times = draw_services(queue.services, 1_000_000, 3)
    assert times.var() == pytest.approx(queue.services.variance, rel=0.02)
    seen = [np.corrcoef(times[lag:], times[:-lag])[0, 1] for lag in (1, 2, 3)]
    assert seen == pytest.approx(queue.services.correlations, abs=0.01)
    assert queue.number(0) < simulate(queue, 1_000_000, 3)["EQ"].value < queue.number(queue.extra_sharp)


def test_limit_cases_are_the_classical_queues():
    independent, constant = queue_at(0.8, [0.0], Gamma(1)), queue_at(0.8, [0.6], three_point(0, 0))
    assert independent.number(exact_extra(independent).value) == pytest.approx(0.8 / 0.2)
    assert constant.number(exact_extra(constant).value) == pytest.approx(0.8 + 0.8**2 / (2 * 0.2))


def test_the_wait_keeps_its_digits_at_a_light_load():
    """An arrival then waits only for the rest of one service: lambda E v^2 / 2."""
    queue = queue_at(1e-6, [0.3], Gamma(1))
    assert queue.wait(exact_extra(queue).value) == pytest.approx(queue.wait(0), rel=1e-3, abs=0)


def test_the_tail_index_and_the_edge_of_finite_variance():
    index = Services(1, (0.5,), Gamma(1)).tail_index
    assert 0.5**index * math.gamma(index + 1) == pytest.approx(1)
    assert index == pytest.approx(3.46, abs=0.005)
    assert Services(1, (0.5,), three_point(0.3, 0.8)).tail_index == math.inf
    assert Services(1, (0.7071,), Gamma(1)).variance < Services(1, (0.7072,), Gamma(1)).variance == math.inf


@pytest.mark.parametrize("weights", [(0.0,), (0.3,), (0.99,), (0.2, 0.15), (0.1, 0, 0, 0.3, 0, 0, 0.4)])
def test_the_blocked_recursion_equals_the_plain_one(weights):
    random = np.random.default_rng(4)
    innovations, recent = random.exponential(1, (60, 9)), random.random(len(weights))
    blocked = recur(Services(2, weights, Gamma(1)), innovations, recent)
    assert blocked == pytest.approx(plain_recursion(2, weights, innovations.T.ravel(), recent), rel=1e-12)


def test_intervals_of_the_fit_cover_the_truth():
    runs = draw_services(Services(1, (0.4,), Gamma(2)), 200 * 2000, 5).reshape(200, -1)
    fits = [fit(times, 1) for times in runs]
    assert 0.9 < np.mean([abs(found.coefficients[1] - 0.4) < 1.96 * found.errors[1] for found in fits]) < 0.99
    assert np.mean([found.independence() < 0.01 for found in fits]) < 0.05


def test_negative_correlation_is_fitted_as_none_and_shows_in_the_residuals():
    found = fit(np.tile([1.0, 3.0], 500) * np.random.default_rng(6).gamma(20, 0.05, 1000), 1)
    assert found.coefficients[1] == 0
    assert math.isnan(found.errors[1])
    assert found.independence() < 1e-6
