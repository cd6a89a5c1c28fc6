"""The laws of the simulated queues, beside independent services, and the sweep over a1."""

import numpy as np
import pytest

from gqcli.core.qarch.simulation import BLOCK
from tests.cli.test_models import values

QARCH = ("simulate", "qarch", "--a0", 1, "--seed", 1)


def agrees(result, name, truth):
    row = result.rows.set_index("quantity").loc[name]
    return abs(row.value - truth) < 4 * row.std_error < 0.1 * truth


def test_the_response_time_of_exponential_jobs_is_exponential(run):
    words = "--mu 2 --size exponential:1 --arrival-rate 0.25 --quantiles 0.5,0.9 --deadline 3 --seed 1"
    result = run("simulate", "service", *words.split())
    assert agrees(result, "response_cdf(3)", 1 - np.exp(-0.75))
    assert all(agrees(result, f"response_quantile({p})", -4 * np.log(1 - p)) for p in (0.5, 0.9))


def test_a_response_time_needs_a_queue(run):
    words = "--mu 2 --size exponential:1 --deadline 3 --customers 100"
    assert "response" not in run("simulate", "service", *words.split()).out


def test_with_no_memory_both_queues_are_m_m_1(run):
    result = run(*QARCH, "--load", 0.7, "--length", "0,3", "--quantiles", 0.9)
    for twin in "", "_MG1":
        assert all(agrees(result, f"queue_cdf{twin}({n})", 1 - 0.7 ** (n + 1)) for n in (0, 3))
        assert agrees(result, f"wait_quantile{twin}(0.9)", np.log(7) / 0.3)
        assert values(result)[f"queue_quantile{twin}(0.9)"] == 6


@pytest.mark.parametrize("weights", ["0.3", "0.2,0.15"])
def test_the_independent_twin_has_pollaczek_and_khinchines_means(run, weights):
    model = ("--a1", weights, "--load", 0.7)
    result, exact = run(*QARCH, *model), values(run("bound", "qarch", "--a0", 1, *model))
    assert all(agrees(result, name, exact[name]) for name in ("EQ_MG1", "wait_MG1", "sojourn_MG1", "cov_MG1"))
    assert values(result)["queue_quantile(0.99)"] > values(result)["queue_quantile_MG1(0.99)"]


def test_a_trace_is_two_queues_with_the_same_arrivals(run):
    rows = run(*QARCH, "--a1", 0.3, "--load", 0.95, "--trace", "--customers", 2 * BLOCK).rows
    for twin, memory in ("", 0.3), ("_MG1", 0):
        times, waits, queue = (rows[name + twin] for name in ("service_time", "wait", "queue"))
        leaves = (rows.arrival + waits + times).to_numpy()
        np.testing.assert_allclose(waits[1:], np.maximum(leaves[:-1] - rows.arrival[1:], 0), atol=1e-6)
        for customer in range(BLOCK - 300, BLOCK + 300):
            assert queue[customer] == (leaves[:customer] > rows.arrival[customer]).sum()
        assert times.autocorr() == pytest.approx(memory, abs=0.02)
    np.testing.assert_allclose(
        *rows[["service_time", "service_time_MG1"]].quantile([0.1, 0.99]).T.values, rtol=0.04
    )


@pytest.mark.parametrize(("order", "models"), [(1, ["0", "0.1", "0.2", "0.3"]), (2, ["0,0.1", "0.2,0.3"])])
def test_a_sweep_over_a1_is_each_model_by_itself(run, order, models):
    words = ("bound", "qarch", "--a0", 1, "--load", 0.5, "--a1")
    rows = run(*words, ",".join(models), "--order", order).rows
    for (_, swept), model in zip(rows.groupby("a1"), models, strict=True):
        assert swept.value.tolist() == run(*words, model).rows.value.tolist()


@pytest.mark.parametrize(
    "words", ["--a1 0.1,0.2 --order 1", "--a1 0.2 --length 0,1,2"], ids=["over a1", "the cdf"]
)
def test_they_can_be_drawn(run, tmp_path, words):
    assert (
        run(*QARCH, *words.split(), "--load", 0.5, "--customers", 9000, "--plot", tmp_path / "q.svg").code
        == 0
    )
    assert "_MG1" in (tmp_path / "q.svg").read_text()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--a1 0.2,0.4,0.6", "add --order 1"),
        ("--a1 0.2,0.1,0.3 --order 2", "so many for each"),
        ("--a1 0.1,0.2 --order 1 --trace", "--trace draws from one model"),
        ("--trace --samples", "neither together"),
        ("--length -1", "from 0 up"),
    ],
)
def test_bad_options_are_explained(run, words, said):
    result = run(*QARCH, "--load", 0.5, *words.split())
    assert (result.code in (1, 2), result.out) == (True, "")
    assert said in result.err
