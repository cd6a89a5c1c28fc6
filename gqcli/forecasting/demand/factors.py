"""All that multiplies the rate of demand: closed days, covariates, holidays and seasons.

Each factor starts from the pool's, and is fitted with those before it as its exposure.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.forecasting.demand.effects import own_coefficients
from gqcli.forecasting.demand.holidays import holiday_factors
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.season import (
    LEAST_CYCLES,
    LONGEST_WEEK,
    based,
    offsets_of,
    profile_of,
    scales_of,
    unfolded,
)
from gqcli.forecasting.demand.shut_days import is_week, shut_steps
from gqcli.forecasting.rowwise import pick

BASE_ROUNDS = 13
"""The rounds that the base of a covariate's or a holiday's effect is averaged over."""
POOLED_STEPS, LONE_STEPS = 2, 6
"""Of Newton's method, from the pool's coefficients and from zero."""
HOLIDAY_PASSES = 3
"""A peak swells the base that it is measured against, until it has been taken out of that."""


@dataclass(frozen=True)
class Factors:
    """(series x (history + horizon)) arrays."""

    calendar: Floats
    """Closed days, holidays and seasons."""
    effects: Floats
    coefficients: Floats
    """(series x terms), of the effects."""
    doubts: Floats
    """(series x horizon): the relative variance of the error of the seasons."""
    shown: Floats
    """(series x scales): the variance of each series' own patterns; NaN where it has too few cycles."""

    @property
    def product(self) -> Floats:
        return self.calendar * self.effects


def pool_calendar(record: Record, lessons: Lessons) -> Floats:
    """The closed days, and the pool's holidays and seasons."""
    factor = record.open.copy()
    for period, profile, _, places in _pool_seasons(record, lessons):
        factor *= unfolded(profile, period, places)
    if record.holidays is not None and lessons.pooled.any():
        factor *= pick(lessons.holidays, record.holidays)
    return factor


def _pool_seasons(record: Record, lessons: Lessons) -> Iterator[tuple[float, Floats, Floats, Floats]]:
    """Each period with its factors, their doubts, and where each step of the record lies among them."""
    steps = np.arange(-record.width, record.open.shape[1] - record.width) + _column(
        record.next_step - lessons.origin
    )
    first = 0
    for period in record.periods if lessons.pooled.any() else ():
        own = np.s_[:, first : (first := first + round(period))]
        places = steps + _column(offsets_of(period, lessons.origin))
        yield period, lessons.profiles[own].copy(), lessons.doubts[own].copy(), places


def _column(values: NDArray[Any]) -> Any:
    """One value for each series, or a single one if they are equal, which saves a look-up for each."""
    return values[0] if (values == values[0]).all() else values[:, None]


def fit_factors(record: Record, lessons: Lessons) -> Factors:
    width, weight = record.width, record.weight
    calendar, effects = pool_calendar(record, lessons), np.broadcast_to(1.0, record.open.shape)
    for period in record.periods:
        if is_week(period, record.periods):
            known = (weight == 1) & (calendar[:, :width] > 0)
            calendar *= ~shut_steps(record.wanted > 0, known, round(period), calendar.shape[1] - width)
    weight = weight * (calendar[:, :width] > 0)
    amount = record.wanted * weight
    coefficients = lessons.effects
    if record.drivers is not None:
        rounds = POOLED_STEPS if lessons.pooled.all() else LONE_STEPS
        exposure, window = weight * calendar[:, :width], BASE_ROUNDS * record.round
        coefficients = own_coefficients(
            amount, exposure, record.drivers, coefficients, lessons.pooled, window, rounds
        )
        effects = record.drivers.factor(coefficients)
        weight = weight * effects[:, :width]
    if record.holidays is not None:
        exposure, cells = weight * calendar[:, :width], record.holidays[:, :width]
        table = np.ones_like(lessons.holidays)
        for _ in range(HOLIDAY_PASSES):
            factor = pick(table, cells)
            expected = based(amount, exposure * factor, BASE_ROUNDS * record.round) / factor
            table = holiday_factors(amount, expected, cells, record.years, table.shape[1], lessons.pooled)
        calendar *= pick(table, record.holidays)
    return Factors(calendar, effects, coefficients, *_own_seasons(amount, weight, calendar, record, lessons))


def _own_seasons(
    amount: Floats, weight: Floats, calendar: Floats, record: Record, lessons: Lessons
) -> tuple[Floats, Floats]:
    """Multiply them into the calendar, in place, and give the last two fields of Factors."""
    width, scale = amount.shape[1], 0
    steps, spans = np.arange(-width, calendar.shape[1] - width), width - (weight > 0).argmax(axis=1)
    shown = np.full(lessons.signals.shape, np.nan)
    doubts = np.zeros((len(amount), len(steps) - width))
    for period, _, pool_doubts, places in _pool_seasons(record, lessons):
        doubts += unfolded(pool_doubts, period, places[..., width:])
    for period in record.periods:
        scales = np.arange(scale, scale := scale + len(scales_of(period)))
        long, offsets = spans >= LEAST_CYCLES * period, offsets_of(period, record.next_step)
        for offset in np.unique(offsets[long]).tolist():
            rows = np.flatnonzero(long & (offsets == offset))
            expected = based(amount[rows], weight[rows] * calendar[rows, :width], period)
            own = profile_of(
                amount[rows], expected, period, offset, lessons.signals[rows][:, scales], lessons.pooled[rows]
            )
            calendar[rows] *= unfolded(own.factors, period, steps + offset)
            if period > LONGEST_WEEK:
                doubts[rows] += unfolded(own.doubts, period, steps[width:] + offset)
            shown[rows[:, None], scales] = own.shown
    return doubts, shown
