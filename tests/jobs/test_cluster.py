"""A real scheduler and two worker processes, on the loopback interface."""

import socket
from functools import partial

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

from benchmarks.stores import catalogue, long_table
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.outlook.step_columns import Questions
from gqcli.jobs import feed
from gqcli.jobs.cluster import sharing
from gqcli.jobs.forecast import ForecastJob
from gqcli.jobs.methods import LocalMethod
from gqcli.jobs.running import Workers

TABLE = long_table(catalogue(24, 80)).astype({"series": str, "time": str})


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


def assert_same(remote, local):
    assert (remote.code, local.code) == (0, 0), remote.err
    pd.testing.assert_frame_equal(remote.rows, local.rows, rtol=1e-9)


@pytest.mark.parametrize("command", ["forecast", "backtest"])
def test_a_file_gives_a_local_runs_rows(run, cluster, command):
    command = partial(run, command, "--horizon", 5, stdin=TABLE.head(480).to_csv(index=False))
    assert_same(command("--cluster", cluster.scheduler_address), command())


def test_workers_read_the_parts_and_join_a_split_series(run, cluster, tmp_path, monkeypatch):
    TABLE[:400].to_csv(tmp_path / "a.csv", index=False)
    TABLE[400:1000].to_parquet(tmp_path / "b.parquet")
    TABLE[1000:].to_parquet(tmp_path / "c.parquet")
    local = run("forecast", tmp_path)
    monkeypatch.delattr("gqcli.io.read.history.open_history")  # This process can no longer read a history.
    remote = run("forecast", tmp_path, "--cluster", cluster.scheduler_address, "--verbose")
    assert_same(remote, local)
    assert '"b.parquet", "c.parquet" share series' in remote.err


@pytest.mark.parametrize("command", [["order"], ["backtest", "--orders", "--reviews", 8]])
def test_a_pool_that_spans_the_parts_of_a_folder_is_one_pool(run, cluster, tmp_path, command):
    TABLE[:400].to_csv(tmp_path / "a.csv", index=False)
    TABLE[400:].to_csv(tmp_path / "b.csv", index=False)
    command = partial(run, *command, tmp_path, "--lead-time", 2)
    assert_same(command("--cluster", cluster.scheduler_address), command())


def rows_of(sku, days, level=90):
    return "date,sku,qty\n" + "".join(
        f"{pd.Timestamp('2025-01-01') + pd.Timedelta(days=day):%F},{sku},{level - day % 40}\n" for day in days
    )


@pytest.mark.parametrize(
    ("other", "options"),
    [
        (rows_of("new", [59]), []),
        (rows_of("short", [52, 59]), []),
        (rows_of("stale", range(20)), []),
        (rows_of("unmoved", range(45), 25), ["--movement", "qty"]),
    ],
    ids=["one row", "two rows", "a stale series", "movements that stop"],
)
def test_a_part_that_leans_on_the_others(run, cluster, tmp_path, other, options):
    (tmp_path / "stock").mkdir()
    (tmp_path / "stock/a.csv").write_text(rows_of("a", range(60)))
    (tmp_path / "stock/b.csv").write_text(other)
    command = partial(run, "forecast", tmp_path / "stock", "--horizon", 2, *options)
    remote, local = command("--cluster", cluster.scheduler_address), command()
    assert_same(remote, local)
    assert remote.err == local.err


def test_workers_know_the_keys_of_their_parts(run, cluster, tmp_path, monkeypatch):
    TABLE[:240].to_parquet(tmp_path, partition_cols=["series"])
    local = run("forecast", tmp_path)
    monkeypatch.delattr("gqcli.io.read.history.open_history")
    assert_same(run("forecast", tmp_path, "--cluster", cluster.scheduler_address), local)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("import gqcli; gqcli.__version__ = '0.0.7'", "has gqcli 0.0.7."),
        ("import sys; sys.modules['gqcli'] = None", "has no gqcli."),
        ("import gqcli.jobs.build as build; build.DIGEST = ''", "has another build"),
    ],
)
def test_a_worker_with_another_gqcli(run, cluster, change, said):
    keep = "import sys, gqcli.jobs.build as b, gqcli as g; sys.kept = g, g.__version__, b, b.DIGEST; "
    undo = "import sys; g, g.__version__, b, b.DIGEST = sys.kept; sys.modules['gqcli'] = g"
    with Client(cluster, set_as_default=False) as client:
        worker = [next(iter(client.nthreads()))]
        client.run(partial(exec, keep + change, {}), workers=worker)
        try:
            result = run("forecast", "--cluster", cluster.scheduler_address, stdin="1\n2\n3\n")
        finally:
            client.run(partial(exec, undo, {}), workers=worker)
    assert (result.code, result.out) == (1, "")
    assert f"{worker[0]} {said}" in " ".join(result.err.split())


def test_a_scheduler_with_another_gqcli(run, cluster, monkeypatch):
    monkeypatch.setattr("gqcli.jobs.cluster.__version__", "99.0")
    result = run("forecast", "--cluster", cluster.scheduler_address, stdin="1\n2\n3\n")
    assert (result.code, result.err[:31]) == (1, "error: the scheduler has gqcli ")


def test_a_bad_part_gets_a_local_runs_error(run, cluster, tmp_path):
    TABLE[:400].to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "b.csv").write_text("series,when,amount\nx,never,much\n")
    remote = run("forecast", tmp_path, "--cluster", cluster.scheduler_address)
    assert (remote.code, remote.out, remote.err) == (1, "", run("forecast", tmp_path).err)


def test_a_worker_killed_in_mid_run_loses_nothing(cluster, monkeypatch):
    monkeypatch.setattr(feed, "BLOCK_STEPS", 30)
    job = ForecastJob(feed.Feed(Layout(), Dialect(), 30), LocalMethod(Knowledge()), Questions())
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
    victim, finished = psutil.Process(cluster.workers[0].pid), []

    def kill_after_three(series):
        finished.append(series)
        if len(finished) == 3:
            victim.kill()

    remote = job.run([TABLE], Workers(cluster=cluster.scheduler_address, progress=kill_after_three), Notes())
    assert len(finished) == 24
    assert not psutil.wait_procs([victim], timeout=10)[1]
    pd.testing.assert_frame_equal(remote.rows, job.run([TABLE], Workers(1), Notes()).rows)


def test_an_unreachable_scheduler(run, monkeypatch):
    monkeypatch.setattr("gqcli.jobs.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = run("forecast", "--cluster", f"tcp://127.0.0.1:{closed.getsockname()[1]}", stdin="1\n2\n3\n")
    assert (result.code, result.out) == (1, "")
    assert result.err.startswith("error: no Dask scheduler answers")


def test_parts_are_grouped_through_shared_series():
    assert sharing([{"a"}, {"x"}, {"b"}, set(), {"a", "b"}]) == [[0, 2, 4], [1], [3]]
