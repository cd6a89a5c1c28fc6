"""`bound`, `service` and their simulators, as a user runs them."""

import json
import math
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gqcli.core.qarch import exact

SAMPLES = Path(__file__).parents[2] / "sample_data"
SLOTTED = "supremum --ar 25:0.9 --ar 20:0.97"
QARCH = "qarch --a0 1 --a1 0.5"
SERVICE = 'service --generator "-0.0008 0.0008 / 0.00125 -0.00125" --mu 2,4 --sigma 0.4,1.5'
NOISY = 'service --generator "-0.5 0.5 / 1 -1" --mu 1,2 --sigma 2,3 --size fixed:1 --state 1'
MANY = ",".join(map(str, range(1, 40)))
KINDS = r"exact|(lower|upper|asymptotic) bound|approximation|estimate|simulated|observed"


@pytest.fixture
def gqcli(run, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    return lambda line, *more, **settings: run(*shlex.split(line), *more, **settings)


def values(result):
    return dict(zip(result.rows["quantity"], result.rows["value"], strict=True))


def column(numbers):
    return "x\n" + "\n".join(map(str, numbers)) + "\n"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"bound {SLOTTED} --kappa 8 --buffer 1000", {"t_star": 177, "union_bound": 0.000275935622}),
        (f"bound {SLOTTED} --mean 2 --rate 10 --risk 1e-9", {"buffer_asymptotic": 2103.271293}),
        (f"bound {SLOTTED} --mean 2 --buffer 1000 --risk 1e-9", {"rate_max_variance": 15.66383627}),
        ("bound supremum --ou 80:1,40:20 --kappa 16 --risk 1e-6", {"buffer_max_variance": 479.9294745}),
        ("bound supremum --ou 1:1 --kappa 1 --buffer 45", {"P": 3.635280902e-21}),
        ("bound supremum --ar 1:0 --kappa 0.5 --buffer 0", {"P": 0.4706748502}),
        ("bound supremum --ar 1:0 --kappa 0.5 --buffer 45", {"P": 1.604070191e-20}),
        ("bound supremum --fgn 4:0.5 --continuous --kappa 1 --buffer 10", {"P": 0.006737946999}),
        ("bound supremum --fgn 1:0.8 --kappa 2 --buffer 5", {"S": math.inf, "lower_bound": 3.712601472e-05}),
        ("bound supremum traffic.csv --rate 1500 --risk 1e-6", {"slots": 10_000}),
        (f"bound {QARCH} --load 0.9", {"EQ": 28.7421, "mean_wait": 61.8713, "cov": 7.08713, "cov_lower": 7}),
        (f"bound {QARCH} --arrival-rate 0.05", {"EQ_lower": 0.1166667, "EQ_lower_paper": 0.0388889}),
        (f"bound {QARCH} --load 0.6 --innovation three-point:0.3:0.8", {"EQ": 1.64971}),
        ("bound qarch --a0 1 --a1 0.2,0.15 --load 0.7", {"r2": 0.1970588, "EQ_upper_sharp": 3.6245033}),
        ("bound qarch calls.csv --column seconds --load 0.5 --order 2", {"p_empty": 0.5}),
        (f"{SERVICE} --size fixed:100 --state 1 --deadline 400", {"cdf(400)": 0.9971376}),
        ("service --mu 2 --size fixed:1 --arrival-rate 0.25", {"quantile(0.5)": 2, "response_PK": 3}),
        (f"{SERVICE} --size erlang:4:100 --state 1", {"quantile(0.99)": 630.5722}),
        (f"{SERVICE} --size hyper:0.5:177.46:0.5:22.54 --state 1", {"moment_1": 223.91321}),
        (f"{SERVICE} --size pareto:1.25:20 --state 1", {"moment_1": 227.60335, "moment_2": math.inf}),
        (f"{SERVICE} --size exponential:100 --arrival-rate {1 / 350}", {"response_PK": 900.48791}),
        (f"simulate {SLOTTED} --kappa 16 --risk 1e-3 --seed 1", {"max_variance": 1e-3}),
    ],
)
def test_a_clean_run_gives_its_values_and_says_what_kind_each_is(gqcli, line, expected):
    result = gqcli(line)
    assert (result.code, result.err) == (0, "")
    assert list(result.rows) == ["quantity", "value", "std_error", "note"]
    assert result.rows["note"].str.match(KINDS).all()
    assert {name: values(result)[name] for name in expected} == pytest.approx(expected, rel=2e-4, abs=0)


