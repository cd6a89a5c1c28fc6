"""How steps map to times."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints

Times = NDArray[Any]
"""datetime64[us] values as the clock's face shows them, or float64 when the times are plain numbers."""


class Clock(Protocol):
    """The step that the series of a Panel share. Frozen, hashable and picklable."""

    @property
    def label(self) -> str:
        """The step as `--step` would take it: 1h, 1d, 1bd, 1w, 1mo, or a plain number."""

    @property
    def periods(self) -> tuple[float, ...]:
        """The seasonal periods, in steps, that the calendar suggests, shortest first."""

    @property
    def offset(self) -> int | None:
        """Minutes ahead of UTC, if the input gave an offset."""

    def shift(self, times: Times, steps: Ints) -> Times:
        """Each time moved by whole `steps`, which may be negative. The two broadcast."""

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        """The steps from one time to another, with fractions. The two broadcast."""

    def text(self, times: Times) -> NDArray[Any]:
        """The times as they are written: ISO text, with the input's offset if any, or numbers."""


@dataclass(frozen=True)
class NumberClock:
    """Times that are plain numbers."""

    step: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.step:.12g}"

    @property
    def periods(self) -> tuple[float, ...]:
        return ()

    @property
    def offset(self) -> None:
        return None

    def shift(self, times: Times, steps: Ints) -> Times:
        return np.asarray(times, dtype=float) + self.step * np.asarray(steps)

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        return (np.asarray(later, dtype=float) - earlier) / self.step

    def text(self, times: Times) -> NDArray[Any]:
        """Integers where all are whole; else rounded, so that three steps of 0.1 are 0.3."""
        times = np.asarray(times, dtype=float)
        if np.all((times == np.rint(times)) & (np.abs(times) < 2**53)):
            return times.astype(np.int64)
        distinct, inverse = np.unique(times, return_inverse=True)
        return np.array([float(f"{time:.14g}") for time in distinct])[inverse].reshape(times.shape)


def steps_to_reach(clock: Clock, last: Times, times: Times) -> Floats:
    """The number of the first step after `last` that ends at or after each time."""
    return np.ceil(clock.steps_between(last, times) - 1e-9)
