"""A block of histories as the demand model takes them."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.calendar_clocks import as_times
from gqcli.data.clock import Clock, NumberClock
from gqcli.data.duration import YEAR
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.effects import Drivers, drivers_of
from gqcli.forecasting.demand.holidays import holiday_cells, holiday_count
from gqcli.forecasting.demand.knowledge import Knowledge, Pool
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.season import scales_of
from gqcli.forecasting.history.usage import Usage
from gqcli.forecasting.rowwise import some

ROUNDS = 288
"""The most rounds that a history is cut into."""
YEAR_OF_WEEKS = 54
"""A step that is a week or longer has no season longer than this."""
UNDATED_YEAR = 100.0
"""Steps with no dates are taken to be between days and weeks."""


@dataclass(frozen=True)
class Record:
    """(series x history) arrays, unless they say that they go on to the horizon."""

    wanted: Floats
    weight: Floats
    counted: Mask
    open: Floats
    """To the horizon: the share of each step that is not closed."""
    drivers: Drivers | None
    holidays: Ints | None
    """To the horizon: the kind of day around a holiday; 0 for none."""
    next_step: Ints
    """One for each series: the number of its first step to come, on a count that all series share."""
    periods: tuple[float, ...]
    round: int
    """The steps that are added up to follow the rate: about a week, where the history is long enough."""

    @classmethod
    def of(cls, panel: Panel, usage: Usage, known: Knowledge, horizon: int) -> "Record":
        series, width = usage.used.shape
        shape = series, width + horizon
        is_open = (
            np.broadcast_to(1.0, shape) if known.closures is None else known.closures.mask(panel, horizon)
        )
        plan = {} if known.plan is None else known.plan.values(panel, horizon)
        epoch = np.zeros(1, panel.last.dtype)
        return cls(
            wanted=usage.wanted(),
            weight=usage.weight * (is_open[:, :width] > 0),
            counted=usage.counted,
            open=is_open,
            drivers=drivers_of(panel, plan, horizon, _round(panel.clock, width))
            if panel.covariates
            else None,
            holidays=None if known.holidays is None else holiday_cells(panel, known.holidays, horizon),
            next_step=np.floor(panel.clock.steps_between(epoch, panel.last) + 1e-6).astype(np.int64) + 1,
            periods=_periods(panel, known),
            round=_round(panel.clock, width),
            year=_year(panel.clock),
        )

    year: float
    """The steps in a year."""

    @property
    def years(self) -> Ints:
        """How many whole years before the end each step of the history lies."""
        return (np.arange(self.width)[::-1] / self.year).astype(np.int64)

    @property
    def width(self) -> int:
        return self.wanted.shape[1]


def blank_lessons(panel: Panel, known: Knowledge) -> Lessons:
    periods = _periods(panel, known)
    return Lessons.blank(
        phases=sum(map(round, periods)),
        scales=sum(len(scales_of(period)) for period in periods),
        holidays=holiday_count(known.holidays),
        terms=2 * len(panel.covariates),
    )


def pools_of(panel: Panel) -> list[Pool]:
    return [(label, panel.clock) for label in ([""] * len(panel) if panel.pools is None else panel.pools)]


def borrowed(panel: Panel, known: Knowledge) -> Lessons:
    """The lessons of each series' pool."""
    places: dict[Pool, int] = {}
    rows = np.array([places.setdefault(pool, len(places)) for pool in pools_of(panel)])
    blank = blank_lessons(panel, known)
    each = [vars(known.lessons.get(pool, blank)) for pool in places]
    return some(Lessons(**{name: np.concatenate([one[name] for one in each]) for name in each[0]}), rows)


def _periods(panel: Panel, known: Knowledge) -> tuple[float, ...]:
    return tuple(sorted(panel.periods(known.seasons)))


def _year(clock: Clock) -> float:
    if isinstance(clock, NumberClock):
        return UNDATED_YEAR
    return float(clock.steps_between(as_times(0), as_times(YEAR)))


def _round(clock: Clock, width: int) -> int:
    fine = isinstance(clock, NumberClock) or max(clock.periods, default=0) > YEAR_OF_WEEKS
    return min(width // 64, 8) if fine else -(-width // ROUNDS)
