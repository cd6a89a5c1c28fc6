"""How steps map to times."""

from typing import Any, Protocol

from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints

Times = NDArray[Any]
"""datetime64 values, or float64 when the times are plain numbers."""


class Clock(Protocol):
    """The step that the series of a Panel share. Frozen, hashable and picklable."""

    @property
    def label(self) -> str:
        """The step as `--step` would take it: 1h, 1d, 1bd, 1w, 1mo, or a plain number."""

    @property
    def periods(self) -> tuple[float, ...]:
        """The seasonal periods, in steps, that the calendar suggests, shortest first."""

    def shift(self, times: Times, steps: Ints) -> Times:
        """Each time moved by whole `steps`, which may be negative. The two broadcast."""

    def steps_between(self, earlier: Times, later: Times) -> Floats:
        """The steps from one time to another, with fractions. The two broadcast."""

    def text(self, times: Times) -> NDArray[Any]:
        """The times as they are written: ISO text, with the input's offset if any, or numbers."""
