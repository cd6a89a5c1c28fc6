"""`forecast` from a saved model and from typed parameters."""

import numpy as np
import pandas as pd
import pytest

from tests.cli.made_store import FLOWS, store, text

NUMBERS = ["mean", "q0.05", "q0.5", "q0.95", "p_empty", "lost"]


@pytest.fixture
def saved(run, tmp_path):
    def saved(history, *options):
        assert run("fit", *options, "--save", tmp_path / "m.json", stdin=text(history)).code == 0
        return "forecast", "--model", tmp_path / "m.json"

    return saved


def assert_same(one, other):
    np.testing.assert_allclose(one.rows[NUMBERS], other.rows[NUMBERS], rtol=1e-8, atol=1e-200)


@pytest.mark.parametrize("options", [(), ("--drift", 0.1), ("--reflected",)])
def test_a_saved_model_gives_the_forecast_of_its_printed_parameters(run, tmp_path, options):
    paths = run(
        "simulate",
        "queue",
        *["--alpha", "2", "--beta", "-0.02", "--start", "5", "--horizon", "300", "--seed", "4"],
    )
    row = run("fit", "-", *options, "--save", tmp_path / "m.json", stdin=paths.out).rows.iloc[0]
    last = paths.rows.level.iloc[-1]
    typed = {"alpha": row.alpha, "beta": row.beta, "drift": row.drift, "start": last}
    typed |= {"elapsed": 300, "net-so-far": last - 5 if "--reflected" in options else paths.rows.net.iloc[-1]}
    from_model = run("forecast", "--model", tmp_path / "m.json", "--horizon", 5)
    assert_same(from_model, run("forecast", *(f"--{k}={v}" for k, v in typed.items()), "--horizon", 5))
    assert from_model.rows.time.tolist() == [301, 302, 303, 304, 305]


SETTINGS = [(), FLOWS, ("--window", 40), ("--window", 40, *FLOWS, "--covariate", "rain")]


@pytest.mark.parametrize("options", SETTINGS)
def test_the_saved_state_is_the_fitted_history(run, saved, options):
    history = store()
    forecast = saved(history, *options)
    fitted = run("forecast", "--method", "mle", *options, stdin=text(history))
    assert run(*forecast).out == fitted.out
    for repeated in history, history[-50:], history[-1:]:
        again = run(*forecast, stdin=text(repeated))
        assert_same(again, fitted)
        assert again.err == ""


@pytest.mark.parametrize("options", SETTINGS)
@pytest.mark.parametrize("new", [1, 25])
def test_new_rows_carry_on_from_the_saved_state(run, saved, options, new):
    history = store(400 + new)
    forecast = saved(history[:401], *options)
    whole = run(*forecast, stdin=text(history))
    assert whole.rows["mean"][0] != run(*forecast).rows["mean"][0]
    for first in 350, 400, 401:
        later = run(*forecast, stdin=text(history[first:]))
        assert_same(later, whole)
        assert later.rows.time.equals(whole.rows.time)


def test_the_levels_bridge_a_gap_after_the_model_but_flows_cannot(run, saved):
    history = store(430)
    forecast = saved(history[:401])
    assert_same(run(*forecast, stdin=text(history[-1:])), run(*forecast, stdin=text(history)))
    forecast = (*saved(history[:401], *FLOWS), "--explain")
    later, then = run(*forecast, stdin=text(history[-1:])).rows, run(*forecast).rows
    np.testing.assert_allclose(later.drift, then.drift)
    np.testing.assert_allclose(later["mean"] - then["mean"], history.level[430] - history.level[400])


def test_a_cumulative_net_input_carries_on(run, saved):
    history = store(410).assign(total=lambda frame: frame.level - 1000)
    forecast = saved(history[:401], "--net", "total")
    for first in 390, 405:
        assert_same(run(*forecast, stdin=text(history[first:])), run(*forecast, stdin=text(history)))


def test_a_history_that_contradicts_the_model_stands_alone(run, saved):
    history = store()[["date", "level"]]
    row = run("fit", stdin=text(history)).rows.iloc[0]
    other = text(history[-30:].assign(level=lambda frame: frame.level + 5))
    result = run(*saved(history), stdin=other)
    assert "saved state is not used" in result.err
    assert_same(result, run("forecast", f"--alpha={row.alpha}", f"--beta={row.beta}", stdin=other))


