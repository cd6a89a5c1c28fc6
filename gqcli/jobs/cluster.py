"""The same blocks, on a dask.distributed scheduler. Workers read a folder's parts, where they can."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar

from gqcli import __version__
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError, import_extra
from gqcli.io.read.folders import File, list_files
from gqcli.io.write.text import some
from gqcli.jobs import build
from gqcli.jobs.batches import QUEUED, Done, Job, Progress, Result, guarded, joined

CONNECT_SECONDS = 2
WORKER_SECONDS = 30
"""How long a scheduler may be without any worker."""

Value = TypeVar("Value")
Part = tuple[Done[Any], set[str]]
"""What some files gave, and every series that they hold."""


def run_on_cluster(
    job: Job[Result], sources: Sequence[Any], address: str, progress: Progress, notes: Notes
) -> Done[Result]:
    """A folder is read by the workers if its parts allow. Anything else is read here, and sent in blocks."""
    with _silenced(), _connected(address, notes) as client:
        cluster = _Cluster(client)
        if sources and all(isinstance(source, str | Path) and Path(source).is_dir() for source in sources):
            try:
                return _run_parts(cluster, job, sources, progress, notes)
            except _NotApart:
                notes.detail(
                    "The parts make sense only together, so they were read here, not by the workers."
                )
        tasks = (partial(guarded, job.only(block), block) for block in job.blocks(sources, notes))
        return joined(cluster.gather(tasks, lambda done: progress(done.series)))


class _NotApart(Exception):
    """Some part, read alone, may not give what it gives among the others."""


def _run_parts(
    cluster: "_Cluster", job: Job[Result], folders: Sequence[Any], progress: Progress, notes: Notes
) -> Done[Result]:
    """Each part alone. Parts that turn out to share a series are then done again, together."""
    files = list_files([Path(folder).absolute() for folder in folders])
    premises: set[frozenset[str]] = set()

    def seen(part: Part) -> None:
        premises.add(frozenset(part[0].notes.premises))
        if len(premises) > 1:
            raise _NotApart
        progress(part[0].series)

    def read(groups: Iterable[list[int]]) -> list[Part]:
        return cluster.gather(
            (partial(_work_on_files, job, [files[at] for at in group]) for group in groups), seen
        )

    parts = read([at] for at in range(len(files)))
    groups = sharing([ids for _, ids in parts])
    shared = [group for group in groups if len(group) > 1]
    if shared and len(groups) == 1:
        raise _NotApart
    for group, part in zip(shared, read(shared), strict=True):
        parts[group[0]] = part
        names = [Path(files[at]).name for at in group]
        notes.detail(f"{some(names)} share series, so one worker joined them.")
    return joined(parts[group[0]][0] for group in groups)


def _work_on_files(job: Job[Any], files: list[File]) -> Part:
    done: Done[Any] = Done()
    ids: set[str] = set()
    for file in map(Path, files):
        if not file.exists():
            raise InputError(
                f"{file}: a worker cannot see this file. Workers need the folder at the same path."
            )
    try:
        for block in job.blocks(files, done.notes):
            ids.update(block.ids)
            done.absorb(guarded(job, block))
    except InputError:  # If it is more than a part's lack of the others, the whole will raise it again.
        raise _NotApart from None
    return done, ids | done.notes.failures.keys()


def sharing(parts: Sequence[set[str]]) -> list[list[int]]:
    """The smallest groups of parts such that no series is in two groups."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first: dict[str, int] = {}
    links = {(at, first.setdefault(name, at)) for at, ids in enumerate(parts) for name in ids} | {(0, 0)}
    graph = coo_array(([1] * len(links), tuple(zip(*links, strict=True))), shape=(len(parts), len(parts)))
    groups: dict[int, list[int]] = {}
    for at, label in enumerate(connected_components(graph, directed=False)[1]):
        groups.setdefault(label, []).append(at)
    return list(groups.values())


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs a traceback for each failure that we go on to report in a line."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logger.disabled = was_disabled


@contextmanager
def _connected(address: str, notes: Notes) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster", "--cluster")
    try:
        with warnings.catch_warnings(record=True, action="always") as said:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"no Dask scheduler answers at {address}. Check the address, or start one with: dask scheduler"
        ) from error
    except (ValueError, AssertionError) as error:
        raise UsageError(f'--cluster "{address}" is not an address such as tcp://host:8786.') from error
    if any("Mismatched versions" in str(warning.message) for warning in said):
        notes.warn(
            "the cluster has other versions of Python, Dask, numpy or pandas. Install the same as here."
        )
    try:
        with client.as_current():
            yield client
    except distributed.KilledWorker as error:
        raise InputError("one block killed several workers in turn. Give them more memory.") from error
    except (distributed.CancelledError, distributed.comm.CommClosedError) as error:
        raise InputError(f"the scheduler at {address} went away in mid-run.") from error
    finally:
        client.close()


class _Cluster:
    """A scheduler, whose workers are each checked for our own gqcli before their results count."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self._checked: set[str] = set()
        _check_gqcli(self._ask_scheduler)
        self._threads()

    def _ask_scheduler(self, name: str) -> dict[str, Any]:
        try:
            return {"": self.client.run_on_scheduler(resolve_name, name)}
        except (ImportError, AttributeError) as error:
            return {"": error}

    def gather(self, tasks: Iterable[Callable[[], Value]], seen: Callable[[Value], None]) -> list[Value]:
        """Run the tasks, a bounded number at a time. The scheduler reruns those of a worker that dies."""
        from distributed import wait

        values: dict[int, Value] = {}
        flying: dict[Any, int] = {}

        def land(each: int) -> None:
            while flying and len(flying) > each * self._threads():
                try:
                    landed = wait(list(flying), timeout=1, return_when="FIRST_COMPLETED").done
                except TimeoutError:
                    continue
                self._threads()
                for future in landed:
                    value = values[flying.pop(future)] = future.result()
                    seen(value)

        for number, task in enumerate(tasks):
            flying[self.client.submit(task, pure=False)] = number
            land(QUEUED)
        land(0)
        return [values[number] for number in sorted(values)]

    def _threads(self) -> int:
        while not (threads := self.client.nthreads()):
            try:
                self.client.wait_for_workers(1, timeout=WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    "the scheduler has no workers. Start one with: dask worker ADDRESS"
                ) from None
        if new := sorted(threads.keys() - self._checked):
            _check_gqcli(partial(self.client.run, resolve_name, workers=new, on_error="return"))
            self._checked.update(new)
        return int(sum(threads.values()))


def _check_gqcli(ask: Callable[[str], dict[str, Any]]) -> None:
    """`ask` gives a name's value in some processes, by address. It needs only the standard library there."""
    for name, ours in (("gqcli:__version__", __version__), ("gqcli.jobs.build:DIGEST", build.DIGEST)):
        for address, theirs in ask(name).items():
            # Any other error is that of a worker that has just died.
            if theirs != ours and isinstance(theirs, str | ImportError | AttributeError):
                its = f"gqcli {theirs}" if isinstance(theirs, str) else "no gqcli"
                raise InputError(
                    f"{f'the worker at {address}' if address else 'the scheduler'} has "
                    f"{its if ours == __version__ else 'another build of gqcli'}. "
                    f"Install the same gqcli as here, {__version__}, and restart it."
                )
