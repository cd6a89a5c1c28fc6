"""The commands feed each other."""

import json

import numpy as np
import pandas as pd
import pytest

import gqcli
from tests.cli.made_store import FLOWS, store, text

TWO = text(pd.concat([store(200, 1).assign(sku="=a"), store(300, 2).assign(sku="007")]))
FIT = ("fit", "--window", 20)


def test_a_model_on_stdout_is_the_saved_one(run, tmp_path):
    piped = run(*FIT, "--save", "-", stdin=TWO).out
    rows = run(*FIT, "--save", tmp_path / "m.json", stdin=TWO).out
    assert json.loads(piped) == json.loads((tmp_path / "m.json").read_bytes())
    assert run(*FIT, "--save", "-", "-o", tmp_path / "rows.csv", stdin=TWO).out == piped
    assert (tmp_path / "rows.csv").read_text() == rows
    truth = run("forecast", "--method", "mle", *FIT[1:], "--horizon", 5, stdin=TWO).out
    for words, model in (("--model", "-"), piped), ((), piped), (("--model", "-"), piped.encode("utf-16")):
        assert run("forecast", *words, "--horizon", 5, stdin=model).out == truth


def test_a_piped_model_takes_a_history_or_a_start(run, tmp_path):
    (history := tmp_path / "history.csv").write_text(TWO)
    model, words = run(*FIT, "--save", "-", stdin=TWO).out, ("forecast", "--model", "-", "--horizon", 1)
    alone = run(*words, stdin=model).rows
    np.testing.assert_allclose(run(*words, history, stdin=model).rows["mean"], alone["mean"])
    moved = run(*words, "--start", 5000, "--explain", stdin=model)
    assert (moved.err, moved.rows.time.tolist()) == ("", alone.time.tolist())
    np.testing.assert_allclose(moved.rows["mean"], 5000 + moved.rows.drift)


@pytest.mark.parametrize("form", [(), ("--format", "json"), ("--matrix",), (*FLOWS, "--matrix"), FLOWS])
@pytest.mark.parametrize("named", [(), ("--model", "-")])
def test_fits_rows_are_typed_parameters_for_each_series(run, form, named):
    words = ("--start", 5, "--horizon", 3, "--elapsed", 4, "--net-so-far", 2)
    rows = run("forecast", *named, *words, stdin=run(*FIT, *form, stdin=TWO).out).rows
    for fit in run(*FIT, stdin=TWO).rows.itertuples():
        typed = run("forecast", f"--alpha={fit.alpha}", f"--beta={fit.beta}", f"--drift={fit.drift}", *words)
        np.testing.assert_allclose(
            rows[rows.series == fit.series].iloc[:, 1:], typed.rows.iloc[:, 1:], rtol=1e-7
        )


@pytest.mark.parametrize("window", [None, 20])
def test_fits_rows_and_a_history_give_the_fitted_forecast(window):
    history = store()
    found = gqcli.forecast(history, 5, model=gqcli.fit(history, window=window))
    pd.testing.assert_frame_equal(found, gqcli.forecast(history, 5, method="mle", window=window))
    with pytest.raises(gqcli.InputError, match="Pass --step 1d"):
        gqcli.forecast(history[::7], 5, model=gqcli.fit(history))


def test_simulated_paths_are_fitted_by_their_own_net_input(run, tmp_path):
    paths = run("simulate", "queue", "--alpha", 2, "--drift", -1, "--start", 5, "--horizon", 500, "--seed", 1)
    fitted = run("fit", "--save", tmp_path / "m.json", stdin=paths.out)
    assert (fitted.err, fitted.rows.alpha[0]) == ("", pytest.approx(paths.rows.net.diff().var()))
    by_levels = run("fit", "--level", "level", stdin=paths.out).rows
    assert by_levels.alpha[0] == pytest.approx(paths.rows.level.diff().var())
    model = ("forecast", "--model", tmp_path / "m.json")
    assert run(*model, stdin=paths.out).out == run("forecast", "--method", "mle", stdin=paths.out).out
    assert run(*model, stdin="time,level\n1,5\n2,6\n").code == 0


HEAD = "series,component,step,alpha,beta,drift\n"


@pytest.mark.parametrize(
    ("words", "piped", "said"),
    [
        ("", HEAD + "a,net,1,2,0,0\n", "needs --start"),
        ("-", HEAD + "a,net,1,2,0,0\n", "both come from stdin"),
        ("--start 1 --extend", HEAD + "a,net,1,2,0,0\n", "Extend the process in fit"),
        ("--start 1", "", "is empty"),
        ("--start 1", HEAD, "not a gqcli model"),
        ("--start 1", "date,level\n2024-01-01,5\n", "not a gqcli model"),
        ("--start 1", '{"format": "gqcli-model", "ser', "damaged"),
        ("--start 1", HEAD + "a,net,1,,0,0\n", "a number is needed"),
        ("--start 1", HEAD + "a,net,1,-2,0,0\n", "no valid process"),
        ("--start 1", f"window,{HEAD}0.5,a,net,1,2,0,0\n", "one whole number"),
        ("--start 1", HEAD + "a,rain,1,2,0,0\n", "the component net"),
        ("--start 1", HEAD + "a,net,1,2,0,0\n" * 2, "a second row"),
    ],
)
def test_what_is_no_model_is_explained(run, words, piped, said):
    result = run("forecast", "--model", "-", *words.split(), stdin=piped)
    assert (result.code in (1, 2), result.out) == (True, "")
    assert said in result.err
