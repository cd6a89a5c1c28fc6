"""Where a job runs: on this machine's cores, or on a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gqcli.data.notes import Notes
from gqcli.errors import UsageError
from gqcli.io.write.notes import nothing_left
from gqcli.jobs.batches import Job, Progress, Result, cores, run_blocks
from gqcli.options.forecast import WorkerOptions

LARGE_BYTES = 100 * 2**20
"""Files this large repay workers that start while they are read."""


@dataclass(frozen=True)
class Workers:
    """`jobs` is a number of local processes; None leaves it to the size of the run."""

    jobs: int | None = None
    cluster: str | None = None
    progress: Progress = lambda series: None

    @classmethod
    def of(cls, options: WorkerOptions, progress: Progress = lambda series: None) -> "Workers":
        return cls(options.jobs, options.cluster, progress)

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"--jobs {self.jobs}: give 1 or more, or leave it out to use all cores.")
        if self.jobs is not None and self.cluster is not None:
            raise UsageError("--jobs counts local processes, and does not go with --cluster.")


def run_job(job: Job[Result], sources: Sequence[Any], workers: Workers, notes: Notes) -> list[Result]:
    """The results of all blocks, in order. It is an error if every series fails."""
    if workers.cluster is None:
        jobs = workers.jobs or (cores() if _bytes(sources) > LARGE_BYTES else None)
        done = run_blocks(job, job.blocks(sources, notes), jobs, workers.progress)
    else:
        from gqcli.jobs.cluster import run_on_cluster

        done = run_on_cluster(job, sources, workers.cluster, workers.progress, notes)
    notes.absorb(done.notes)
    if not done.results:
        raise nothing_left(notes)
    return done.results


def _bytes(sources: Sequence[Any]) -> int:
    paths = [Path(source) for source in sources if isinstance(source, str | Path)]
    return sum(path.stat().st_size for path in paths if path.is_file())
