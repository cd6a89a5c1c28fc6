"""All that multiplies the rate of demand: closed days, covariates, holidays and seasons.

Each factor starts from the pool's, and is fitted with those before it as its exposure.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.demand.effects import own_coefficients
from gqcli.forecasting.demand.holidays import PLACES
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.season import (
    LEAST_CYCLES,
    LONGEST_WEEK,
    based,
    offsets_of,
    profiles,
    scales_of,
    shut_steps,
    trusted,
    unfolded,
)
from gqcli.forecasting.rowwise import pick

BASE_ROUNDS = 13
"""The rounds that the base of a covariate's or a holiday's effect is averaged over."""
POOLED_STEPS, LONE_STEPS = 2, 6
"""Of Newton's method, from the pool's coefficients and from zero."""
HOLIDAY_SIGNAL = 0.02
"""The variance that holidays' effects are taken to have, before any evidence."""


@dataclass(frozen=True)
class Factors:
    """(series x (history + horizon)) arrays."""

    calendar: Floats
    """Closed days, holidays and seasons."""
    effects: Floats
    shown: Floats
    """(series x scales): the variance of each series' own patterns; NaN where it has too few cycles."""

    @property
    def product(self) -> Floats:
        return self.calendar * self.effects


def pool_calendar(record: Record, lessons: Lessons) -> Floats:
    """The closed days, and the pool's holidays and seasons."""
    factor = record.open.copy()
    if lessons.pooled.any():
        steps = np.arange(-record.width, factor.shape[1] - record.width)
        shifts = record.next_step - lessons.origin
        steps = steps + _column(shifts)
        ends = np.cumsum([round(period) for period in record.periods], dtype=int)
        for period, profile in zip(record.periods, np.split(lessons.profiles, ends, axis=1), strict=False):
            factor *= unfolded(
                np.ascontiguousarray(profile), period, steps + _column(offsets_of(period, lessons.origin))
            )
        if record.holidays is not None:
            factor *= pick(lessons.holidays, record.holidays)
    return factor


def _column(values: NDArray[Any]) -> Any:
    """One value for each series, or a single one if they are equal, which saves a look-up for each."""
    return values[0] if (values == values[0]).all() else values[:, None]


def fit_factors(record: Record, lessons: Lessons) -> Factors:
    width, weight = record.width, record.weight
    calendar, effects = pool_calendar(record, lessons), np.broadcast_to(1.0, record.open.shape)
    for period in record.periods:
        if period == round(period) and period <= LONGEST_WEEK and record.periods[-1] > period:
            known = (weight == 1) & (calendar[:, :width] > 0)
            calendar *= ~shut_steps(record.wanted > 0, known, round(period), calendar.shape[1] - width)
    weight = weight * (calendar[:, :width] > 0)
    amount = record.wanted * weight
    if record.drivers is not None:
        rounds = POOLED_STEPS if lessons.pooled.all() else LONE_STEPS
        exposure, window = weight * calendar[:, :width], BASE_ROUNDS * record.round
        effects = record.drivers.factor(
            own_coefficients(
                amount, exposure, record.drivers, lessons.effects, lessons.pooled, window, rounds
            )
        )
        weight = weight * effects[:, :width]
    if record.holidays is not None:
        expected = based(amount, weight * calendar[:, :width], BASE_ROUNDS * record.round)
        table = holiday_factors(
            amount,
            expected,
            record.holidays[:, :width],
            record.years,
            lessons.holidays.shape[1],
            lessons.pooled,
        )
        calendar *= pick(table, record.holidays)
    shown = _own_seasons(amount, weight, calendar, record, lessons)
    return Factors(calendar, effects, shown)


def _own_seasons(
    amount: Floats, weight: Floats, calendar: Floats, record: Record, lessons: Lessons
) -> Floats:
    """Multiply them into the calendar, in place."""
    width, scale = amount.shape[1], 0
    steps, spans = np.arange(-width, calendar.shape[1] - width), width - (weight > 0).argmax(axis=1)
    shown = np.full(lessons.signals.shape, np.nan)
    for period in record.periods:
        scales = np.arange(scale, scale := scale + len(scales_of(period)))
        long, offsets = spans >= LEAST_CYCLES * period, offsets_of(period, record.next_step)
        for offset in np.unique(offsets[long]).tolist():
            rows = np.flatnonzero(long & (offsets == offset))
            expected = based(amount[rows], weight[rows] * calendar[rows, :width], period)
            signals, pooled = lessons.signals[rows][:, scales], lessons.pooled[rows]
            found, variances = zip(
                *profiles(amount[rows], expected, period, offset, signals, pooled), strict=True
            )
            calendar[rows] *= unfolded(np.prod(found, axis=0), period, steps + offset)
            shown[rows[:, None], scales] = np.transpose(variances)
    return shown


def holiday_factors(
    amount: Floats, expected: Floats, cells: Ints, years: Ints, count: int, pooled: Mask
) -> Floats:
    """(series x kinds of step): what all holidays have in common at each place, times what each adds."""
    series, cycles = len(amount), int(years.max()) + 1
    places = (np.arange(series)[:, None] * cycles + years) * count + cells
    sums = np.array(
        [np.bincount(places.ravel(), each.ravel(), series * cycles * count) for each in (amount, expected)],
        float,
    )
    sums = sums.reshape(2, series, cycles, count)[..., 1:]
    signal, vouched = np.where(pooled, 0.0, HOLIDAY_SIGNAL), np.ones(series, bool)
    by_place = sums.reshape(2, series, -1, PLACES)
    common = np.tile(trusted(by_place[0], by_place[1], signal, vouched)[0], (count - 1) // PLACES)
    own, _ = trusted(sums[0], sums[1] * common[:, None], signal, vouched)
    return np.pad(common * own, ((0, 0), (1, 0)), constant_values=1)
