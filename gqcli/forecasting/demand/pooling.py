"""Learn what the items of a pool have in common: effects, seasons, the memory of their rates, and spread."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.forecasting.demand import effects, reversion
from gqcli.forecasting.demand.factors import BASE_ROUNDS, holiday_factors, pool_calendar
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.model import fit_demand
from gqcli.forecasting.demand.rate import PRIOR
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.season import LONGEST_WEEK, based, offsets_of, profiles, scales_of, shut_steps
from gqcli.forecasting.rowwise import average, divide, some

NEWTON_STEPS = 8
ONCE, ITEMS_FOR_ONCE = 0.7, 20
"""The trust in a season that has been seen once, for a large pool; and the items at which it is half that."""
MEMORY_CASES = 30.0
"""The forecasts that the pool's choice of memory is worth to an item."""
FEW_ITEMS = 5.0
"""A pool of this many items is trusted half."""
PASSES = 3
ITEM_SPREAD = 0.03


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

    ends = np.cumsum([round(period) for period in first.periods], dtype=int)
    for at, period in enumerate(first.periods):
        if first.holidays is not None and period > LONGEST_WEEK:
            lessons = _holidays(records, lessons, totals(lessons, BASE_ROUNDS * first.round))
        spans = max(record.width - int((record.weight > 0).argmax(axis=1).min()) for record in records)
        if spans < period:
            continue
        amount, expected = totals(lessons, period)
        unseen, signals = (
            ONCE * (items - 1) / (items - 1 + ITEMS_FOR_ONCE),
            np.zeros((1, len(scales_of(period)))),
        )
        found = profiles(
            amount, expected, period, offsets_of(period, lessons.origin)[0], signals, ~lessons.pooled, unseen
        )
        profile = np.prod([profile for profile, _ in found], axis=0)
        if period == round(period) and period <= LONGEST_WEEK and first.periods[-1] > period:
            profile *= ~shut_steps(amount > 0, expected > 0, round(period), round(period))[:, width:]
        joined = lessons.profiles.copy()
        joined[:, ends[at] - round(period) : ends[at]] = profile
        lessons = replace(lessons, profiles=joined)
    return lessons


def _holidays(records: Sequence[Record], lessons: Lessons, totals: Floats) -> Lessons:
    width = totals.shape[2]
    cells = np.zeros((1, width), np.int64)
    for record in records:
        if record.holidays is not None:
            columns = _columns(record, lessons, width)
            cells[0, columns[columns >= 0]] = record.holidays[:, : record.width][columns >= 0]
    years = max(records, key=lambda record: record.width).years
    return replace(
        lessons,
        holidays=holiday_factors(
            totals[0], totals[1], cells, years, lessons.holidays.shape[1], ~lessons.pooled
        ),
    )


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
    """Fit every item with the pool's factors, and take the mean of what they show."""
    for turn in range(PASSES):
        shown, losses, cases, gram, moments, scatter, sales, rgram, rmoments = map(
            np.concatenate, zip(*_shown(records, lessons), strict=True)
        )
        items = int(np.count_nonzero(cases))
        trust = max(items - 1, 0) / (items + FEW_ITEMS)
        seen = np.isfinite(shown)
        losses = np.exp(losses - losses.mean(axis=1, keepdims=True))
        share = 1 / (1 + gram[:, 0, 0] * ITEM_SPREAD**2)
        prior = np.array([0.01, 0.1])
        error = np.linalg.solve(
            np.tensordot(share, gram, 1) + np.diag([10, 25]), share @ moments + prior * [10, 25]
        )
        sizes = np.minimum(np.maximum(sales - 1, 0), 10)
        lessons = replace(
            lessons,
            signals=trust * average(np.where(seen, shown, 0).T.clip(-1, 1), seen.T).clip(0)[None],
            memories=PRIOR - trust * MEMORY_CASES / 2 * np.log(average(losses.T, cases, 1.0))[None],
            reversion=np.linalg.solve(rgram.sum(0) + np.diag(reversion.DEVIATIONS**-2.0), rmoments.sum(0))[
                None
            ]
            if turn == 1
            else lessons.reversion,
            spread=np.array([[*error, 1 + trust * (average(np.minimum(scatter, 4), sizes, 1.0) - 1)]]),
        )
    return lessons


def _shown(records: Sequence[Record], lessons: Lessons) -> Iterator[tuple[Floats, ...]]:
    for record in records:
        fit = fit_demand(record, _for_each(lessons, record))
        rate, sizes = fit.rate, fit.sizes
        yield (
            fit.factors.shown,
            rate.losses,
            rate.cases,
            fit.errors.gram,
            fit.errors.moments,
            sizes.scatter,
            sizes.sales,
            *vars(reversion.reversion_errors(rate.trials, sizes)).values(),
        )
