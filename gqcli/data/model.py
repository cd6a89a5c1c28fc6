"""Parameters of the queue's net input: how to fit them, typed ones, and fitted ones with their state."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.moves import Moves
from gqcli.core.queue.process import JointProcess
from gqcli.data.clock import Clock
from gqcli.data.layout import Layout
from gqcli.errors import UsageError
from gqcli.limits import GRID_STEPS

LARGEST = 1e60
"""No amount may be larger, so that products of their squares stay finite."""
COMPONENT_ROLES = ("inflow", "outflow", "covariate")
ROLES = ("time", "level", "series", "net", *COMPONENT_ROLES)


@dataclass(frozen=True)
class FitSettings:
    """With no `drift`, it is 0 for one path, and is estimated with a `window` or when `reflected`."""

    drift: float | None = None
    window: int | None = None
    reflected: bool = False

    def __post_init__(self) -> None:
        _check_size("--drift", self.drift)
        if self.window is not None and not 2 <= self.window <= GRID_STEPS:
            raise UsageError(f"--window {self.window}: a window is from 2 to {GRID_STEPS:,} steps.")
        if self.window is not None and self.reflected:
            raise UsageError("--window and --reflected are different estimators. Pass one of them.")


@dataclass(frozen=True)
class Typed:
    """Parameters given by the user. With no `start`, a history gives the level."""

    alpha: float
    beta: float = 0.0
    drift: float = 0.0
    start: float | None = None
    elapsed: float = 0.0
    net_so_far: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _check_size(f"--{name.replace('_', '-')}", value)
        if self.alpha < 1 / LARGEST:
            raise UsageError(
                f"--alpha {self.alpha:g}: alpha is the variance of the net input per step, and must be "
                f"above {0 if self.alpha <= 0 else 1 / LARGEST:g}."
            )
        for option, value in ("--start", self.start or 0), ("--elapsed", self.elapsed):
            if value < 0:
                raise UsageError(f"{option} {value:g}: it must be 0 or more.")
        if self.net_so_far and not self.elapsed:
            raise UsageError("--net-so-far needs --elapsed, the number of steps that it took.")


@dataclass(frozen=True)
class Fits:
    """A fitted process for each series, and where that series stood when its history ended."""

    ids: NDArray[np.object_]
    clocks: NDArray[np.object_]
    last: NDArray[np.object_]
    """The last time, as it is written."""
    level: Floats
    net: Floats
    """The last value of the cumulative net input; NaN if there was no such column."""
    history: Floats
    """The steps from the first time to the last."""
    from_flows: Mask
    """Whether the net input was taken from the flows."""
    process: JointProcess
    moves: Moves
    """What a forecast is conditioned on."""

    @classmethod
    def stacked(cls, parts: Sequence["Fits"]) -> "Fits":
        def join(owners: Sequence[object], names: Iterable[str]) -> dict:
            return {name: np.concatenate([getattr(owner, name) for owner in owners]) for name in names}

        process = JointProcess(**join([part.process for part in parts], ("alpha", "beta", "drift", "span")))
        return cls(**join(parts, _BY_SERIES), process=process, moves=Moves.stacked([p.moves for p in parts]))

    def select(self, rows: Ints) -> "Fits":
        own = {name: getattr(self, name)[rows] for name in _BY_SERIES}
        return Fits(**own, process=self.process.select(rows), moves=self.moves.select(rows))


_BY_SERIES = ("ids", "clocks", "last", "level", "net", "history", "from_flows")


@dataclass(frozen=True)
class Model:
    """What `fit --save` keeps. `roles` holds the columns that were named when it was fitted."""

    fits: Fits
    roles: Layout
    window: int | None = None
    single: bool = False
    """A model of one series lends its parameters to a series of any name."""

    @cached_property
    def clock(self) -> Clock | None:
        """The step, if the series share one."""
        clocks = set(self.fits.clocks)
        return clocks.pop() if len(clocks) == 1 else None

    def layout(self, given: Layout) -> Layout:
        """The columns `given`, with the model's in place of those left out."""
        filled = replace(given, **{role: getattr(given, role) or getattr(self.roles, role) for role in ROLES})
        for role in COMPONENT_ROLES:
            names, saved = getattr(filled, role), getattr(self.roles, role)
            if len(names) != len(saved):
                raise UsageError(
                    f"The model was fitted with {len(saved)} --{role} columns, not {len(names)}. "
                    f"Leave --{role} out, or fit again."
                )
            if set(names) == set(saved):
                filled = replace(filled, **{role: saved})
        return filled

    def rows(self, ids: Iterable[str]) -> Ints:
        """The place of each series in the model; -1 where it has none."""
        return np.array([self._places.get(name, 0 if self.single else -1) for name in ids], dtype=np.int64)

    def select(self, ids: Iterable[str]) -> "Model":
        """The part of the model that these series need."""
        rows = np.unique(self.rows(ids))
        return replace(self, fits=self.fits.select(rows[rows >= 0]))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.fits.ids)}


def _check_size(option: str, value: float | None) -> None:
    if value is not None and not abs(value) <= LARGEST:
        raise UsageError(f"{option} {value:g}: it must be a number from -{LARGEST:g} to {LARGEST:g}.")
