"""Score `gqcli forecast` beside statsforecast's models, all run now, on the same past origins.

    python benchmarks/accuracy.py [FOLDER] [--peers AutoETS,MSTL] [--origins 5] [--series 6]

Each CSV in FOLDER is one set, with the columns series, time and level. With no folder the sets are
synthetic. Skill is the pinball loss over a random walk's, as a geometric mean over series: lower is
better. The peers need the "bench" extra.
"""

import argparse
import importlib.util
import io
import shlex
import subprocess
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import stores
from gqcli.arrays import Floats

PEERS = ("AutoETS", "AutoARIMA", "AutoTheta", "MSTL")
LONGEST_SEASON = {"AutoETS": 24, "AutoARIMA": 7}
"""Past these periods a peer ignores the season, or takes minutes for each fit."""

INTERVALS = (20, 40, 60, 80, 90, 95)
CHANCES = np.array(sorted([0.5, *((100 + side * width) / 200 for width in INTERVALS for side in (-1, 1))]))
BY_STEP = {"23h": (24, 12), "5D": (7, 14), "25D": (52, 13), "80D": (12, 3), "10000D": (4, 2)}
"""The season and the horizon for steps up to each length."""

LONGEST_HISTORY = 2200
FEWEST_ROWS = 16


@dataclass(frozen=True)
class Case:
    """One series at one origin. The history is indexed by time, and NaN where a row is missing."""

    series: str
    history: pd.Series
    future: Floats

    @property
    def filled(self) -> Floats:
        return self.history.ffill().to_numpy(float)


def synthetic_sets(series: int) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "far from zero", stores.long_table(stores.far_from_zero(series, 730))
    yield "touching zero", stores.long_table(stores.touching_zero(series, 730))
    yield "refilled daily", stores.long_table(stores.refilled(series, 730).level)
    monthly = stores.refilled(series, 48, seed=1, cover=(2, 6), period=12)
    yield "refilled monthly", stores.long_table(monthly.level, step="MS")


def sets_in(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:

    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path, dtype={"series": str})
        if {"series", "time", "level"} <= set(table):
            yield path.stem, table
        else:
            print(f"{path.name} is left out: it lacks series, time or level.", file=sys.stderr)


def by_time(table: pd.DataFrame, series: int) -> pd.DataFrame:
    """A column of levels for each of at most `series` series, taken evenly from the table."""
    table = table.assign(time=pd.to_datetime(table["time"].astype(str)), series=table["series"].astype(str))
    wide = table.pivot_table(index="time", columns="series", values="level", aggfunc="last")
    return wide.iloc[:, np.unique(np.linspace(0, wide.shape[1] - 1, series).round().astype(int))]


def cases_of(wide: pd.DataFrame, horizon: int, origins: int) -> Iterator[Case]:
    """Origins spread over the last 45% of each series. One with a gap at or after it is left out."""
    for name, column in wide.items():
        levels = column.loc[column.first_valid_index() : column.last_valid_index()]
        last = len(levels) - horizon
        for cut in np.unique(np.linspace(last, min(0.55 * len(levels), last), origins).astype(int)):
            if cut >= FEWEST_ROWS and levels.iloc[cut - 1 : cut + horizon].notna().all():
                history = levels.iloc[max(0, cut - LONGEST_HISTORY) : cut]
                future = levels.iloc[cut : cut + horizon].to_numpy(float)
                yield Case(str(name), history.loc[history.first_valid_index() :], future)


def run_gqcli(command: list[str], cases: list[Case], horizon: int) -> tuple[Floats, Floats]:
    """Quantiles and p_empty. Each case is a series of one run, as no series affects another."""
    histories = {number: case.history.dropna() for number, case in enumerate(cases)}
    text = pd.concat(histories, names=["series", "time"]).rename("level").to_csv()
    options = ["--horizon", str(horizon), "--quantiles", ",".join(map(str, CHANCES)), "--format", "csv"]
    run = subprocess.run(
        [*command, "forecast", "-", *options], input=text, capture_output=True, encoding="utf-8"
    )
    if run.returncode:
        sys.exit(f"gqcli exited with {run.returncode}: {run.stderr.strip()}")
    rows = pd.read_csv(io.StringIO(run.stdout)).sort_values(["series", "horizon"])
    quantiles = rows[[f"q{chance}" for chance in CHANCES]].to_numpy(float)
    return quantiles.reshape(len(cases), horizon, -1), rows["p_empty"].to_numpy(float).reshape(-1, horizon)


