"""Time gqcli beside its peers, in one run, and print the ratios.

    python benchmarks/speed.py [--series 10000] [--only batch,start,...]

The batch is a CSV of synthetic series by 730 days, forecast 30 days ahead: a third far from zero, a third
that touch zero, a third refilled stores. `order` gets as many items' sales.
gqcli is timed as a whole process, file to file. A peer is timed
warmed up on a sample of the series, and credited with perfect use of all cores. Needs the "bench" extra.
"""

import argparse
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1]))

import joblib
import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks import stores

DAYS, HORIZON = 730, 30
GQCLI = [sys.executable, "-m", "gqcli"]
SAMPLES = Path(__file__).parents[1] / "sample_data"
Row = tuple[str, str, str]
"""The measure, the result, and the two figures that it comes from."""


@dataclass(frozen=True)
class Bench:
    folder: Path
    series: int
    runs: int

    def file(self, series: int, days: int = DAYS, column: str = "level") -> Path:
        """A row for each series and day, of levels or of what was sold."""
        path, make = (
            self.folder / f"{column}{series}x{days}.csv",
            stores.demand if column == "sold" else stores.catalogue,
        )
        if not path.exists():
            with path.open("wb") as stream:
                for first in range(0, series, 2000):
                    values = make(min(2000, series - first), days, seed=first)
                    table = pa.Table.from_pandas(stores.long_table(values, first=first), preserve_index=False)
                    table = table.set_column(1, "time", table["time"].cast(pa.date32()))
                    stream.write(b"" if first else f"series,time,{column}\n".encode())
                    plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
                    pyarrow.csv.write_csv(table, stream, plain)
        return path

    def forecast(self, series: int, days: int = DAYS, horizon: int = HORIZON) -> list[str]:
        options = ["--horizon", str(horizon), "--quiet", "-o", str(self.folder / "forecast.csv")]
        return [*GQCLI, "forecast", str(self.file(series, days)), *options]

    def order(self, series: int) -> list[str]:
        items = self.folder / f"items{series}.csv"
        rows = (f"sku{item:06},{item % 300},{3 + item % 12},{1 + item % 6}\n" for item in range(series))
        items.write_text("series,on_hand,lead_time,pack\n" + "".join(rows))
        options = [
            "--demand",
            "sold",
            "--items",
            str(items),
            "--review",
            "7",
            "--quiet",
            "-o",
            str(self.folder / "order.csv"),
        ]
        return [*GQCLI, "order", str(self.file(series, column="sold")), *options]

    def seconds(self, *tasks: Callable[[], object] | list[str], runs: int | None = None) -> list[float]:
        """The median time of each task, a function or a command. They take turns, so drift hits all alike."""
        times: list[list[float]] = [[] for _ in tasks]
        for _ in range(runs or self.runs):
            for task, taken in zip(tasks, times, strict=True):
                began = time.perf_counter()
                task() if callable(task) else subprocess.run(task, check=True, stdout=subprocess.DEVNULL)
                taken.append(time.perf_counter() - began)
        return [statistics.median(taken) for taken in times]


def faster(measure: str, ours: float, theirs: float) -> Row:
    return measure, f"{theirs / ours:.1f} times faster", f"{ours:.3f} s against {theirs:.3f} s"


def as_long(measure: str, ours: float, theirs: float) -> Row:
    return measure, f"{ours / theirs:.2f} times as long", f"{ours:.3f} s against {theirs:.3f} s"


def batch(bench: Bench) -> Iterator[Row]:
    from statsforecast.models import MSTL, AutoETS

    reading = [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])"]
    command = bench.forecast(bench.series)
    ours, summary, read = bench.seconds(
        command, [*command, "--summary"], [*reading, str(bench.file(bench.series))]
    )
    sample = stores.catalogue(60, DAYS)
    for model in AutoETS(season_length=7), MSTL(season_length=7):

        def fit(levels: np.ndarray, model: AutoETS | MSTL = model) -> None:
            with warnings.catch_warnings(action="ignore"):
                for level in levels:
                    model.forecast(y=level, h=HORIZON, level=[90])

        fit(sample[:3])
        each = bench.seconds(partial(fit, sample), runs=1)[0] / len(sample)
        yield faster(f"the batch, against {model}", ours, each * bench.series / joblib.cpu_count())
    yield as_long("the batch, against a process that runs pandas.read_csv", ours, read)
    yield as_long("the batch with --summary, against the same", summary, read)


