import csv
import math
import re
from itertools import accumulate
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy.special import ndtr

from gqcli.core.common.lindley import backlog
from gqcli.core.supremum import bounds, exact, sampler, sizing
from gqcli.core.supremum.paths import draw_trace
from gqcli.core.supremum.tilting import suits_tilting, tilted_overflow
from gqcli.core.supremum.trace import measure
from gqcli.core.supremum.traffic import Autoregressive, Fractional, OrnsteinUhlenbeck, Traffic

ROWS = list(csv.DictReader(Path(__file__).with_name("reference.csv").read_text("utf-8").splitlines()))
SLOTTED = Traffic((Autoregressive(25, 0.9), Autoregressive(20, 0.97)), True)
FLUID = Traffic((OrnsteinUhlenbeck(80, 1), OrnsteinUhlenbeck(40, 20)), False)
LONG = Traffic((Fractional(1, 0.8),), True)


def parse(inputs):
    time, model, *rest = inputs.split(";")
    patterns = {
        r"(\d+)\*\(([-\d.]+)\)": Autoregressive,
        r"(\d+)\*exp\(-\|u\|/(\d+)\)": OrnsteinUhlenbeck,
        r"c=(\d+) H=([\d.]+)": Fractional,
        r"V\(t\)=(\d+)(t)": lambda variance, _: Fractional(variance, 0.5),
    }
    terms = [
        kind(float(first), second if second == "t" else float(second))
        for pattern, kind in patterns.items()
        for first, second in re.findall(pattern, model)
    ]
    given = {name: float(value) for name, value in (item.split("=") for item in rest)}
    return Traffic(tuple(terms), time == "time=discrete"), given


def sampled(traffic, kappa, buffer, paths=2000):
    return sampler.overflow(traffic, kappa, buffer, sampler.choose_grid(traffic, kappa, buffer), paths, 1)


def formula(row, traffic, kappa=None, x=None, eps=None):
    name = row["quantity"]
    if name.startswith("buffer_"):
        return sizing.buffers(traffic, kappa, eps)[name.removeprefix("buffer_")]
    if name.startswith("kappa_"):
        return sizing.kappas(traffic, x, eps)[name.removeprefix("kappa_")]
    m, t_star = bounds.exponent(traffic, kappa, x)
    return {
        "S": lambda: traffic.slope,
        "D": lambda: traffic.offset,
        "t_star": lambda: t_star,
        "exponent_m": lambda: m,
        "max_variance": lambda: bounds.max_variance(m),
        "lower_bound": lambda: bounds.lower_bound(m),
        "asymptotic_bound": lambda: bounds.asymptotic_bound(traffic, kappa, x),
        "effective_bandwidth": lambda: bounds.effective_bandwidth(traffic, kappa, x),
        "union_bound": lambda: bounds.union_bound(traffic, kappa, x),
        "Spitzer series": lambda: exact.independent_busy(traffic.slope, kappa),
        "exact asymptotic constant": lambda: exact.independent_tail(traffic.slope, kappa, x),
        "closed form": lambda: bounds.effective_bandwidth(traffic, kappa, x),
        "spectral solution of the fluid queue": lambda: exact.ornstein_uhlenbeck(traffic.terms[0], kappa, x),
    }[row["method"] if name == "P" else name]()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']}-{row['quantity']}")
def test_reference_value(row):
    traffic, given = parse(row["inputs"])
    value, error = float(row["value"]), float(row["error"])
    if row["error_type"] == "rel_tol":
        assert formula(row, traffic, **given) == pytest.approx(value, rel=error, abs=0)
        return
    found = sampled(traffic, given["kappa"], given["x"])
    assert abs(found.value - value) < 4 * math.hypot(found.error, error)
    m = bounds.exponent(traffic, given["kappa"], given["x"]).value
    assert bounds.lower_bound(m) < found.value < bounds.max_variance(m)
    if traffic.discrete:
        assert found.value < bounds.union_bound(traffic, given["kappa"], given["x"])
    if traffic.never_negative and bounds.has_decay_rate(traffic):
        assert found.value < bounds.effective_bandwidth(traffic, given["kappa"], given["x"])


