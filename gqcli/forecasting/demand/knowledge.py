"""What is known about demand beside each series' own history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from gqcli.arrays import Floats
from gqcli.data.clock import Clock
from gqcli.data.closures import Closures
from gqcli.data.holidays import Holidays
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.lessons import Lessons

Pool = tuple[str, Clock]
"""Series share a pool when they have the same label and the same step."""


class Planned(Protocol):
    """The values that covariates will have."""

    def values(self, panel: Panel, horizon: int) -> Mapping[str, Floats]: ...

    def only(self, ids: Sequence[str]) -> "Planned": ...


@dataclass(frozen=True)
class Knowledge:
    seasons: tuple[float, ...] | None = None
    """Periods in steps; None takes the calendar's."""
    backorders: bool = False
    """Whether unmet demand waits."""
    closures: Closures | None = None
    holidays: Holidays | None = None
    plan: Planned | None = None
    lessons: Mapping[Pool, Lessons] = field(default_factory=dict)

    @property
    def has_calendar(self) -> bool:
        """Whether the user has said anything of particular dates."""
        return any(fact is not None for fact in (self.closures, self.holidays, self.plan))

    def only(self, ids: Sequence[str]) -> "Knowledge":
        """As much as these series need, to send to a worker."""
        return replace(
            self,
            closures=None if self.closures is None else self.closures.only(ids),
            plan=None if self.plan is None else self.plan.only(ids),
        )


NOTHING_KNOWN = Knowledge()
