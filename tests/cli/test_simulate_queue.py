import numpy as np
import pytest

from tests.cli.made_store import store, text

PROCESS = ["--alpha", 2, "--beta", -0.05, "--drift", -0.3, "--start", 5]


def test_paths_start_at_time_zero_and_add_up(run):
    rows = run("simulate", "queue", *PROCESS, "--paths", 3, "--capacity", 7, "--seed", 1).rows
    assert list(rows) == ["series", "time", "level", "net", "lost", "spilled"]
    assert rows[rows.time == 0].values.tolist() == [[name, 0, 5, 0, 0, 0] for name in "123"]
    assert rows.level.between(0, 7).all()
    np.testing.assert_allclose(rows.level, 5 + rows.net + rows.lost - rows.spilled, atol=1e-9)


def test_a_seed_fixes_the_bytes_whatever_is_added(run):
    def simulate(*words):
        return run("simulate", "queue", *PROCESS, *words).out

    few = simulate("--seed", 7, "--paths", 2)
    assert simulate("--seed", 7, "--paths", 12).startswith(few)
    assert set(few.splitlines()) < set(simulate("--seed", 7, "--paths", 2, "--horizon", 99).splitlines())
    assert simulate("--seed", 8, "--paths", 2) != few
    assert simulate() != simulate()


@pytest.mark.parametrize(
    "walls", [("--threshold", 2), ("--threshold", 7), ("--capacity", 8, "--threshold", 3)]
)
def test_the_summary_agrees_with_the_forecast(run, walls):
    words = (*PROCESS, *walls, "--horizon", 6, "--quantiles", "0.2,0.7")
    counted = run("simulate", "queue", *words, "--summary", "--paths", 40_000, "--seed", 1).rows
    exact = run("forecast", *words).rows
    assert list(counted) == list(exact)
    for name in list(exact)[1:]:
        np.testing.assert_allclose(counted[name], exact[name], atol=0.012 if name.startswith("p_") else 0.07)


def test_a_history_and_its_saved_model_give_the_same_paths(run, tmp_path):
    history = text(store())
    run("fit", "--save", tmp_path / "m.json", stdin=history)
    fitted = run("simulate", "queue", "--method", "mle", "--seed", 1, stdin=history)
    assert run("simulate", "queue", "--model", tmp_path / "m.json", "--seed", 1).out == fitted.out
    assert (fitted.rows.time[0], fitted.rows.level[0]) == ("2025-02-04", store().level.iloc[-1])


def test_paths_from_a_history_follow_its_default_forecast(run):
    history = text(store())
    counted = run("simulate", "queue", "--summary", "--paths", 5000, "--seed", 1, stdin=history).rows
    np.testing.assert_allclose(counted["mean"], run("forecast", stdin=history).rows["mean"], atol=1)


def test_each_series_has_draws_of_its_own(run):
    history = text(store().assign(a=lambda frame: frame.level, b=lambda frame: frame.level))
    words = ("simulate", "queue", "--method", "mle", "--seed", 1, "--level", "b")
    both, alone = run(*words, "--level", "a", stdin=history).rows, run(*words, stdin=history).rows
    a, b = (both.level[both.series == name].tolist() for name in ("a/1", "b/1"))
    assert a != b == alone.level.tolist()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--paths 0", "whole number from 1"),
        ("--paths 99999999999", "limit"),
        ("--paths 1000000 --horizon 1000", "limit"),
        ("--seed -1", "--seed -1"),
        ("--quantiles 0.5", "--summary"),
        ("--start 0 --capacity 1e-6", "narrow"),
        ("--beta 0.1", "last valid horizon is 20"),
    ],
)
def test_bad_options_are_explained(run, words, said):
    result = run("simulate", "queue", *PROCESS, *words.split())
    assert (result.code in (1, 2), result.out) == (True, "")
    assert said in result.err


@pytest.mark.parametrize("season", ["none", "10"])
def test_paths_follow_the_season_that_is_named(run, season):
    history = store()
    history["level"] += 40 * np.sin(np.arange(len(history)) * np.pi / 5)
    options = {"stdin": text(history)}
    counted = run(
        "simulate", "queue", "--season", season, "--summary", "--paths", 5000, "--seed", 1, **options
    )
    expected = run("forecast", "--season", season, **options).rows["mean"]
    np.testing.assert_allclose(counted.rows["mean"], expected, atol=5)