def test_a_sweep_has_a_column_for_each_option_with_several_values(gqcli):
    rows = gqcli(f"bound {SLOTTED} --kappa 8,16 --buffer 100 --buffer 500,100").rows
    assert list(rows)[:3] == ["kappa", "buffer", "quantity"]
    found = rows[rows["quantity"] == "t_star"].set_index(["kappa", "buffer"])["value"]
    assert (len(found), found[8, 100], found[16, 500]) == (4, 40, 70)
    rows = gqcli(f"{SERVICE} --size fixed:100,exponential:100 --state 1,2").rows
    means = rows[rows["quantity"] == "moment_1"].set_index(["size", "state"])["value"]
    assert means["exponential:100", 2] == pytest.approx(339.73063)


def test_a_warning_in_a_sweep_names_its_points(gqcli):
    assert gqcli(f"bound {SLOTTED} --kappa 16 --buffer 20,2300").err.startswith('warning: "buffer=20": ')


def test_an_infinite_value_is_valid_json(gqcli):
    out = gqcli("bound qarch --a0 1 --a1 0.8 --load 0.5 --format json").out
    rows = {row["quantity"]: row for row in json.loads(out, parse_constant=pytest.fail)}
    assert "infinite" in rows["EQ"]["note"]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (f"bound {SLOTTED} --kappa 16 --buffer 20", "under the true chance"),
        ("bound supremum --ar 1:-0.5 --kappa 0.2 --buffer 10", "negative correlation"),
        (f"bound {SLOTTED} --kappa 8 --buffer 1e12", "too small to hold"),
        ("bound supremum --fgn 1:0.9999 --kappa 0.01 --risk 1e-6", "no size"),
        ("bound supremum traffic.csv --kappa 1 --buffer 1e6", "longer trace"),
        ("simulate supremum --fgn 1:0.99 --kappa 1 --buffer 9 --paths 200", "underestimate"),
        (f"simulate {SLOTTED} --kappa 8 --buffer 9 --paths 200", "skewed"),
        ("bound qarch --a0 1 --a1 0.8 --load 0.5", "c2 a1^2 = 1.28"),
        ("simulate qarch --a0 1 --a1 0.8 --load 0.5 --customers 1000", "infinite"),
        (f"simulate {QARCH} --load 0.5", "index 3.46"),
        ("simulate qarch --a0 1 --load 0.9999", "too short"),
        (NOISY, "negative service time with chance 0.3"),
        (f"simulate {NOISY} --samples", "negative service time"),
        (f"{SERVICE} --size pareto:0.9:20", "mean service time is infinite"),
        (f"{SERVICE} --size pareto:1.5:20 --arrival-rate 0.001", "mean response time is infinite"),
        (f"simulate {SERVICE} --size pareto:2.5:20 --customers 1000", "mislead"),
        ('service --generator "-1 1 / 1 -1" --mu 1,2 --size fixed:1', "can ring"),
        (f"simulate {SERVICE} --size fixed:100 --arrival-rate 0.004 --customers 1000", "too short"),
    ],
)
def test_each_trap_reaches_the_user(gqcli, line, told):
    result = gqcli(line)
    assert result.code == 0
    assert told in result.err
    assert "--samples" in line or result.rows["value"].notna().all()


def test_an_exact_mean_that_does_not_settle_is_simulated_and_says_so(gqcli, monkeypatch):
    monkeypatch.setattr(exact, "WORK", 0)
    row = gqcli(f"bound {QARCH} --load 0.5").rows.set_index("quantity").loc["EQ"]
    assert row["note"].startswith("approximation by simulation")
    assert abs(row["value"] - 2.03064) < 4 * row["std_error"]


@pytest.mark.parametrize(
    ("line", "numbers", "told"),
    [
        (
            "bound supremum --kappa 3 --buffer 20",
            np.random.default_rng(1).lognormal(0, 1, 5000),
            "far from Gaussian",
        ),
        ("bound supremum --kappa 3 --buffer 20", np.random.default_rng(1).lognormal(0, 1, 5000), "poor fit"),
        ("bound supremum --kappa 300 --buffer 20", np.arange(1000.0), "trend"),
        ("bound qarch --load 0.5", np.tile([1, 1, 1, 9], 200), "still autocorrelated"),
    ],
)
def test_data_that_the_model_does_not_fit_get_a_warning(gqcli, line, numbers, told):
    result = gqcli(line, stdin=column(numbers))
    assert result.code == 0
    assert told in result.err


