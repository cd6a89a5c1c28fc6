"""Parameters that come with no saved state: typed on the command line, or printed by `fit`."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Ints
from gqcli.core.queue.process import JointProcess
from gqcli.core.queue.sources import ROUNDING, Sources
from gqcli.data.model import LARGEST, MOST_COMPONENTS, NET, check_size
from gqcli.errors import UsageError, flag

TYPED_ID = "queue"


@dataclass(frozen=True)
class Source:
    """One independent part of the net input. `net` is its own over the elapsed steps, if that was seen."""

    weight: float
    alpha: float
    beta: float
    drift: float
    net: float | None = None


@dataclass(frozen=True)
class Parameters:
    """A process for each series. That of a single series serves a series of any name."""

    ids: NDArray[np.object_]
    process: JointProcess
    names: tuple[str, ...]
    """Of the components."""
    steps: NDArray[np.object_] | None = None
    """The label of each one's step; None if they were typed."""
    window: int | None = None
    """That of the fit, if it pooled windows."""

    def rows(self, ids: Iterable[str]) -> Ints:
        """The place of each series; -1 where it has none."""
        return np.array([self._places.get(name, 0 if len(self.ids) == 1 else -1) for name in ids], np.int64)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids)}


@dataclass(frozen=True)
class Typed:
    """What the user says of the process, of where it stands, and of what is to come."""

    sources: tuple[Source, ...] = ()
    option: str = "--alpha"
    """The one that gave the sources."""
    start: float | None = None
    elapsed: float = 0.0
    net_so_far: float | None = None
    total: float | None = None
    over: float | None = None

    def __post_init__(self) -> None:
        for name in "start", "elapsed", "net_so_far", "total", "over":
            check_size(flag(name), getattr(self, name))
        for option, value in ("--start", self.start or 0), ("--elapsed", self.elapsed):
            if value < 0:
                raise UsageError(f"{option} {value:g}: it must be 0 or more.")
        if (self.total is None) != (self.over is None):
            raise UsageError("--total and --over go together: the net input to come, and its steps.")
        if self.over is not None and self.over < 1:
            raise UsageError(f"--over {self.over:g}: it must be 1 step or more.")
        if len(self.sources) >= MOST_COMPONENTS:
            raise UsageError(f"--source can be given at most {MOST_COMPONENTS - 1} times.")
        if self.sources and sum(each.weight**2 * each.alpha for each in self.sources) < 1 / LARGEST:
            raise UsageError("--source: at least one source needs a weight, and an alpha above 0.")
        self._check_past()

    def _check_past(self) -> None:
        if self.is_seen_apart and self.net_so_far is not None:
            raise UsageError("--net-so-far and the NET of a --source each give the past. Leave one out.")
        if self.is_seen_apart and not self.elapsed:
            raise UsageError("The NET of a --source needs --elapsed, the number of steps that it took.")
        if self.net_so_far and not self.elapsed:
            raise UsageError("--net-so-far needs --elapsed, the number of steps that it took.")
        if self.elapsed and self.net_so_far is None and not self.is_seen_apart:
            also = ", or a NET at the end of a --source" if self.option == "--source" else ""
            raise UsageError(f"--elapsed needs --net-so-far, the net input over those steps{also}.")
        for number, each in enumerate(self.sources, 1):
            if self.is_seen_apart and each.beta * self.elapsed > each.alpha * (1 - ROUNDING):
                raise UsageError(
                    f"Source {number} ends at alpha/beta, which is within --elapsed, so no horizon is valid. "
                    "Use a smaller beta."
                )

    @property
    def is_seen_apart(self) -> bool:
        return any(each.net is not None for each in self.sources)

    def parameters(self) -> Parameters:
        """The sum of the sources, each conditioned on its own past if that was seen."""
        table = [[each.weight, each.alpha, each.beta, each.drift, each.net] for each in self.sources]
        weights, alpha, beta, drift, net = np.array(table, dtype=float).T
        sources = Sources(alpha, beta, drift)
        if self.is_seen_apart:
            sources = sources.given(np.full(len(net), self.elapsed) * ~np.isnan(net), np.nan_to_num(net))
        names = [f"source{number + 1}" for number in range(len(table)) if len(table) > 1]
        process = JointProcess.summing(sources, weights)
        return Parameters(np.array([TYPED_ID], dtype=object), process, (NET, *names))


def typed_source(alpha: float, beta: float, drift: float) -> Source:
    """The one source that --alpha, --beta and --drift describe."""
    for option, value in ("--alpha", alpha), ("--beta", beta), ("--drift", drift):
        check_size(option, value)
    if alpha < 1 / LARGEST:
        raise UsageError(
            f"--alpha {alpha:g}: alpha is the variance of the net input per step, and must be "
            f"above {0 if alpha <= 0 else 1 / LARGEST:g}."
        )
    return Source(1.0, alpha, beta, drift)


def parse_source(text: str) -> Source:
    """From K:ALPHA:BETA:DRIFT[:NET]."""
    try:
        source = Source(*map(float, text.split(":")))
    except (TypeError, ValueError):
        raise UsageError(f'--source "{text}" is not K:ALPHA:BETA:DRIFT[:NET], such as -1:2:0:4.5.') from None
    weighted = [
        source.weight * value for value in (source.drift, source.net or 0, source.weight * source.alpha)
    ]
    for value in (*vars(source).values(), *weighted, source.weight * source.weight * source.beta):
        check_size(f"--source {text} comes to", value)
    if source.alpha < 0 or (source.alpha == 0 and source.beta > 0):
        raise UsageError(f"--source {text}: alpha is a variance. It is above 0, or 0 for a steady flow.")
    return source
