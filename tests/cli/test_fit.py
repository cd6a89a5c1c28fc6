"""`fit`, and `forecast --method mle`."""

import numpy as np
import pandas as pd
import pytest

import gqcli
from tests.cli.made_store import FLOWS, store, text


def test_irregular_times_give_the_reference_estimates(run):
    history = "t,z\n0,0\n1,0.7\n2.5,-0.4\n3,0.9\n5,2.2\n8,1.3\n"
    result = run("fit", "--time", "t", "--net", "z", stdin=history)
    assert result.out.startswith("series,component,n,step,alpha,alpha_se,beta,beta_se,drift,valid_until,")
    row = result.rows.iloc[0]
    assert (row.n, row.step, row.drift) == (5, 1, 0)
    assert (row.alpha, row.beta) == pytest.approx((1.39510416667, 0.147981770833))
    assert (row.alpha_se, row.valid_until) == pytest.approx((row.alpha / 2**0.5, row.alpha / row.beta))


def test_a_gap_is_a_longer_step(run):
    history = store(60)[["date", "level"]]
    blank = history.assign(level=history.level.mask(history.index.isin([7, 8, 30])))
    kept = blank.dropna()
    steps, change = np.diff(kept.index), np.diff(kept.level)
    truth = ((change - steps * change.sum() / 60) ** 2 / steps).sum() / 56
    for frame in blank, kept:
        assert run("fit", stdin=text(frame)).rows.alpha[0] == pytest.approx(truth)


def test_flows_and_covariates_are_components(run):
    history = store()
    result = run("fit", *FLOWS, "--covariate", "rain", "--matrix", stdin=text(history))
    assert result.err.count("warning") == 1 and 'the drift of "rain"' in result.err
    alpha = result.rows.pivot(index="row", columns="column", values="alpha")
    truth = history.assign(net=history["in"] - history.out)[alpha.columns][1:].cov()
    np.testing.assert_allclose(alpha, truth, rtol=1e-9)


def test_flows_that_add_up_change_no_pooled_forecast_when_repeated_as_a_covariate(run):
    history = text(store().assign(again=lambda frame: 3 * frame["in"], steady=0.1, none=0.0))
    options = ("forecast", "--method", "mle", "--window", 40, *FLOWS)
    extra = ("--covariate", "again", "--covariate", "steady", "--covariate", "none")
    plain, padded = run(*options, stdin=history).rows, run(*options, *extra, stdin=history).rows
    np.testing.assert_allclose(padded["q0.05"], plain["q0.05"], rtol=1e-9)


def test_a_covariate_that_tells_the_drift_narrows_the_forecast(run):
    rng = np.random.default_rng(1)
    pace = rng.normal(0, 0.3, 60).repeat(20)
    history = pd.DataFrame({"level": 1e4 + (pace + rng.normal(size=1200)).cumsum(), "sign": pace})
    history = "level,sign\n10000,0\n" + history.to_csv(index=False, header=False)
    options = (
        "forecast",
        "--level",
        "level",
        "--method",
        "mle",
        "--window",
        20,
        "--horizon",
        10,
        "--explain",
    )
    alone, told = (
        run(*options, *more, stdin=history).rows.iloc[-1] for more in ((), ("--covariate", "sign"))
    )
    assert told["q0.95"] - told["q0.05"] < 0.95 * (alone["q0.95"] - alone["q0.05"])
    assert told.drift == pytest.approx(pace[-1], abs=0.1)


def test_flows_in_other_units_are_noticed_and_the_level_is_used(run):
    history = text(store(unit=2.0))
    result = run("fit", *FLOWS, stdin=history)
    assert "do not account for the level (it moves about 2 for each unit" in result.err
    assert result.rows.alpha[0] == pytest.approx(run("fit", stdin=history).rows.alpha[0])
    assert "do not account" in run("fit", "--outflow", "out", stdin=text(store())).err


def test_demand_lost_at_zero_is_part_of_the_net_input(run):
    history = store(200).assign(out=lambda frame: frame.out + 1.5)
    net = (history["in"] - history.out).cumsum()
    history["level"] = net - np.minimum(net.cummin(), 0)
    result = run("fit", *FLOWS, stdin=text(history))
    assert result.err == ""
    assert result.rows.alpha[0] == pytest.approx(net.diff().var())