@pytest.mark.parametrize(
    ("line", "code", "told"),
    [
        ("bound supremum traffic.csv --rate 1000 --buffer 5", 1, "rate 1000 is not above the mean input 120"),
        (f"bound {SLOTTED} --kappa 1,-2 --buffer 5", 1, "is -2 and must be above 0"),
        (f"bound {SLOTTED} --kappa 1 --buffer -5", 1, "0 or more, but is -5"),
        (f"bound {SLOTTED} --kappa 1e-99 --buffer 5", 1, "other units"),
        (f"bound {SLOTTED} --kappa {MANY} --buffer {MANY}", 1, "1,521, over the limit"),
        (f"bound {SLOTTED} --kappa 1", 2, "give two of"),
        (f"bound {SLOTTED} --rate 1 --buffer 5", 2, "--mean"),
        (f"bound {SLOTTED} --kappa 1 --risk 5", 2, "pass 0.05"),
        (f"bound {SLOTTED} --ou 1:1 --kappa 1 --buffer 5", 1, "use one kind"),
        (f"bound {SLOTTED} traffic.csv --kappa 1 --buffer 5", 2, "not both"),
        ("bound supremum --ar 1:1 --kappa 1 --buffer 5", 1, "-1 < correlation < 1"),
        ("bound supremum --fgn 1:nan --kappa 1 --buffer 5", 2, "VARIANCE:HURST"),
        ("bound supremum --kappa 1 --buffer 5", 2, "name a trace"),
        (f"simulate {SLOTTED} --kappa 8 --buffer 1e9", 1, "too small"),
        (f"simulate {SLOTTED} --kappa 8 --buffer 1 --paths 99999999999", 1, "over the limit"),
        (f"simulate {SLOTTED} --samples --paths 9999999", 1, "over the limit"),
        (f"bound {QARCH} --arrival-rate 0.6", 1, "arrival rate 0.6 x mean service time 2 = 1.2"),
        (f"bound {QARCH} --load 0.5,1", 1, "unstable"),
        (f"bound {QARCH} --load 90", 1, "pass 0.9"),
        (f"bound {QARCH} --load 0.5 --innovation weibull:2", 2, "gamma:SHAPE"),
        (f"bound {QARCH} --load 0.5 --innovation three-point:0.7:0.5", 1, "p = 0.7"),
        ("bound qarch --a0 1 --a1 0.6,0.5 --load 0.5", 1, "a1 + a2 = 1.1"),
        ("bound qarch calls.csv --order 0", 2, "whole number"),
        ("bound qarch calls.csv --order 1e18", 1, "over the limit"),
        (f"simulate {QARCH} --load 0.5 --customers 1000000000", 1, "over the limit"),
        (f"simulate {QARCH} --load 0.5 --customers 5", 1, "at least 32"),
        (f"simulate {QARCH} --a0 2 --samples", 2, "give --a0 one value"),
        ('service --generator "-1 2 / 1 -1" --mu 1,2 --size fixed:1', 1, "row 1 sums to 1, not 0"),
        ('service --generator "1 -1 / 1 -1" --mu 1,2 --size fixed:1', 1, "row 1, column 2"),
        ('service --generator "-1 1 / 0 0" --mu 1,2 --size fixed:1', 1, "state 2 never leads to state 1"),
        ('service --generator "-1 1 1 -1" --mu 1,2 --size fixed:1', 1, "square"),
        ('service --generator "-1 1 / 1 -1" --mu 1 --size fixed:1', 1, "each of the 2"),
        ('service --generator "-1e20 1e20 / 1 -1" --mu 1,2 --size fixed:1', 1, "too stiff"),
        ('simulate service --generator "-1e9 1e9 / 1e9 -1e9" --mu 1,2 --size fixed:1', 1, "state changes"),
        (f"{SERVICE} --size fixed:1e-20", 1, "swamps"),
        (f"{SERVICE} --size fixed:100 --state 3", 1, "no state 3"),
        (f"{SERVICE} --size fixed:100 --quantiles 1e-12", 1, "out of reach"),
        (f"{SERVICE} --size pareto:0.1:100 --deadline 1e300", 1, "too far out"),
        (f"{SERVICE} --size hyper:0.5:1:0.4:2", 1, "sum to 0.9"),
        (f"{SERVICE} --size erlang:2.5:1", 1, "whole number"),
        (f"{SERVICE} --size fixed:100 --arrival-rate 0.005", 1, "unstable"),
        (f"simulate {SERVICE} --size pareto:1:9 --arrival-rate 1e-9", 1, "unstable at any arrival rate"),
    ],
)
def test_an_error_names_the_failed_condition(gqcli, line, code, told):
    result = gqcli(line)
    assert (result.code, result.out) == (code, "")
    assert told in result.err