def order(bench: Bench) -> Iterator[Row]:
    ours, tenth, levels = bench.seconds(
        bench.order(bench.series), bench.order(bench.series // 10), bench.forecast(bench.series)
    )
    (theirs,) = bench.seconds(partial(lightgbm_forecast, bench.file(bench.series, column="sold")), runs=1)
    yield faster("order, against fitting and running one LightGBM model", ours, theirs)
    yield as_long("order, against forecast on as many levels", ours, levels)
    yield as_long(f"order on ten times the items, from {bench.series // 10:,}", ours, tenth)


def lightgbm_forecast(path: Path, cover: int = 14) -> np.ndarray:
    """One model for all items, of the next days' sales from lags, moving means and the calendar."""
    import lightgbm
    import pandas as pd

    sold = pd.read_csv(path, engine="pyarrow").pivot(index="time", columns="series", values="sold")
    days = pd.to_datetime(sold.index)
    tables = [sold.shift(lag) for lag in range(7)] + [
        sold.rolling(span, 1).mean() for span in (7, 14, 28, 91, 364)
    ]
    tables += [sold.rolling(28, 2).std(), sold.rolling(cover).sum().shift(364 - cover)]
    tables += [sold.mul(0).add(np.asarray(part), axis=0) for part in (days.dayofweek, days.dayofyear)]
    features = np.stack([table.to_numpy(np.float32) for table in tables], axis=2)
    target = sold.rolling(cover).sum().shift(-cover).to_numpy()[:-cover].ravel()
    past = lightgbm.Dataset(features[:-cover].reshape(len(target), -1), target)
    return lightgbm.train({"objective": "tweedie", "verbose": -1}, past).predict(features[-1])


def start(bench: Bench) -> Iterator[Row]:
    imports = [sys.executable, "-c", "import pandas, scipy.special, typer"]
    sales, items, coming = (str(SAMPLES / f"{name}.csv") for name in ("sales", "items", "open_orders"))
    ordering = [
        *GQCLI,
        "order",
        sales,
        "--demand",
        "quantity",
        "--items",
        items,
        "--supply",
        coming,
        "--review",
        "7",
    ]
    *times, floor = bench.seconds(
        bench.forecast(1), ordering, [*GQCLI, "--help"], imports, runs=5 * bench.runs
    )
    for what, taken in zip(("one series", "order on the sample files", "gqcli --help"), times, strict=True):
        yield as_long(f"{what}, against importing pandas, scipy.special and typer", taken, floor)


def quantiles(bench: Bench) -> Iterator[Row]:
    from scipy.optimize import brentq
    from scipy.special import erfcx, ndtr

    from gqcli import Law

    def miss(q: float, v: float, m: float, variance: float, a: float, chance: float) -> float:
        s = math.sqrt(variance)
        x1 = (q - v - m) / s
        x2 = 2 * q * s / a - x1
        if x2 >= 0:
            return ndtr(x1) - math.exp(-x1 * x1 / 2 - 2 * q * v / a) * erfcx(x2 / math.sqrt(2)) / 2 - chance
        return ndtr(x1) - math.exp(2 * q * (m - q + q * variance / a) / a) * ndtr(-x2) - chance

    million, sample = 10**6, 3000
    cases = np.random.default_rng(0).uniform([0, -10, 5, 5, 0.01], [20, 10, 40, 40, 0.99], (million, 5))
    *law, chances = cases.T.copy()

    def one_by_one() -> list[float]:
        return [brentq(miss, 0, 100, args=tuple(case)) for case in cases[:sample].tolist()]

    np.testing.assert_allclose(Law(*law).quantile(chances)[:sample], one_by_one(), rtol=1e-7)
    ours, theirs = bench.seconds(lambda: Law(*law).quantile(chances), one_by_one)
    yield faster("a million quantiles of the law, against brentq on each", ours, theirs * million / sample)


def qarch(bench: Bench) -> Iterator[Row]:
    import ciw

    from gqcli.core.qarch.innovations import Gamma
    from gqcli.core.qarch.means import Queue
    from gqcli.core.qarch.model import Services
    from gqcli.core.qarch.simulation import draw_services, simulate

    services, rate, sample, million, many = Services(1, (0.5,), Gamma(1)), 0.4, 30_000, 10**6, 10**8
    times = draw_services(services, 2 * sample, 1).tolist()

    def in_ciw() -> None:
        ciw.seed(1)
        arrivals, served = [ciw.dists.Exponential(rate)], [ciw.dists.Sequential(times)]
        network = ciw.create_network(arrivals, service_distributions=served, number_of_servers=[1])
        ciw.Simulation(network).simulate_until_max_customers(sample)

    command = [*GQCLI, "simulate", "qarch", "--a0", "1", "--a1", "0.5", "--load", "0.8", "--quiet"]
    ours, whole, theirs = bench.seconds(
        lambda: simulate(Queue(services, rate), million, 1), [*command, "--customers", str(many)], in_ciw
    )
    yield faster("a million qarch customers, against Ciw", ours, theirs * million / sample)
    yield faster("a hundred million, as a whole process", whole, theirs * many / sample)


def scaling(bench: Bench) -> Iterator[Row]:
    series = bench.series // 10
    base, *larger = bench.seconds(
        bench.forecast(series),
        bench.forecast(bench.series),
        bench.forecast(series, days=10 * DAYS),
        bench.forecast(series, horizon=10 * HORIZON),
    )
    for what, taken in zip(("series", "history", "horizon"), larger, strict=True):
        yield as_long(f"ten times the {what}, from {series:,} series", taken, base)


def memory(bench: Bench) -> Iterator[Row]:
    for name, command in (
        ("forecast", bench.forecast(10 * bench.series)),
        ("order", bench.order(10 * bench.series)),
    ):
        began, process, peak = time.perf_counter(), psutil.Popen(command), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)])
                )
            time.sleep(0.05)
        if process.returncode:
            sys.exit(f"gqcli exited with {process.returncode}")
        measure = f"{name}, {10 * bench.series:,} series: peak memory of all its processes"
        yield measure, f"{peak / 1e6:.0f} MB", f"in {time.perf_counter() - began:.0f} s"