def test_levels_that_touch_zero_get_a_note_and_their_own_fit(run):
    paths = run(
        "simulate",
        "queue",
        *["--alpha", "4", "--drift", "-0.5", "--start", "1", "--horizon", "8000", "--seed", "2"],
    )
    assert "--reflected" in run("fit", "--level", "level", stdin=paths.out).err
    row = run("fit", "--reflected", stdin=paths.out).rows.iloc[0]
    assert (row.alpha, row.drift, row.lost) == pytest.approx((4, -0.5, paths.rows.lost.iloc[-1]), rel=0.12)


@pytest.mark.parametrize("options", [(), ("--window", 5), ("--reflected",)])
@pytest.mark.parametrize("level", [0, 7.5])
def test_a_constant_series_stays_constant(run, options, level):
    result = run("forecast", "--method", "mle", "--horizon", 4, *options, stdin="level\n" + f"{level}\n" * 12)
    assert (result.rows[["mean", "q0.05", "q0.95"]] == level).all(axis=None)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("options", [(), ("--window", 40)])
def test_units_scale_the_forecast(run, unit, options):
    history = store()
    scaled = history.assign(**{name: history[name] * unit for name in ("level", "in", "out")})
    words = ("forecast", "--method", "mle", *FLOWS, "--covariate", "rain", *options)
    plain, other = (run(*words, stdin=text(frame)).rows["q0.05"] for frame in (history, scaled))
    np.testing.assert_allclose(other / unit, plain, rtol=1e-8)


@pytest.mark.parametrize("options", [FLOWS, ("--window", 20, *FLOWS), ("--reflected",)])
def test_company_changes_no_digit(run, options):
    short = store(100, 1).assign(sku="a")
    both = pd.concat([store(300, 2).assign(sku="b"), short])
    alone, together = (run("fit", *options, stdin=text(frame)).out for frame in (short, both))
    assert together.startswith(alone)


def test_a_process_that_ends_fails_only_its_own_series(run):
    returns = [50, 53, 48, 52, 49, 52]
    history = pd.DataFrame({"sku": ["back"] * 6 + ["on"] * 6, "time": [*range(6)] * 2})
    history["level"] = [*returns, 50, 54, 55, 61, 62, 69]
    result = run("forecast", "--method", "mle", stdin=text(history))
    assert result.code == 4
    assert set(result.rows.series) == {"on"}
    assert '"back"' in result.err
    assert "--window" in result.err