def test_each_series_has_its_own_state_and_an_unknown_one_fails(run, saved):
    history = pd.concat([store(200, 1).assign(sku="a"), store(300, 2).assign(sku="b")])
    forecast = saved(history, "--window", 30)
    assert run(*forecast).rows.groupby("series").time.first().tolist() == ["2024-07-20", "2024-10-28"]
    result = run(*forecast, stdin="sku,date,level\nb,2024-10-28,40\nc,2024-10-28,50\n")
    assert (result.code, set(result.rows.series)) == (4, {"b"})
    assert "not in the model" in result.err


def test_a_model_of_one_series_lends_its_parameters(run, saved):
    result = run(*saved(store(), "--window", 30), stdin="date,stock\n2026-01-05,40\n")
    assert (result.code, result.rows.series[0]) == (0, "stock")
    assert "not its saved state" in result.err


def test_another_step_or_other_flows_are_refused(run, saved):
    history = store()
    forecast = saved(history)
    assert "step" in run(*forecast, "--step", "1w", stdin=text(history)).err
    assert run(*forecast, stdin="time,level\n1,5\n2,6\n").code == 1
    assert "0 --inflow" in run(*forecast, *FLOWS, stdin=text(history)).err


def test_typed_parameters_give_the_reference_law(run):
    words = "--alpha 2 --beta -0.1 --drift -0.5 --start 8 --elapsed 20 --net-so-far 6 --horizon 10 --explain"
    row = run("forecast", *words.split()).rows.iloc[-1]
    truth = [0.655373259284, 7.00490752638, 15.2242723256, -0.05, -0.1]
    assert row[["q0.05", "q0.5", "q0.95", "beta", "drift"]].tolist() == pytest.approx(truth, rel=1e-9)


def test_the_last_valid_horizon_is_valid(run):
    words = ("forecast", "--alpha", 0.3, "--beta", 0.1, "--start", 5, "--horizon")
    assert run(*words, 3).rows["q0.5"].iloc[-1] == pytest.approx(5)
    result = run(*words, 4)
    assert (result.code, result.out) == (1, "")
    assert "last valid horizon is 3" in result.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--alpha 0 --start 1", "--alpha 0"),
        ("--alpha -2 --start 1", "above 0"),
        ("--alpha inf --start 1", "--alpha inf"),
        ("--alpha 1 --beta nan --start 1", "--beta nan"),
        ("--alpha 1 --start -1", "--start -1"),
        ("--alpha 1", "--start"),
        ("--start 1", "--alpha"),
        ("--alpha 1 --start 1 --elapsed 4", "--net-so-far"),
        ("--alpha 1 --start 1 --net-so-far 4", "--elapsed"),
        ("--alpha 1 --beta 0.1 --start 1 --elapsed 10 --net-so-far 1", "no horizon is valid"),
        ("--alpha 1 --start 5 --capacity 4", "--capacity"),
        ("--alpha 1 --start 0 --capacity 0", "above 0"),
        ("--alpha 1 --start 5 --threshold -1", "must be from 0"),
        ("--alpha 1 --start 5 --threshold low", "--threshold"),
        ("--model m.json --drift 1", "--model"),
        ("--model absent.json", "absent.json"),
    ],
)
def test_bad_parameters_are_explained(run, words, said):
    result = run("forecast", *words.split())
    assert (result.code in (1, 2), result.out) == (True, "")
    assert said in result.err


def test_a_saved_level_over_the_capacity_is_treated_as_a_history_is(run, saved):
    history = pd.concat(
        store().assign(
            series=name, level=lambda rows, last=last: rows["level"] - rows["level"].iloc[-1] + last
        )
        for name, last in {"under": 900, "brimming": 1020, "over": 2000}.items()
    )
    options = (*saved(history), "--capacity", 1000, "--horizon", 2)
    alone, with_history = run(*options), run(*options, stdin=text(history.groupby("series").tail(1)))
    assert (alone.code, set(alone.rows["series"])) == (4, {"under", "brimming"})
    assert alone.err == with_history.err
    assert "saved state is not used" not in alone.err
    assert_same(alone, with_history)