@pytest.mark.parametrize(
    ("line", "numbers", "told"),
    [
        ("bound supremum --kappa 1 --buffer 1", range(20), "at least 100"),
        ("bound supremum --kappa 1 --buffer 1", [7] * 200, "every slot of the trace is 7"),
        ("bound qarch", [1, 2, -3] * 20, "number 3 is -3"),
        ("bound qarch", [4] * 60, "every service time is 4"),
        ("bound qarch", 1.05 ** np.arange(200), "trend"),
    ],
)
def test_data_that_give_no_model_are_refused(gqcli, line, numbers, told):
    result = gqcli(line, stdin=column(numbers))
    assert (result.code, result.out) == (1, "")
    assert told in result.err


def test_samples_of_gaussian_input_give_back_the_model(gqcli):
    trace = gqcli("simulate supremum --ar 25:0.9 --mean 100 --samples --paths 200000 --seed 1").out
    found = values(gqcli("bound supremum - --rate 103 --risk 1e-4", stdin=trace))
    truth = values(gqcli("bound supremum --ar 25:0.9 --kappa 3 --risk 1e-4"))
    assert (found["variance"], found["r1"]) == pytest.approx((25, 0.9), rel=0.04)
    for name in ("S", "buffer_max_variance"):
        assert found[name] == pytest.approx(truth[name], rel=0.12)


def test_samples_of_service_times_give_back_the_model(gqcli):
    times = gqcli("simulate qarch --a0 2 --a1 0.3,0.2 --innovation gamma:4 --samples --seed 1").out
    rows = gqcli("bound qarch --order 2", stdin=times).rows.set_index("quantity")
    for name, truth in {"a0_hat": 2, "a1_hat": 0.3, "a2_hat": 0.2}.items():
        assert abs(rows["value"][name] - truth) < 3 * rows["std_error"][name]
    assert rows["value"]["c2_hat"] == pytest.approx(1.25, abs=0.02)
    times = gqcli(f"simulate {SERVICE} --size fixed:100 --state 1 --samples --seed 1").out
    assert values(gqcli("bound qarch", stdin=times))["mean_service"] == pytest.approx(212.99, rel=0.01)


@pytest.mark.parametrize(
    ("line", "more"),
    [
        ("supremum --fgn 1:0.8 --paths", 5000),
        (f"{QARCH} --customers", 60_000),
        (f"{SERVICE} --size hyper:0.5:9:0.5:99 --arrival-rate 0.002 --customers", 5000),
    ],
)
def test_more_samples_leave_the_earlier_ones_unchanged(gqcli, line, more):
    short, long, other = (
        gqcli(f"simulate {line} {count} --samples --seed {seed}").out
        for count, seed in ((50, 1), (more, 1), (50, 2))
    )
    assert len(long.splitlines()) == more + 1
    assert long.startswith(short)
    assert other != short


@pytest.mark.parametrize(
    "line",
    [
        "supremum traffic.csv --rate 1500 --buffer 2000 --paths 500",
        "qarch calls.csv --load 0.5 --customers 5000",
        f"{SERVICE} --size fixed:100 --arrival-rate 0.002 --customers 500",
    ],
)
def test_a_seed_gives_the_same_bytes(gqcli, line):
    first, second, other = (gqcli(f"simulate {line} --seed {seed}") for seed in (1, 1, 2))
    assert first.out == second.out != other.out
    assert first.rows["note"].str.match(KINDS).all()


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (f"bound {SLOTTED} --kappa 8,16 --buffer 100,500,1000", ["union_bound", "kappa = 16"]),
        (f"simulate {QARCH} --load 0.2,0.5 --customers 5000", ["EQ_identity", "mean wait"]),
        (f"{SERVICE} --size fixed:100,erlang:2:100", ["erlang:2:100", "quantile(0.99)"]),
        (f"{SERVICE} --size fixed:100 --deadline 200,300", ["deadline"]),
    ],
)
def test_plot_draws_the_sweep(gqcli, tmp_path, line, shown):
    assert gqcli(line, "--plot", tmp_path / "sweep.svg").code == 0
    drawing = (tmp_path / "sweep.svg").read_text("utf-8")
    assert all(text in drawing for text in shown)


