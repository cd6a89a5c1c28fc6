"""Independent sources, a known total, and the paths of every component."""

import numpy as np
import pytest
from scipy.special import erf

import gqcli
from tests.cli.made_store import FLOWS, store, text

SOURCES = ("--source", "1:3:-0.2:4:47", "--source", "-0.5:2:0.05:9:82", "--elapsed", 10, "--start", 4)


def theorem_3(q, v, h, theta, tau, rho):
    """Equation 5.3 of "Gaussian Fluid Queue with Autocorrelated Input"."""
    root, image = np.sqrt(2 * h * (theta - tau * h)), np.exp(-2 * q * (tau * q - theta * rho) / theta**2)
    mirrored = erf((theta * (q + v) - (2 * tau * q - theta * rho) * h) / (theta * root))
    return (1 - image - erf((v - q + rho * h) / root) + image * mirrored) / 2


def test_sources_give_theorem_3(run):
    k, theta, tau, rho, z = np.array([[1, 3, -0.2, 4, 47], [-0.5, 2, 0.05, 9, 82]]).T
    left = theta / tau - 10
    process = k**2 @ theta, k**2 @ (theta / left), k @ rho - k @ ((z - 10 * rho) / left)
    rows = run("forecast", *SOURCES, "--threshold", 3, "--horizon", 12).rows
    np.testing.assert_allclose(rows.p_below, theorem_3(3, 4, rows.horizon, *process), rtol=1e-9)
    frame = gqcli.forecast(source=[SOURCES[1], SOURCES[3]], elapsed=10, start=4, threshold=3, horizon=12)
    np.testing.assert_allclose(frame.p_below, rows.p_below)


@pytest.mark.parametrize("past", [(), ("--elapsed", 10, "--net-so-far", 6)])
def test_sources_seen_only_as_a_sum_are_one_process(run, past):
    words = ("forecast", "--start", 4, "--horizon", 9, *past)
    apart = run(*words, "--source", "1:3:-0.2:4", "--source", "-0.5:2:0.04:9", "--source", "2:0:-0.1:0.1")
    summed = run(*words, "--alpha", 3.5, "--beta", -0.59, "--drift", -0.3)
    np.testing.assert_allclose(apart.rows.iloc[:, 3:], summed.rows.iloc[:, 3:], rtol=1e-8)


def test_the_source_that_ends_first_ends_the_sum(run):
    assert run("forecast", *SOURCES, "--horizon", 30).code == 0
    assert "last valid horizon is 30" in run("forecast", *SOURCES, "--horizon", 31).err


def test_a_known_total_gives_theorem_4_and_at_its_last_step_corollary_7(run):
    words = "--alpha 2 --beta 0.9 --drift 5 --start 2 --total -3 --over 4 --horizon 4 --threshold 1.5"
    rows = run("forecast", *words.split()).rows
    np.testing.assert_allclose(
        rows.p_below[:3], theorem_3(1.5, 2, rows.horizon[:3], 2, 0.5, -0.75), rtol=1e-9
    )
    assert rows.p_below[3] == pytest.approx(1 - np.exp(-2 * 1.5 * (1.5 + 3) / 8))
    assert rows.p_empty[3] == 1


@pytest.mark.parametrize("options", [(), ("--window", 40), (*FLOWS, "--window", 40), ("--reflected",)])
def test_a_known_total_takes_only_alpha_from_a_history(run, options):
    history, words = store(), ("forecast", "--total", -20, "--over", 50, "--horizon", 50)
    alpha = run("fit", *options, stdin=text(history)).rows.alpha[0]
    fitted = run(*words, *options, stdin=text(history)).rows
    typed = run(*words, "--alpha", alpha, "--start", history.level.iloc[-1]).rows
    np.testing.assert_allclose(fitted["q0.05"], typed["q0.05"], rtol=1e-9)
    assert fitted["q0.05"].iloc[-1] == pytest.approx(history.level.iloc[-1] - 20)