def run_peer(name: str, case: Case, season: int) -> Floats:
    """A peer's quantiles, clipped at zero. Where it fails, the random walk stands in, and that is said."""
    from statsforecast import models

    usable = season <= LONGEST_SEASON.get(name, season) and len(case.history) > 2 * season
    model = getattr(models, name)(season_length=season if usable or name == "MSTL" else 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            answer = model.forecast(y=case.filled, h=len(case.future), level=list(INTERVALS))
        columns = (
            [f"lo-{width}" for width in INTERVALS[::-1]] + ["mean"] + [f"hi-{width}" for width in INTERVALS]
        )
        return np.maximum(np.asarray_chkfinite([answer[column] for column in columns]).T, 0)
    except Exception as failure:
        print(f"{name} failed on {case.series} ({failure}); scored as a random walk.", file=sys.stderr)
        return random_walk(case)


def random_walk(case: Case) -> Floats:
    spread = np.sqrt(np.mean(np.diff(case.filled) ** 2) * np.arange(1, len(case.future) + 1))
    return np.maximum(case.filled[-1] + np.outer(spread, ndtri(CHANCES)), 0)


def skill_and_coverage(quantiles: Floats, cases: list[Case]) -> tuple[float, float]:
    """A series that the random walk forecasts without loss has no skill to measure."""
    truth = np.array([case.future for case in cases])

    def loss_by_series(forecast: Floats) -> pd.Series:
        miss = truth[..., None] - forecast
        losses = np.maximum(CHANCES * miss, (CHANCES - 1) * miss).mean(axis=(1, 2))
        return pd.Series(losses).groupby([case.series for case in cases]).mean()

    baseline = loss_by_series(np.array([random_walk(case) for case in cases]))
    ratios = (loss_by_series(quantiles) / baseline)[baseline > 0].clip(lower=1e-3)
    low, high = (quantiles[..., np.searchsorted(CHANCES, chance)] for chance in (0.05, 0.95))
    return float(np.exp(np.log(ratios).mean())), float(((low <= truth) & (truth <= high)).mean())


def stock_outs(p_empty: Floats, cases: list[Case]) -> pd.DataFrame:
    """For each case and step h: the forecast, how often h past steps held a zero, and the outcome."""
    steps = range(1, p_empty.shape[1] + 1)
    zeros = [pd.Series(case.filled <= 0, dtype=float) for case in cases]
    past = [[empty.rolling(min(h, len(empty))).max().mean() for h in steps] for empty in zeros]
    happened = np.maximum.accumulate([case.future <= 0 for case in cases], axis=1)
    return pd.DataFrame(
        {"forecast": p_empty.ravel(), "past": np.ravel(past), "happened": happened.ravel() * 1.0}
    )


def score_set(wide: pd.DataFrame, options: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    step = wide.index.to_series().diff().median()
    season, horizon = next((fit for most, fit in BY_STEP.items() if step <= pd.Timedelta(most)), (1, 1))
    season, horizon = options.season or season, options.horizon or horizon
    cases = list(cases_of(wide, horizon, options.origins))
    if not cases:
        return None
    quantiles, p_empty = run_gqcli(options.command, cases, horizon)
    scores = {"gqcli": skill_and_coverage(quantiles, cases)}
    for peer in options.peers:
        scores[peer] = skill_and_coverage(np.array([run_peer(peer, case, season) for case in cases]), cases)
    return pd.DataFrame(scores, index=["skill", "coverage"]), stock_outs(p_empty, cases)


def tables(scores: pd.DataFrame, outs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    skill, coverage = (scores.xs(measure, level=1).copy() for measure in ("skill", "coverage"))
    if skill.shape[1] > 1:
        skill["over best peer"] = skill["gqcli"] / skill.drop(columns="gqcli").min(axis=1)
    skill.loc["all"], coverage.loc["all"] = np.exp(np.log(skill).mean()), coverage.mean()
    yield "Skill (lower is better)", skill
    yield "Share of levels inside the 90% interval", coverage

    outs = outs[outs.groupby("set")["happened"].transform("any")]
    if len(outs):
        squares = outs[["forecast", "past"]].sub(outs["happened"], axis=0) ** 2
        brier = squares.groupby("set", sort=False).mean().set_axis(["gqcli", "past frequency"], axis=1)
        yield "Brier score of p_empty (lower is better)", brier
        fifth = pd.cut(outs["forecast"], np.linspace(0, 1, 6), include_lowest=True, labels=False)
        groups = outs.assign(p_empty=[f"{k / 5:.1f}-{(k + 1) / 5:.1f}" for k in fifth]).groupby(
            ["set", "p_empty"]
        )
        yield "Reliability of p_empty", groups[["forecast", "happened"]].mean().assign(cases=groups.size())


def read_options(words: list[str] | None) -> argparse.Namespace:
    def count(text: str) -> int:
        if int(text) < 1:
            raise ValueError(text)
        return int(text)

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path)
    add(
        "--peers",
        default=",".join(PEERS),
        help=f"some of {','.join(PEERS)}, or none; AutoARIMA is the slow one",
    )
    add("--origins", type=count, default=5, help="for each series (default 5)")
    add("--series", type=count, default=6, help="at most this many of each set (default 6)")
    add("--horizon", type=count, help="steps; by default 12 hours, 14 days, 13 weeks or 3 months")
    add("--season", type=count, help="the period that the peers are told; by default 24, 7, 52 or 12")
    add("--command", type=shlex.split, default=[sys.executable, "-m", "gqcli"], help="how to run gqcli")
    options = parser.parse_args(words)
    options.peers = [] if options.peers == "none" else options.peers.split(",")
    if unknown := set(options.peers) - set(PEERS):
        parser.error(f"unknown peers: {', '.join(sorted(unknown))}")
    if options.peers and not importlib.util.find_spec("statsforecast"):
        parser.error('the peers need statsforecast. Run: pip install ".[bench]", or pass --peers none')
    return options


def main(words: list[str] | None = None) -> None:
    options = read_options(words)
    scores, outs = {}, {}
    for name, table in sets_in(options.folder) if options.folder else synthetic_sets(options.series):
        print(f"{name} ...", file=sys.stderr)
        if result := score_set(by_time(table, options.series), options):
            scores[name], outs[name] = result
    if not scores:
        sys.exit(f"Nothing to score: no series has {FEWEST_ROWS} rows and then a whole horizon.")
    for title, table in tables(pd.concat(scores), pd.concat(outs, names=["set", None])):
        print(f"{title}\n{table.rename_axis(index={'set': None}).to_string(float_format='{:.3f}'.format)}\n")


if __name__ == "__main__":
    main()