def test_plot_without_a_sweep_is_refused_and_writes_nothing(gqcli, tmp_path):
    result = gqcli(f"bound {QARCH} --load 0.5", "--plot", tmp_path / "a.png", "-o", tmp_path / "a.csv")
    assert (result.code, list(tmp_path.iterdir())) == (2, [])


def test_the_usual_answers_import_no_slow_part_of_scipy():
    lines = [
        "bound supremum traffic.csv --rate 1500 --risk 1e-6",
        "bound qarch calls.csv --load 0.5",
        f"{SERVICE} --size fixed:100 --arrival-rate 0.002",
    ]
    script = (
        "import sys; from gqcli.cli.app import run\n"
        f"assert not any(run(words) for words in {[shlex.split(line) for line in lines]})\n"
        "assert not {'scipy.stats', 'scipy.optimize'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=SAMPLES, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("given", ["--buffer 2000", "--rate 1500"])
def test_the_simulator_checks_the_very_size_that_bound_gives_for_a_trace(gqcli, given):
    line = f"supremum traffic.csv {given} --risk 1e-3"
    bound, checked = values(gqcli(f"bound {line}")), values(gqcli(f"simulate {line} --paths 100 --seed 1"))
    sizes = [name for name in bound if name.endswith("_max_variance")]
    assert sizes
    assert [checked[name] for name in sizes] == [bound[name] for name in sizes]


@pytest.mark.parametrize("server", ["service --mu 2", SERVICE])
def test_service_and_its_simulator_say_the_same_of_a_formula(gqcli, server):
    line = f"{server} --size fixed:100 --arrival-rate 0.002"
    worked, drawn = (gqcli(words).rows for words in (line, f"simulate {line} --customers 500 --seed 1"))
    shared = ["quantity", "value", "note"]
    assert drawn[shared].tail(2).to_numpy().tolist() == worked[shared].tail(2).to_numpy().tolist()


def test_a_table_shows_once_what_a_sweep_does_not_change(gqcli):
    line = f"bound {QARCH} --load 0.3,0.5 --innovation exponential,gamma:2"
    lines = [line.split() for line in gqcli(f"{line} --format table").out.splitlines()]
    assert [words for words in lines if "mean_service" in words] == [["mean_service", "2", "exact"]]
    assert sum("var_service" in words for words in lines) == 4
    assert gqcli(line).out.count("mean_service") == 4


def test_states_can_be_typed_as_in_other_programs(gqcli):
    spaced = gqcli('service --generator "-1 1; 2 -2" --mu "1 2" --sigma "0.1, 0.2" --size exponential:1')
    usual = gqcli('service --generator "-1 1 / 2 -2" --mu 1,2 --sigma 0.1,0.2 --size exponential:1')
    assert (spaced.code, spaced.out) == (0, usual.out)


@pytest.mark.parametrize(
    "line",
    [
        "simulate supremum --ar 1:0.5 --kappa 1 --buffer 5 --seed 1 --paths",
        f"simulate {QARCH} --samples --seed 1 --customers",
        "simulate service --mu 2 --size exponential:1 --samples --seed 1 --customers",
        "simulate queue --alpha 1 --start 1 --horizon 2 --seed 1 --paths",
        "fit reservoir.csv --window",
    ],
)
def test_a_count_may_have_an_exponent_but_must_be_whole(gqcli, line):
    assert gqcli(line, "1e2").out == gqcli(line, "100").out != ""
    for wrong in ("2.5", "0", "inf", "90d"):
        result = gqcli(line, wrong)
        assert result.code == 2
        assert f'"{wrong}" is not a whole number' in result.err


def test_plot_leaves_out_a_union_bound_over_one(gqcli, tmp_path):
    gqcli(f"bound {SLOTTED} --kappa 1 --buffer 1000,2000 --plot", tmp_path / "a.svg")
    assert "union_bound" not in (drawing := (tmp_path / "a.svg").read_text("utf-8"))
    assert "2,000" in drawing