@pytest.mark.parametrize("words", [SOURCES, (*SOURCES, "--total", -3, "--over", 6)])
def test_paths_of_sources_add_up_and_follow_the_forecast(run, words):
    words = (*words, "--horizon", 6)
    rows = run("simulate", "queue", *words, "--paths", 5, "--seed", 1).rows
    totals = (rows.source1 - 0.5 * rows.source2).groupby(rows.series).cumsum()
    np.testing.assert_allclose(totals, rows.net, atol=1e-6)
    if "--total" in words:
        np.testing.assert_allclose(rows.net[rows.time == 6], -3, atol=1e-6)
    counted = run("simulate", "queue", *words, "--paths", 40_000, "--seed", 1, "--summary").rows
    np.testing.assert_allclose(counted.iloc[:, 3:], run("forecast", *words).rows.iloc[:, 3:], atol=0.15)


def test_the_components_of_a_model_have_its_conditioned_covariance(run):
    alpha, beta = np.array([[4, 1.5], [1.5, 2]]), -np.array([[0.1, 0.06], [0.06, 0.08]])
    cells = [(i, j, a, b) for i, a in enumerate(("net", "rain")) for j, b in enumerate(("net", "rain"))]
    model = "series,row,column,alpha,beta,drift,step\n"
    model += "".join(f"dam,{a},{b},{alpha[i, j]},{beta[i, j]},{i},1\n" for i, j, a, b in cells)
    words = ("simulate", "queue", "--model", "-", "--start", 5, "--seed", 3, "--horizon")
    rows = run(*words, 4, "--paths", 20_000, stdin=model).rows
    net, rain = np.diff(rows.net.to_numpy().reshape(-1, 5)), rows.rain.to_numpy().reshape(-1, 5)[:, 1:]
    truth = np.kron(alpha, np.eye(4)) - np.kron(beta, np.ones((4, 4)))
    np.testing.assert_allclose(np.cov(np.hstack([net, rain]).T), truth, atol=0.12)
    assert rain.mean() == pytest.approx(1, abs=0.02)
    few, more = (run(*words, steps, "--paths", 2, stdin=model).out.splitlines() for steps in (4, 9))
    assert set(few) < set(more)


def test_the_paths_of_a_fit_with_flows_can_be_fitted_again(run):
    history = store()
    history["level"] += 1e4
    options = (*FLOWS, "--covariate", "rain", "--window", 20)
    model = run("fit", *options, "--extend-to", 1e9, "--save", "-", stdin=text(history)).out
    paths = run("simulate", "queue", "--horizon", 3000, "--seed", 1, stdin=model)
    assert list(paths.rows)[-3:] == ["in", "out", "rain"]
    np.testing.assert_allclose((paths.rows["in"] - paths.rows.out).cumsum(), paths.rows.net, atol=1e-4)
    first, again = (run("fit", *options, stdin=rows).rows.alpha for rows in (text(history), paths.out))
    np.testing.assert_allclose(again, first, rtol=0.1)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--source 1:2:0", "K:ALPHA:BETA:DRIFT"),
        ("--source 1:2:0:x", "K:ALPHA:BETA:DRIFT"),
        ("--source 1:nan:0:0", "must be a number"),
        ("--source 1e200:2:0:0", "must be a number"),
        ("--source 1:-2:0:0", "alpha is a variance"),
        ("--source 0:2:0:0", "needs a weight"),
        ("--source 1:2:0:0 --alpha 1", "one more source"),
        ("--source 1:2:0:0:4", "needs --elapsed"),
        ("--source 1:2:0:0 --elapsed 3", "NET"),
        ("--source 1:2:0:0:4 --elapsed 3 --net-so-far 1", "Leave one out"),
        ("--source 1:2:1:0:4 --elapsed 2", "Source 1 ends"),
        ("--source 1:2:0:0 --method mle", "each set the parameters"),
        ("--alpha 2 --total 3", "go together"),
        ("--alpha 2 --total 3 --over 0", "1 step or more"),
        ("--alpha 2 --total 3 --over 5", "last valid horizon is 5"),
        ("--alpha 2 --shrink 0", "--method mle"),
    ],
)
def test_bad_options_are_explained(run, words, said):
    result = run("forecast", "--start", 5, *words.split())
    assert (result.code, result.out) == (2, "")
    assert said in result.err