def test_sampler_is_good_to_3_percent_at_1e_minus_20():
    found = sampled(Traffic((Autoregressive(1, 0),), True), 0.5, 45, 10_000)
    assert found.error < 0.03 * found.value
    assert found.value == pytest.approx(exact.independent_tail(1, 0.5, 45), rel=0.03, abs=0)


@pytest.mark.parametrize(
    ("traffic", "kappa", "buffer", "truth"),
    [
        (Traffic((Autoregressive(1, 0),), True), 0.5, 0, exact.independent_busy(1, 0.5)),
        (
            Traffic((OrnsteinUhlenbeck(4, 3),), False),
            3,
            9,
            exact.ornstein_uhlenbeck(OrnsteinUhlenbeck(4, 3), 3, 9),
        ),
    ],
)
def test_exact_values_agree_with_the_sampler(traffic, kappa, buffer, truth):
    found = sampled(traffic, kappa, buffer, 10_000)
    assert abs(found.value - truth) < 4 * found.error


def test_asymptotic_bound_is_under_the_truth_for_a_small_buffer_and_over_it_for_a_large_one():
    assert bounds.asymptotic_bound(SLOTTED, 16, 20) < sampled(SLOTTED, 16, 20).value / 5
    assert bounds.asymptotic_bound(SLOTTED, 16, 2300) > sampled(SLOTTED, 16, 2300).value


def test_tilting_agrees_with_the_reference_and_declines_where_it_is_erratic():
    found = tilted_overflow(SLOTTED, 8, 1000, 4000, 1)
    assert abs(found.value - 5.76722e-06) < 4 * found.error
    assert suits_tilting(SLOTTED, 8, 1000)
    assert not suits_tilting(SLOTTED, 16, 1000)


def test_the_sampler_agrees_with_a_plain_queue():
    seen = np.mean(backlog(draw_trace(SLOTTED, 10**6, 1) - 8) > 100)
    assert seen == pytest.approx(sampled(SLOTTED, 8, 100).value, rel=0.12)


def test_a_dense_grid_gives_what_the_even_one_gives(monkeypatch):
    monkeypatch.setattr(sampler, "EVEN_POINTS", 0)
    found = sampled(SLOTTED, 16, 500, 5000)
    assert abs(found.value - 2.33896e-08) < 4 * found.error


def test_a_thinned_grid_runs_only_a_little_low():
    traffic, kappa, buffer = Traffic((Autoregressive(1, 0),), True), 1e-3, 5000
    assert sampler.choose_grid(traffic, kappa, buffer).thinned
    assert 0.6 < sampled(traffic, kappa, buffer).value / exact.independent_tail(1, kappa, buffer) < 1.05


@pytest.mark.parametrize("correlation", [-0.999, -0.5, 0, 0.49, 0.5, 0.97, 1 - 1e-12])
def test_spread_is_the_sum_of_the_covariances(correlation):
    with mpmath.workdps(50):
        steps = accumulate((2 * mpmath.mpf(correlation) ** lag for lag in range(1, 40)), initial=1)
        truth = [float(3 * value) for value in accumulate(steps)]
    assert Autoregressive(3, correlation).spread(np.arange(1.0, 41)) == pytest.approx(truth, rel=1e-10)


@pytest.mark.parametrize(
    ("traffic", "step"), [(SLOTTED, 1), (FLUID, 0.3), (Traffic((Fractional(2, 0.3),), False), 0.1)]
)
def test_covariances_are_second_differences_of_the_spread(traffic, step):
    spread = traffic.spread(step * np.abs(np.arange(-1.0, 22)))
    assert traffic.covariances(20, step) == pytest.approx(np.diff(spread, 2) / 2, rel=1e-8)


