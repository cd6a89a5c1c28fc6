"""The same blocks, on a dask.distributed scheduler. Workers read a folder's parts themselves."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError, import_extra
from gqcli.io.read.folders import list_files
from gqcli.io.write.text import some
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
    """A folder is read by the workers. Anything else is read here, and sent a block at a time."""
    with _silenced(), _connected(address) as client:
        if sources and all(isinstance(source, str | Path) and Path(source).is_dir() for source in sources):
            files = list_files([Path(source).absolute() for source in sources])
            return _run_parts(client, job, files, progress, notes)
        tasks = (partial(guarded, job.only(block), block) for block in job.blocks(sources, notes))
        return joined(_gather(client, tasks, lambda done: progress(done.series)))


def _run_parts(
    client: Any, job: Job[Result], files: list[Path], progress: Progress, notes: Notes
) -> Done[Result]:
    """Each part alone. Parts that turn out to share a series are then done again, together."""

    def read(groups: Iterable[list[int]]) -> list[Part]:
        tasks = (partial(_work_on_files, job, [files[at] for at in group]) for group in groups)
        return _gather(client, tasks, lambda part: progress(part[0].series))

    try:
        parts = read([at] for at in range(len(files)))
    except _Unreadable:  # A part may make sense only beside the others, as one day's export does.
        return read([list(range(len(files)))])[0][0]
    groups = sharing([ids for _, ids in parts])
    shared = [group for group in groups if len(group) > 1]
    for group, part in zip(shared, read(shared), strict=True):
        parts[group[0]] = part
        notes.detail(
            f"{some([Path(files[at]).name for at in group])} share series, so one worker joined them."
        )
    return joined(parts[group[0]][0] for group in groups)


class _Unreadable(InputError):
    """A worker could not read its files."""


def _work_on_files(job: Job[Any], files: list[Path]) -> Part:
    done: Done[Any] = Done()
    ids: set[str] = set()
    for file in files:
        if not Path(file).exists():
            raise InputError(
                f"{Path(file)}: a worker cannot see this file. Workers need the folder at the same path."
            )
    try:
        for block in job.blocks(files, done.notes):
            ids.update(block.ids)
            done.absorb(guarded(job, block))
    except UsageError:
        raise
    except InputError as error:
        raise _Unreadable(str(error)) from None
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
def _connected(address: str) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster", "--cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"no Dask scheduler answers at {address}. Check the address, or start one with: dask scheduler"
        ) from error
    except (ValueError, AssertionError) as error:
        raise UsageError(f'--cluster "{address}" is not an address such as tcp://host:8786.') from error
    try:
        with client.as_current():
            yield client
    except distributed.KilledWorker as error:
        raise InputError("one block killed several workers in turn. Give them more memory.") from error
    except (distributed.CancelledError, distributed.comm.CommClosedError) as error:
        raise InputError(f"the scheduler at {address} went away in mid-run.") from error
    finally:
        client.close()


def _gather(client: Any, tasks: Iterable[Callable[[], Value]], seen: Callable[[Value], None]) -> list[Value]:
    """Run the tasks, a bounded number at a time. The scheduler reruns those of a worker that dies."""
    from distributed import wait

    values: dict[int, Value] = {}
    flying: dict[Any, int] = {}

    def land(room: Callable[[], int]) -> None:
        while len(flying) > room():
            try:
                landed = wait(list(flying), timeout=1, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                _threads(client)
                continue
            for future in landed:
                value = values[flying.pop(future)] = future.result()
                seen(value)

    for number, task in enumerate(tasks):
        flying[client.submit(task, pure=False)] = number
        land(lambda: QUEUED * _threads(client))
    land(lambda: 0)
    return [values[number] for number in sorted(values)]


def _threads(client: Any) -> int:
    if threads := sum(client.nthreads().values()):
        return threads
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError("the scheduler has no workers. Start one with: dask worker ADDRESS") from None
    return 1
