"""Learn what the items of a pool have in common: effects, seasons, the memory of their rates, and spread."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.forecasting.demand import effects
from gqcli.forecasting.demand.doubt import Errors, errors_of
from gqcli.forecasting.demand.factors import BASE_ROUNDS, HOLIDAY_PASSES, fit_factors, pool_calendar
from gqcli.forecasting.demand.holidays import holiday_factors
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.model import Basis
from gqcli.forecasting.demand.rate import PRIOR
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.reversion import DEVIATIONS, reversion_errors, reverted
from gqcli.forecasting.demand.season import LONGEST_WEEK, based, offsets_of, profile_of, scales_of
from gqcli.forecasting.demand.shut_days import is_week, shut_steps
from gqcli.forecasting.demand.sizes import MOST_SCATTER, SHAPE_SALES
from gqcli.forecasting.rowwise import average, divide, pick, some

NEWTON_STEPS = 8
ONCE, ITEMS_FOR_ONCE = 0.7, 20
"""The trust in a season that has been seen once, for a large pool; and the items at which it is half that."""
MEMORY_CASES = 60.0
"""The forecasts that the pool's choice of memory is worth to an item."""
FEW_ITEMS = 5.0
"""A pool of this many items is trusted half."""
ERRORS, ERROR_DEVIATIONS = np.array([0.01, 0.1]), np.array([0.3, 0.2])
"""The two terms of a rate's error, before any evidence."""
ITEMS_APART = 0.03
"""How far an item's first term lies from its pool's, so that no few steady items settle it."""


def learn(records: Sequence[Record], blank: Lessons) -> Lessons:
    """The lessons of the pool whose items are in these blocks."""
    origin = max(int(record.next_step.max()) for record in records)
    lessons = replace(blank, pooled=np.ones(1, bool), origin=np.array([origin]))
    if records[0].drivers is not None:
        lessons = replace(lessons, effects=_effects(records, lessons))
    lessons = _calendar(records, lessons)
    return _habits(records, lessons)


def _for_each(lessons: Lessons, record: Record) -> Lessons:
    return some(lessons, np.zeros(len(record.wanted), np.int64))


def _effects(records: Sequence[Record], lessons: Lessons) -> Floats:
    coefficients, blocks = (
        lessons.effects,
        [(each, each.drivers) for each in records if each.drivers is not None],
    )
    deviation = np.concatenate([drivers.deviation for _, drivers in blocks]).max(axis=0, keepdims=True)
    extremes = [np.abs(drivers.values[..., : record.width]).max(axis=(0, 2)) for record, drivers in blocks]
    for _ in range(NEWTON_STEPS):
        information = effects.prior_precision(deviation, coefficients, np.zeros(1, bool))[0]
        target = np.zeros(len(information))
        for record, drivers in blocks:
            exposure, window = record.weight * record.open[:, : record.width], BASE_ROUNDS * record.round
            found = effects.evidence(record.wanted * record.weight, exposure, drivers, coefficients, window)
            information, target = information + found[0].sum(axis=0), target + found[1].sum(axis=0)
        solved = np.linalg.solve(information, target)[None]
        coefficients = effects.damped(coefficients, solved, np.diag(np.max(extremes, axis=0))[None])
    return coefficients


def _calendar(records: Sequence[Record], lessons: Lessons) -> Lessons:
    """The items are added up as one series, each weighted by how little noise it has for its size."""
    first, items = records[0], sum(len(record.wanted) for record in records)
    width = max(record.width for record in records)
    weights = [_exposure(record, lessons) for record in records]

    def totals(lessons: Lessons, period: float) -> Floats:
        return sum(
            (
                _added_up(record, weight, lessons, period, width)
                for record, weight in zip(records, weights, strict=True)
            ),
            np.zeros((2, 1, width)),
        )

    def with_holidays(lessons: Lessons) -> Lessons:
        """They come after the week, which they fall in, and before the year, which would blur them."""
        for _ in range(HOLIDAY_PASSES * (first.holidays is not None)):
            lessons = _holidays(records, lessons, totals(lessons, BASE_ROUNDS * first.round))
        return lessons

    weeks = sum(period <= LONGEST_WEEK for period in first.periods)
    ends = np.cumsum([round(period) for period in first.periods], dtype=int)
    for at, period in enumerate(first.periods):
        if at == weeks:
            lessons = with_holidays(lessons)
        spans = max(record.width - int((record.weight > 0).argmax(axis=1).min()) for record in records)
        if spans < period:
            continue
        amount, expected = totals(lessons, period)
        once = ONCE * (items - 1) / (items - 1 + ITEMS_FOR_ONCE)
        signals, offset = np.zeros((1, len(scales_of(period)))), offsets_of(period, lessons.origin)[0]
        found = profile_of(amount, expected, period, offset, signals, ~lessons.pooled, once)
        profiles, doubts = lessons.profiles.copy(), lessons.doubts.copy()
        own = np.s_[:, ends[at] - round(period) : ends[at]]
        profiles[own], doubts[own] = found.factors, found.doubts * (period > LONGEST_WEEK)
        if is_week(period, first.periods):
            profiles[own] *= ~shut_steps(amount > 0, expected > 0, round(period), round(period))[:, width:]
        lessons = replace(lessons, profiles=profiles, doubts=doubts)
    return with_holidays(lessons) if weeks == len(first.periods) else lessons


