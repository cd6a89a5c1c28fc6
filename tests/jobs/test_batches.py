import os

import numpy as np

from gqcli.data.clock import NumberClock
from gqcli.data.panel import Panel
from gqcli.jobs import batches


def echo(home):
    """A job that gives its ids and who did the work. It fails on "bad", and a worker dies on "fatal"."""

    class Echo:  # A local class is sent whole: workers cannot import a test module.
        def only(self, block):
            return self

        def __call__(self, block, notes):
            notes.warn("seen", *block.ids)
            if "bad" in block.ids:
                raise ZeroDivisionError("singular")
            if "fatal" in block.ids and os.getpid() != home:
                os._exit(1)
            return list(block.ids), os.getpid()

    return Echo()


def outcome(groups, jobs):
    blocks = (
        Panel(np.array(ids, object), NumberClock(), np.zeros(len(ids)), np.ones((len(ids), 1)))
        for ids in groups
    )
    done = batches.run_blocks(echo(os.getpid()), blocks, jobs, lambda series: None)
    return [name for ids, _ in done.results for name in ids], {pid for _, pid in done.results}, done.notes


def test_one_failure_costs_one_series():
    ids, _, notes = outcome([["a", "b", "bad", "c", "d"], ["e"]], 1)
    assert ids == notes.warnings["seen"] == list("abcde")
    assert list(notes.failures) == ["bad"]
    assert "singular" in notes.failures["bad"]


def test_processes_share_the_blocks_and_keep_their_order():
    ids, pids, notes = outcome([[name] for name in "abcdefgh"], 2)
    assert ids == notes.warnings["seen"] == list("abcdefgh")
    assert len(pids) == 2


def test_a_small_run_starts_no_process():
    assert outcome([["a"], ["b"], ["c"]], None)[1] == {os.getpid()}


def test_the_blocks_of_a_dead_worker_are_done_here():
    ids, _, notes = outcome([["fatal"], ["b"], ["c"], ["d"]], 2)
    assert (ids, notes.failures) == (["fatal", "b", "c", "d"], {})
    assert "worker process died" in "".join(notes.warnings)
