import csv
import math
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from gqcli.core.common.lindley import backlog
from gqcli.core.service.distribution import distribution
from gqcli.core.service.estimates import estimate
from gqcli.core.service.server import make_server
from gqcli.core.service.simulation import Workload
from gqcli.core.service.sizes import Erlang, Fixed, Hyperexponential, Pareto
from gqcli.core.service.transform import moment, response_time

ROWS = list(csv.DictReader(Path(__file__).with_name("reference.csv").read_text("utf-8").splitlines()))
PAPER = make_server([[-0.0008, 0.0008], [0.00125, -0.00125]], [2, 4], [0.4, 1.5])
NOISY = make_server([[-0.5, 0.5], [1, -1]], [1, 2], [2, 3])
THREE = make_server([[-0.05, 0.03, 0.02], [0.1, -0.3, 0.2], [0.01, 0.04, -0.05]], [1, 3, 0.5], [0.5, 2, 0])
SIZES = {
    "deterministic": Fixed,
    "exponential": lambda mean: Hyperexponential((1.0,), (mean,)),
    "Erlang": Erlang,
    "hyperexponential": lambda *values: Hyperexponential(values[::2], values[1::2]),
    "Pareto": Pareto,
}


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d[\d.]*(?:e-\d+)?", text)]


@cache
def parse(inputs):
    given = dict(item.split("=") for item in inputs.split(";"))
    rows = [numbers(row) for row in given["Q"].split("/")]
    server = make_server(rows, numbers(given["mu"]), numbers(given["sigma"]))
    size = SIZES[given["W"].split()[0]](*numbers(given["W"]))
    start = server.start(int(given["start"]) if "start" in given else None)
    return Workload(server, size, start, 1 / numbers(given["lam"])[1] if "lam" in given else None)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']}-{row['quantity']}")
def test_reference_value(row):
    workload, name, value, error = (
        parse(row["inputs"]),
        row["quantity"],
        float(row["value"]),
        float(row["error"]),
    )
    model = workload.server, workload.size, workload.start
    if name == "response_persistent":
        found = estimate(workload, int(min(2e5, 1e6 / workload.switches_per_job)), [], [0.5], 1).response
        assert abs(found.value - value) < 4 * math.hypot(found.error, error)
        return
    if name == "response_PK":
        found = response_time(workload.server, workload.size, workload.arrival_rate)
    elif name.startswith("moment"):
        found = moment(*model, int(name[-1]))
    else:
        found = getattr(distribution(*model), name.split("(")[0])(*numbers(name))
    assert found == pytest.approx(value, **{row["error_type"][:3]: error})


@pytest.mark.parametrize(
    ("server", "size"),
    [
        (PAPER, Fixed(100)),
        (PAPER, Erlang(4, 100)),
        (PAPER, Hyperexponential((0.3, 0.7), (200, 20))),
        (NOISY, Fixed(1)),
        (NOISY, Hyperexponential((1,), (2,))),
        (THREE, Pareto(9, 5)),
        (THREE, Fixed(10)),
    ],
)
def test_each_formula_agrees_with_the_simulator(server, size):
    model = server, size, server.start(2)
    law = distribution(*model)
    found = estimate(Workload(*model), 60_000, [law.quantile(0.1), law.quantile(0.8)], [0.05, 0.6], 2)
    pairs = [(moment(*model, order), seen) for order, seen in found.moments.items()]
    pairs += [(law.cdf(time), seen) for time, seen in found.cdf.items()]
    pairs += [(law.quantile(chance), seen) for chance, seen in found.quantiles.items()]
    assert max(abs(seen.value - truth) / seen.error for truth, seen in pairs) < 4


def test_response_time_agrees_with_a_queue_of_independent_services():
    blocks = Workload(PAPER, Fixed(100), PAPER.busy_start).blocks(200_000, 3)
    times = np.concatenate([times for times, _ in blocks])
    waits = backlog(times - np.random.default_rng(3).exponential(500, len(times)))
    assert waits.mean() + times.mean() == pytest.approx(response_time(PAPER, Fixed(100), 0.002), rel=0.015)


def test_one_state_is_normal():
    server = make_server([[0]], [2], [3])
    law = distribution(server, Fixed(4), server.start(1))
    for time in (-20, -1, 0, 8, 30):
        assert law.cdf(time) == pytest.approx(ndtr((time - 8) / 6), abs=2e-9)
    assert law.quantile(ndtr(-3)) == pytest.approx(-10, rel=1e-6)
    assert moment(server, Fixed(4), server.start(1), 4) == pytest.approx(8**4 + 6 * 8**2 * 36 + 3 * 36**2)


@pytest.mark.parametrize("shape", [0.3, 1.001, 2.5, 40, 1000])
def test_pareto_sizes_agree_with_quadrature(shape):
    server, size = make_server([[0]], [2], [0.7]), Pareto(shape, 5)
    law = distribution(server, size, server.start(1))
    for time in (9, 14, 60):

        def density(u, time=time):
            work = 5 * math.exp(u / shape)
            return math.exp(-u) * ndtr((time - 2 * work) / (0.7 * math.sqrt(work)))

        assert law.cdf(time) == pytest.approx(quad(density, 0, min(40, 6 * shape), limit=500)[0], abs=2e-8)
    mean, square = (shape * 5**k / (shape - k) if shape > k else math.inf for k in (1, 2))
    assert moment(server, size, server.start(1), 1) == pytest.approx(2 * mean, rel=1e-7)
    assert moment(server, size, server.start(1), 2) == pytest.approx(4 * square + 0.49 * mean, rel=1e-7)


def test_a_job_that_meets_no_noise_and_no_switch_is_an_atom():
    server = make_server([[-0.0008, 0.0008], [0.00125, -0.00125]], [2, 4], [0, 0])
    law = distribution(server, Fixed(100), server.start(1))
    assert (law.cdf(199.9), law.cdf(200)) == pytest.approx((0, math.exp(-0.16)), abs=1e-4)
    assert law.quantile(0.5) == pytest.approx(200, rel=1e-10)


@pytest.mark.parametrize("rate", [1e6, 1e9])
def test_states_that_switch_very_fast_act_as_one(rate):
    stiff = make_server(
        [[-rate - 0.0008, rate, 0.0008], [rate, -rate - 0.0008, 0.0008], [0.00125, 0, -0.00125]],
        [2, 2, 4],
        [0.4, 0.4, 1.5],
    )
    one, other = ((server, Fixed(100), server.start(1)) for server in (stiff, PAPER))
    assert moment(*one, 3) == pytest.approx(moment(*other, 3), rel=1e-9)
    assert distribution(*one).cdf(300) == pytest.approx(distribution(*other).cdf(300), abs=1e-7)


def test_a_ring_of_many_like_states_acts_as_one():
    ring = np.roll(np.eye(40), 1, axis=1) - np.eye(40)
    server = make_server(ring.tolist(), [2] * 40, [3] * 40)
    assert server.stationary == pytest.approx(1 / 40)
    assert distribution(server, Fixed(4), server.start(7)).cdf(11) == pytest.approx(ndtr(0.5), abs=2e-9)


def test_many_erlang_stages_approach_a_fixed_size():
    blurred, sharp = (moment(PAPER, size, PAPER.start(1), 2) for size in (Erlang(1000, 100), Fixed(100)))
    assert blurred == pytest.approx(4.689e4, rel=7e-4)
    assert sharp < blurred