@pytest.mark.parametrize(
    ("terms", "kappa", "buffer"),
    [
        ((Autoregressive(1, -0.999),), 0.001, 2),
        ((Autoregressive(100, 0.2), Autoregressive(0.5, 0.9995)), 1.5, 60),
        ((Fractional(1, 0.7),), 0.2, 400),
    ],
)
def test_exponent_and_union_bound_equal_a_scan_of_every_slot(terms, kappa, buffer):
    traffic = Traffic(terms, True)
    distances = bounds.distance(traffic, kappa, buffer, np.arange(1.0, 1e6))
    assert bounds.exponent(traffic, kappa, buffer).value == pytest.approx(distances.min() ** 2 / 2, rel=1e-9)
    assert bounds.union_bound(traffic, kappa, buffer) == pytest.approx(ndtr(-distances).sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("hurst", "kappa", "buffer"), [(0.1, 1e-9, 3), (0.999, 1e-6, 1e12), (0.7, 1e9, 1e-9)]
)
def test_fractional_noise_has_its_closed_form(hurst, kappa, buffer):
    m, t_star = bounds.exponent(Traffic((Fractional(4, hurst),), False), kappa, buffer)
    assert m == pytest.approx(
        (kappa / hurst) ** (2 * hurst) * (buffer / (1 - hurst)) ** (2 - 2 * hurst) / 8, abs=0, rel=1e-9
    )
    assert t_star == pytest.approx(hurst * buffer / ((1 - hurst) * kappa), rel=1e-4, abs=0)


def test_an_empty_fluid_buffer_has_its_limit():
    assert bounds.exponent(FLUID, 8, 0) == pytest.approx((8**2 / (2 * 120), 0))


@pytest.mark.parametrize("traffic", [SLOTTED, FLUID, LONG])
def test_each_size_gives_back_the_risk(traffic):
    def chance(name, kappa, buffer):
        if name in ("max_variance", "lower_bound"):
            return getattr(bounds, name)(bounds.exponent(traffic, kappa, buffer).value)
        return getattr(bounds, "asymptotic_bound" if name == "asymptotic" else name)(traffic, kappa, buffer)

    chances = [chance(name, 3, buffer) for name, buffer in sizing.buffers(traffic, 3, 1e-7).items()]
    chances += [chance(name, kappa, 90) for name, kappa in sizing.kappas(traffic, 90, 1e-7).items()]
    assert chances == pytest.approx([1e-7] * len(chances), rel=1e-8, abs=0)


def test_sizes_that_do_not_exist_are_infinite():
    assert sizing.buffers(Traffic((Fractional(1, 0.999),), True), 0.01, 1e-6)["max_variance"] == math.inf
    assert sizing.kappas(Traffic((Fractional(1, 0.7),), False), 0, 1e-6)["max_variance"] == math.inf


def test_a_trace_gives_back_short_memory():
    trace = measure(100 + draw_trace(SLOTTED, 10**6, 2))
    assert (trace.mean, trace.spreads[0], trace.slope) == pytest.approx((100, 45, SLOTTED.slope), rel=0.06)
    for traffic in (trace, trace.as_traffic()):
        assert bounds.exponent(traffic, 8, 1000).value / math.log(10) == pytest.approx(4.71, abs=0.3)


def test_a_trace_gives_back_long_memory():
    trace = measure(draw_trace(LONG, 10**5, 3))
    assert trace.long_memory
    assert trace.hurst == pytest.approx(0.8, abs=0.04)


def test_a_replay_meets_the_risk_that_it_is_sized_for():
    trace = measure(np.random.default_rng(4).exponential(1, 5000))
    assert trace.overflow_seen(0.3, trace.buffer_seen(0.3, 0.01)) == pytest.approx(0.01, abs=2e-4)
    assert trace.overflow_seen(trace.kappa_seen(6, 0.01), 6) == pytest.approx(0.01, abs=2e-4)
