"""Parameters of the queue's net input: how to fit them, and fitted ones with their state."""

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
MOST_COMPONENTS = 50
NET = "net"
"""The name of the first component."""
COMPONENT_ROLES = ("inflow", "outflow", "covariate")
MOVEMENT_ROLES = ("movement", "issues", "receipts")
ROLES = ("time", "level", "series", "net", *COMPONENT_ROLES, "cumulative", *MOVEMENT_ROLES)


@dataclass(frozen=True)
class FitSettings:
    """With no `drift`, it is 0 for one path, and is estimated with a `window` or when `reflected`."""

    drift: float | None = None
    window: int | None = None
    reflected: bool = False
    drifts: tuple[tuple[str, float], ...] = ()
    """Those of the flows and covariates that are known, by column."""
    shrink: float | None = None
    extend: bool | None = None
    """With None, only a fit of several components is extended."""
    extend_to: float | None = None

    def __post_init__(self) -> None:
        check_size("--drift", self.drift)
        for _, drift in self.drifts:
            check_size("--covariate-drift", drift)
        if self.window is not None and not 2 <= self.window <= GRID_STEPS:
            raise UsageError(f"--window {self.window}: a window is from 2 to {GRID_STEPS:,} steps.")
        if self.window is not None and self.reflected:
            raise UsageError("--window and --reflected are different estimators. Pass one of them.")
        if self.shrink is not None and not 0 <= self.shrink <= 1:
            raise UsageError(f"--shrink {self.shrink:g}: the weight is from 0 to 1.")
        if self.extend_to is not None and not 1 <= self.extend_to <= LARGEST:
            raise UsageError(f"--extend-to {self.extend_to:g}: give a time of 1 step or more.")

    @property
    def options(self) -> list[str]:
        """Those that were given."""
        extension = "--no-extend" if not self.extend else "--extend-to" if self.extend_to else "--extend"
        given = {
            "--window": self.window,
            "--reflected": self.reflected or None,
            "--drift": self.drift,
            "--covariate-drift": self.drifts or None,
            "--shrink": self.shrink,
            extension: self.extend,
        }
        return [option for option, value in given.items() if value is not None]

    def layout(self, given: Layout) -> Layout:
        """The columns for a fit to read."""
        return replace(given, paths_net=not self.reflected)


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
        has_levels = bool(given.level or given.demand) and not given.movement
        roles = [role for role in ROLES if not (has_levels and role in MOVEMENT_ROLES)]
        filled = replace(given, **{role: getattr(given, role) or getattr(self.roles, role) for role in roles})
        for role in COMPONENT_ROLES:
            names, saved = getattr(filled, role), getattr(self.roles, role)
            if len(names) != len(saved):
                raise UsageError(
                    f"The model was fitted with {len(saved)} --{role} columns, not {len(names)}. "
                    f"Leave --{role} out, or fit again."
                )
            if set(names) == set(saved):
                filled = replace(filled, **{role: saved})
        return replace(filled, paths_net=bool(np.isfinite(self.fits.net).any()))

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


def check_size(option: str, value: float | None) -> None:
    if value is not None and not abs(value) <= LARGEST:
        raise UsageError(f"{option} {value:g}: it must be a number from -{LARGEST:g} to {LARGEST:g}.")