def _holidays(records: Sequence[Record], lessons: Lessons, totals: Floats) -> Lessons:
    width = totals.shape[2]
    cells = np.zeros((1, width), np.int64)
    for record in records:
        if record.holidays is not None:
            columns = _columns(record, lessons, width)
            cells[0, columns[columns >= 0]] = record.holidays[:, : record.width][columns >= 0]
    years = max(records, key=lambda record: record.width).years
    expected = totals[1] / pick(lessons.holidays, cells)
    table = holiday_factors(totals[0], expected, cells, years, lessons.holidays.shape[1], ~lessons.pooled)
    return replace(lessons, holidays=table)


def _exposure(record: Record, lessons: Lessons) -> Floats:
    """The weight of each step, times its item's own effects."""
    if record.drivers is None:
        return record.weight
    each, window = _for_each(lessons, record), BASE_ROUNDS * record.round
    amount, exposure = record.wanted * record.weight, record.weight * record.open[:, : record.width]
    own = effects.own_coefficients(amount, exposure, record.drivers, each.effects, each.pooled, window, 2)
    return record.weight * record.drivers.factor(own)[:, : record.width]


def _added_up(record: Record, weight: Floats, lessons: Lessons, period: float, width: int) -> Floats:
    """The demand of a block and what was expected of it, in the `width` steps before the origin."""
    exposure = weight * pool_calendar(record, _for_each(lessons, record))[:, : record.width]
    amount = record.wanted * record.weight * (exposure > 0)
    expected = based(amount, exposure, period)
    precision = divide(expected.sum(axis=1), ((amount - expected) ** 2 + 0.01 * expected**2).sum(axis=1))
    columns = _columns(record, lessons, width).clip(-1).ravel() + 1
    sums = [
        np.bincount(columns, (values * precision[:, None]).ravel(), width + 1)[1:]
        for values in (amount, expected)
    ]
    return np.array(sums, float)[:, None]


def _columns(record: Record, lessons: Lessons, width: int) -> Ints:
    return (record.next_step - lessons.origin)[:, None] + np.arange(width - record.width, width)


def _habits(records: Sequence[Record], lessons: Lessons) -> Lessons:
    """Fit every item with the pool's factors, and learn each of the other lessons from what they show."""
    items = sum(int(record.wanted.any(axis=1).sum()) for record in records)
    trust = max(items - 1, 0) / (items + FEW_ITEMS)
    shown = np.concatenate([fit_factors(record, _for_each(lessons, record)).shown for record in records]).T
    lessons = replace(
        lessons, signals=trust * average(np.nan_to_num(shown).clip(-1, 1), np.isfinite(shown)).clip(0)[None]
    )

    bases = [Basis.of(record, _for_each(lessons, record)) for record in records]
    sizes = [basis.sizes(_for_each(lessons, basis.record)) for basis in bases]
    rates = [basis.rate(_for_each(lessons, basis.record)) for basis in bases]
    losses, cases = _all(rates, "losses"), _all(rates, "cases")
    losses = average(np.exp(losses - losses.mean(axis=1, keepdims=True)).T, cases, 1.0)
    scatter = average(
        np.minimum(_all(sizes, "scatter"), MOST_SCATTER), (_all(sizes, "sales") - 1).clip(0, SHAPE_SALES), 1.0
    )
    lessons = replace(
        lessons,
        memories=PRIOR - trust * MEMORY_CASES / 2 * np.log(losses)[None],
        scatter=1 + trust * (scatter[None] - 1),
    )

    rates = [basis.rate(_for_each(lessons, basis.record)) for basis in bases]
    misses = [reversion_errors(rate.trials, size) for rate, size in zip(rates, sizes, strict=True)]
    coefficients = _solved(misses, np.zeros(len(DEVIATIONS)), DEVIATIONS, 0.0)
    misses = [
        errors_of(reverted(rate, size, coefficients), size) for rate, size in zip(rates, sizes, strict=True)
    ]
    return replace(
        lessons, reversion=coefficients, errors=_solved(misses, ERRORS, ERROR_DEVIATIONS, ITEMS_APART)
    )


def _all(parts: Sequence[object], name: str) -> Floats:
    return np.concatenate([getattr(part, name) for part in parts])


def _solved(errors: Sequence[Errors], prior: Floats, deviations: Floats, apart: float) -> Floats:
    """The coefficients of all the items together, whose own first ones lie `apart` from that."""
    gram, moments = _all(errors, "gram"), _all(errors, "moments")
    share, precision = 1 / (1 + gram[:, 0, 0] * apart**2), deviations**-2.0
    solved = np.linalg.solve(
        np.tensordot(share, gram, 1) + np.diag(precision), share @ moments + prior * precision
    )
    return solved.astype(float)[None]
