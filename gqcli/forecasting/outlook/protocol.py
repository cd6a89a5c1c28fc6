"""What a method concludes about the future of a Panel, whatever the method was."""

from collections.abc import Iterator
from typing import Protocol

from gqcli.arrays import Floats
from gqcli.data.panel import Panel


class Outlook(Protocol):
    """Answers are (series x horizon) arrays for steps 1, 2, ...; a threshold is one for each series.

    An answer at one step does not depend on how many steps follow it, nor on the other series.
    Chances of having touched a level, lost demand and spill never fall with the horizon.
    """

    def mean(self) -> Floats:
        """The expected level."""

    def quantiles(self, chances: Floats) -> Floats:
        """(series x horizon x chances): rising with the chance, and within the walls."""

    def p_below(self, threshold: Floats) -> Floats:
        """The chance of being at or below the threshold at that step."""

    def p_reach(self, threshold: Floats) -> Floats:
        """The chance of having touched the threshold by then, from whichever side the level starts."""

    def p_empty(self) -> Floats:
        """The chance of having touched zero by then."""

    def lost(self) -> Floats:
        """The expected unmet demand by then."""

    def p_full(self) -> Floats:
        """The chance of having touched the capacity by then."""

    def spilled(self) -> Floats:
        """The expected overflow by then."""

    def top_up(self, floor: Floats, risk: float) -> Floats:
        """For each series, the stock to add now to hold the chance of ever falling to `floor` to `risk`.

        NaN where no amount that fits under the capacity is enough.
        """

    def parameters(self) -> tuple[Floats, Floats, Floats]:
        """alpha, beta and drift of the process that has this net input at each horizon."""


Parts = Iterator[tuple[Panel, Outlook]]
"""What a method yields: groups of a panel's series, each with its outlook. Failed series are in none."""
