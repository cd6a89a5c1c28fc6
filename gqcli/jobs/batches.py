"""Blocks of series are worked on one by one, here and in worker processes.

The blocks are the same however many processes share them, and their results come back in order.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import InputError, UsageError

AHEAD = 6
"""Blocks that are read before their turn, to see whether the run is a long one."""
WORTH_SHARING = 1.0
"""Seconds of work in sight that repay the start of a worker."""
QUEUED = 2
"""Blocks in flight for each worker: one in hand and one waiting."""
IDLE_SECONDS = 600
"""A worker with no work leaves after this long, where it cannot see that its run was killed."""

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)
Progress = Callable[[int], None]
"""Called with the number of series in each block that is finished."""


class Job(Protocol[Result_co]):
    """Work that can be done a block at a time, in any process."""

    def blocks(self, sources: Sequence[Any], notes: Notes) -> Iterator[Panel]:
        """Read the sources."""

    def only(self, block: Panel) -> "Job[Result_co]":
        """As much of the job as a worker needs for this block."""

    def __call__(self, block: Panel, notes: Notes) -> Result_co | None:
        """The block's result; None if all its series failed."""


@dataclass
class Done(Generic[Result]):
    """What work on some series gave."""

    series: int = 0
    results: list[Result] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)

    def absorb(self, other: "Done[Result]") -> None:
        self.series += other.series
        self.results += other.results
        self.notes.absorb(other.notes)


def guarded(work: Callable[[Panel, Notes], Result | None], block: Panel) -> Done[Result]:
    """Work on a block. If that fails, halve it until the series at fault stand alone."""
    # Freeing one large buffer makes glibc keep smaller ones, instead of paging in each temporary afresh.
    np.empty(30 * 2**20, np.uint8)
    notes = Notes()
    try:
        result = work(block, notes)
        return Done(len(block), [] if result is None else [result], notes)
    except (UsageError, MemoryError):
        raise
    except InputError as error:
        reason = str(error)
    except Exception as error:
        reason = f"the calculation failed ({type(error).__name__}: {error})."
    if len(block) == 1:
        return Done(1, [], Notes(failures={block.ids[0]: reason}))
    done = guarded(work, block.select(slice(len(block) // 2)))
    done.absorb(guarded(work, block.select(slice(len(block) // 2, None))))
    return done


def run_blocks(
    job: Job[Result], blocks: Iterable[Panel], jobs: int | None, progress: Progress
) -> Done[Result]:
    """Use `jobs` processes, this one included. None means all cores, if the run proves long enough."""
    finished: dict[int, Done[Result]] = {}

    def finish(number: int, done: Done[Result]) -> None:
        finished[number] = done
        progress(done.series)

    with ExitStack() as stack:
        # Workers that were asked for start now, and import while the input is being read.
        pool = _Pool.start(job, jobs, finish, stack)
        for number, (block, in_sight) in enumerate(_with_sight(blocks)):
            if pool is not None and in_sight and pool.takes(number, block, in_sight):
                continue
            began = time.perf_counter()
            finish(number, guarded(job, block))
            seconds_left = (time.perf_counter() - began) * in_sight / len(block)
            if jobs is None and seconds_left > WORTH_SHARING:
                jobs = cores()
                pool = _Pool.start(job, jobs, finish, stack)
        if pool is not None:
            pool.collect(wait=True)
    return joined(finished[number] for number in sorted(finished))


def joined(parts: Iterable[Done[Result]]) -> Done[Result]:
    whole: Done[Result] = Done()
    for part in parts:
        whole.absorb(part)
    return whole


def _with_sight(blocks: Iterable[Panel]) -> Iterator[tuple[Panel, int]]:
    """Each block, with the number of series in the next few."""
    source = iter(blocks)
    ahead = deque(islice(source, AHEAD))
    while ahead:
        ahead.extend(islice(source, 1))
        yield ahead.popleft(), sum(map(len, ahead))


def cores() -> int:
    from joblib import cpu_count

    return cpu_count()


@dataclass
class _Pool:
    """Worker processes. A block that finds them busy, or dead, is left to this process."""

    executor: Any
    job: Job[Any]
    room: int
    finish: Callable[[int, Done[Any]], None]
    flying: dict[Future[Done[Any]], tuple[int, Panel]] = field(default_factory=dict)

    @classmethod
    def start(
        cls, job: Job[Any], jobs: int | None, finish: Callable[[int, Done[Any]], None], stack: ExitStack
    ) -> "_Pool | None":
        if jobs is None or jobs == 1:
            return None
        from joblib.externals.loky import ProcessPoolExecutor
        from threadpoolctl import threadpool_limits

        workers = max(1, min(jobs, cores()) - 1)
        executor = ProcessPoolExecutor(
            workers, timeout=IDLE_SECONDS, initializer=_set_up_worker, initargs=(os.getpid(),)
        )
        stack.callback(executor.shutdown, kill_workers=True)
        stack.enter_context(threadpool_limits(1))
        executor.submit(callable, type(job))  # Any task starts the workers; this one has them import.
        return cls(executor, job, QUEUED * workers, finish)

    def takes(self, number: int, block: Panel, in_sight: int) -> bool:
        """Near the end, workers get no more than they can finish while this process does the rest."""
        self.collect(wait=False)
        if len(self.flying) < min(self.room, self.room // QUEUED * in_sight / len(block)):
            with suppress(BrokenExecutor):
                self.flying[self.executor.submit(guarded, self.job.only(block), block)] = number, block
                return True
        return False

    def collect(self, wait: bool) -> None:
        for future in [future for future in self.flying if wait or future.done()]:
            number, block = self.flying.pop(future)
            try:
                self.finish(number, future.result())
            except BrokenExecutor:
                done = guarded(self.job, block)
                done.notes.warn("a worker process died, so this one did its work. The rows are whole.")
                self.finish(number, done)


def _set_up_worker(main: int) -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process, which ends the rest.
    if os.getppid() == main:
        threading.Thread(target=_leave_with, args=(main,), daemon=True).start()


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