def jobs(bench: Bench) -> Iterator[Row]:
    from gqcli.data.horizon import parse_horizon
    from gqcli.data.layout import Dialect, Layout
    from gqcli.data.notes import Notes
    from gqcli.forecasting.outlook.step_columns import Questions
    from gqcli.jobs.batches import run_blocks
    from gqcli.jobs.feed import Feed
    from gqcli.jobs.forecast import ForecastJob
    from gqcli.jobs.methods import Choice

    feed = Feed(Layout(), Dialect(), parse_horizon(str(HORIZON)))
    job = ForecastJob(feed, Choice().load(feed.layout, feed.dialect, Notes()), Questions())
    blocks = list(job.blocks([bench.file(bench.series)], Notes()))
    two, one = bench.seconds(*(partial(run_blocks, job, blocks, count, lambda _: None) for count in (2, 1)))
    yield faster("--jobs 2 against --jobs 1, without the reading", two, one)


MEASURES = {
    measure.__name__: measure for measure in (batch, order, start, quantiles, qarch, scaling, memory, jobs)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--series", type=int, default=10_000, help="in the batch")
    parser.add_argument("--runs", type=int, default=3, help="of each timing; the median is used")
    parser.add_argument("--only", default=",".join(MEASURES), help=f"some of {','.join(MEASURES)}")
    options = parser.parse_args()
    if unknown := set(options.only.split(",")) - set(MEASURES):
        parser.error(f"unknown measures: {', '.join(sorted(unknown))}")
    print(f"{joblib.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| measure | result | times |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.series, options.runs)
        for name in options.only.split(","):
            for row in MEASURES[name](bench):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