@pytest.mark.parametrize(
    ("words", "history", "code", "said"),
    [
        ((), "level\n4\n5\n", 1, "at least 3 rows"),
        ((), "level\n4\n", 1, "rows"),
        ((), "level\n4\n1e80\n6\n", 1, "larger units"),
        (("--window", 4), "level\n" + "4\n5\n" * 4, 1, "9 rows"),
        (("--window", 1), "level\n4\n5\n7\n", 2, "--window 1"),
        (("--window", 4, "--reflected"), "level\n4\n5\n7\n", 2, "one of them"),
        (("--drift", "nan"), "level\n4\n5\n7\n", 2, "--drift nan"),
        (("--reflected", "--inflow", "x"), "level,x\n4,1\n5,1\n7,2\n", 2, "levels alone"),
        (("--reflected",), "level\n" + "0\n" * 30 + "3\n" + "0\n" * 30, 1, "--drift"),
        (("--level", "stock"), "level\n4\n5\n7\n", 1, "stock"),
        ((), None, 2, "no history"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(run, tmp_path, words, history, code, said):
    result = run("fit", *words, "--save", tmp_path / "m.json", stdin=history)
    assert (result.code, result.out, list(tmp_path.iterdir())) == (code, "", [])
    assert said in result.err


def test_the_model_may_not_replace_the_history_or_the_rows(run, tmp_path):
    history = tmp_path / "history.json"
    history.write_text('[{"level": 1}, {"level": 3}, {"level": 2}]')
    assert run("fit", history, "--save", history).code == 2
    assert run("fit", history, "--save", tmp_path / "m.json", "-o", tmp_path / "m.json").code == 2


def walk(steps=60, seed=5):
    """Changes of a net input and two covariates, and the history that holds them."""
    change = np.random.default_rng(seed).normal(size=(steps, 3)) @ [[2, 1, 0], [0, 1, 1], [0, 0, 3]]
    history = pd.DataFrame(np.vstack([np.zeros(3), change]), columns=["z", "a", "b"])
    return change, history.assign(z=history.z.cumsum())


WALK = ("--net", "z", "--covariate", "a", "--covariate", "b")


def matrices(run, history, *words):
    rows = run("fit", *WALK, "--matrix", *words, stdin=text(history)).rows
    return [rows[name].to_numpy().reshape(3, 3) for name in ("alpha", "beta")]


def as_printed(change):
    """Equations 2.7 and 2.8 of the paper."""
    x, n = change.cumsum(axis=0), len(change)
    terms = [((t + 1) * x[t - 1] - t * x[t]) / np.sqrt(t * (t + 1)) for t in range(1, n)]
    alpha = sum(np.outer(term, term) for term in terms) / (n - 1)
    return alpha, alpha / n - np.outer(x[-1], x[-1]) / n**2


def test_without_shrinkage_or_extension_the_estimates_are_theorem_4(run):
    change, history = walk()
    np.testing.assert_allclose(matrices(run, history, "--shrink", 0, "--no-extend"), as_printed(change))


def test_shrinkage_scales_the_totals_covariance_off_its_diagonal(run):
    change, history = walk()
    alpha, beta = matrices(run, history, "--shrink", 0.3, "--no-extend")
    total = change.sum(axis=0)
    np.testing.assert_allclose(60 * (alpha - 60 * beta), np.outer(total, total) * (0.7 + 0.3 * np.eye(3)))


@pytest.mark.parametrize(
    ("words", "end"), [("", 120), ("--shrink 0 --extend-to 75", 75), ("--shrink 0 --no-extend", 60)]
)
def test_the_process_lasts_as_long_as_it_is_extended(run, words, end):
    rows = run("fit", *WALK, *words.split(), stdin=text(walk()[1])).rows
    assert rows.valid_until[0] == pytest.approx(end)


def test_a_covariates_drift_is_given_or_warned_of(run):
    change, history = walk()
    assert "drift" not in run("fit", *WALK, stdin=text(history)).err
    showers = text(history.assign(a=(history.a**4).where(history.a > 0, 0)))
    assert 'the drift of "a"' in run("fit", *WALK, stdin=showers).err
    history["a"] += 7
    assert 'the drift of "a"' in run("fit", *WALK, stdin=text(history)).err
    for words in ("--covariate-drift", "a=7"), ("--window", 10):
        assert "drift" not in run("fit", *WALK, *words, stdin=text(history)).err
    found = matrices(run, history, "--covariate-drift", "a=7", "--shrink", 0, "--no-extend")
    np.testing.assert_allclose(found, as_printed(change))
    rows = gqcli.fit(history, net="z", covariate=["a", "b"], covariate_drift={"a": 7}, window=10)
    assert rows.drift.tolist() == pytest.approx([change[:, 0].mean(), 7, change[:, 2].mean()])


def test_the_correlation_is_that_between_two_changes_of_a_window(run):
    rng = np.random.default_rng(2)
    change = rng.normal(size=(3000, 8)) + rng.normal(0, 0.5, (3000, 1))
    history = text(pd.DataFrame({"z": np.r_[0, change.ravel().cumsum()]}))
    for length in 1, 4:
        row = run("fit", "--net", "z", "--window", 8, "--increment", length, stdin=history).rows.iloc[0]
        halves = change[:, :length].sum(axis=1), change[:, -length:].sum(axis=1)
        assert row.correlation == pytest.approx(np.corrcoef(halves)[0, 1], abs=0.03)


def test_the_matrix_has_the_correlation_of_concurrent_changes(run):
    change, history = walk(4000)
    rows = run("fit", *WALK, "--matrix", stdin=text(history)).rows
    np.testing.assert_allclose(rows.concurrent_correlation, np.corrcoef(change.T).ravel(), atol=0.005)


def test_a_process_that_ends_is_offered_the_extension_and_takes_it(run, tmp_path):
    history = "level\n" + "50\n53\n48\n52\n49\n" * 4 + "51\n"
    words = ("forecast", "--method", "mle", "--explain", "--horizon")
    assert "--extend (" in run(*words, 5, stdin=history).err
    assert "--extend-to 80 " in run(*words, 30, "--extend", stdin=history).err
    assert run(*words, 30, "--extend-to", 80, stdin=history).code == 0
    # In one component, Example 8 gives a bridge: here, back to the first level after 40 steps.
    short, long = (run(*words, steps, "--extend", stdin=history) for steps in (5, 15))
    assert long.out.startswith(short.out)
    row = short.rows.iloc[0]
    assert (row.beta, row.drift) == pytest.approx((row.alpha / 20, -1 / 20))
    run("fit", "--save", tmp_path / "m.json", stdin=history)
    assert run("forecast", "--model", tmp_path / "m.json", *words[3:], 5, "--extend").out == short.out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--shrink 1.5", "from 0 to 1"),
        ("--shrink nan", "from 0 to 1"),
        ("--extend --no-extend", "contradicts"),
        ("--extend-to 0", "1 step or more"),
        ("--covariate-drift 3", "COLUMN=D"),
        ("--covariate-drift a=x", "not a finite number"),
        ("--covariate-drift c=1", '"c" is not a --covariate'),
        ("--covariate-drift a=1 --covariate-drift a=2", "twice"),
    ],
)
def test_a_bad_estimator_is_explained(run, words, said):
    result = run("fit", *WALK, *words.split(), stdin=text(walk()[1]))
    assert (result.code, result.out) == (2, "")
    assert said in result.err


@pytest.mark.parametrize("kept", [slice(None), np.r_[0:7, 10:30, 31:61]], ids=["whole", "gaps"])
def test_a_cumulative_covariate_is_not_summed_again(run, kept):
    history = walk()[1].assign(t=range(61), a=lambda frame: 100 + frame.a.cumsum()).iloc[kept]
    rows = run("fit", "--time", "t", "--net", "z", "--cumulative", "a", stdin=text(history)).rows
    alone = run("fit", "--time", "t", "--net", "a", stdin=text(history)).rows
    assert rows.alpha[1] == pytest.approx(alone.alpha[0])


def test_a_model_remembers_a_cumulative_covariate_and_its_paths_keep_it_so(run, tmp_path):
    history, saved = store(), tmp_path / "m.json"
    totals = text(history.assign(rain=history.rain.cumsum()))
    run("fit", "--cumulative", "rain", "--window", 40, "--save", saved, stdin=totals)
    plain = run("forecast", "--method", "mle", "--covariate", "rain", "--window", 40, stdin=text(history))
    np.testing.assert_allclose(
        run("forecast", "--model", saved, stdin=totals).rows["q0.05"], plain.rows["q0.05"]
    )
    paths = run("simulate", "queue", "--model", saved, "--paths", 200, "--seed", 1).rows
    assert paths.groupby("time").rain.mean().iloc[-1] == pytest.approx(30, rel=0.1)


def test_a_model_remembers_how_movements_were_read(run, tmp_path):
    rows = store(60).assign(qty=lambda frame: frame.level.diff().fillna(frame.level))
    words, history = ("--movement", "qty", "--window", 10), text(rows[["date", "qty"]])
    run("fit", *words, "--save", tmp_path / "m.json", stdin=history)
    model = ("forecast", "--model", tmp_path / "m.json", "--horizon", 3)
    fitted = run("forecast", "--method", "mle", *words, "--horizon", 3, stdin=history).rows
    np.testing.assert_allclose(run(*model, stdin=history).rows["mean"], fitted["mean"])
    levels = run(*model, "--level", "level", stdin=text(rows[["date", "level"]]))
    np.testing.assert_allclose(levels.rows["mean"], fitted["mean"])


def test_the_queue_model_refuses_backorders(run):
    result = run("forecast", "--method", "mle", "--backorders", stdin="level\n4\n1\n-3\n-9\n")
    assert (result.code, "--backorders belongs" in result.err) == (2, True)
