"""Demand = rate x calendar x effects x a passing surge, in the sizes that the series has shown."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.demand.doubt import FLOOR, rate_doubt
from gqcli.forecasting.demand.draws import SURGE_KEPT, WANDER_STEPS
from gqcli.forecasting.demand.factors import Factors, fit_factors
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.oddities import Oddities, set_aside
from gqcli.forecasting.demand.paths import Demand
from gqcli.forecasting.demand.rate import Rate, fit_rate
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.reversion import reverted
from gqcli.forecasting.demand.sizes import Sizes, fit_sizes
from gqcli.forecasting.demand.surge import fit_surge
from gqcli.forecasting.history.usage import RECENT
from gqcli.forecasting.rowwise import around, average, divide

QUIET = 0.2
"""A step whose factors come to less than this says little about sizes."""
NEAR = 13
"""The rounds whose mean a step's demand is set against."""
NOW, TO_COME = 0.8, 0.5
"""The shares of a rate's unexplained error put on today's rate, and on its drift over two rounds."""
SLOWEST_DRIFT = 8
"""The fewest steps that such a drift is spread over."""
MOST_DOUBT = 1.0
"""The largest relative variance of today's rate."""
MOST_RAISED = 0.25
"""The most that a rate is raised for resting on few sales."""
SEASON_DOUBT = 2.0
"""A season's error counts twice: it lies ahead, and makes the past that it was fitted to look calmer."""


@dataclass(frozen=True)
class Basis:
    """A history with its factors found and its oddities set aside, as (series x history) arrays."""

    record: Record
    factors: Factors
    oddities: Oddities
    factor: Floats
    wanted: Floats
    weight: Floats

    @classmethod
    def of(cls, record: Record, lessons: Lessons) -> "Basis":
        factors = fit_factors(record, lessons)
        factor = factors.product[:, : record.width]
        wanted, weight, oddities = set_aside(record.wanted, record.weight * (factor > 0), factor)
        return cls(record, factors, oddities, factor, wanted, weight)

    def rate(self, lessons: Lessons) -> Rate:
        record, horizon = self.record, self.factors.doubts.shape[1]
        amount, exposure = self.wanted * self.weight, self.factor * self.weight
        return fit_rate(amount, exposure, record.round, record.round / record.year, lessons.memories, horizon)

    def sizes(self, lessons: Lessons) -> Sizes:
        wanted, weight, factor = (values[:, -RECENT:] for values in (self.wanted, self.weight, self.factor))
        near = _mean_of_others(wanted * weight, factor * weight, NEAR * self.record.round) * factor
        return fit_sizes(wanted, near, self.usable & (near > 0), self.record.counted, lessons.scatter)

    @property
    def usable(self) -> Mask:
        """Of the RECENT steps."""
        return (self.weight[:, -RECENT:] == 1) & (self.factor[:, -RECENT:] > QUIET)


@dataclass(frozen=True)
class Fit:
    """The demand to come, and what it was made of."""

    demand: Demand
    past: Floats
    """(series x history): the demand that each step was expected to have."""
    factors: Factors
    oddities: Oddities
    rate: Floats
    """(series x horizon)."""


def fit_demand(record: Record, lessons: Lessons) -> Fit:
    basis = Basis.of(record, lessons)
    sizes, factors = basis.sizes(lessons), basis.factors
    rate = reverted(basis.rate(lessons), sizes, lessons.reversion)
    past, now = rate.past * basis.factor, np.maximum(rate.future[:, 0], FLOOR * rate.overall) + 1e-50
    recent = past[:, -RECENT:]
    usable = basis.usable & (recent > 0)
    noise, noise_now = sizes.noise(np.column_stack([average(recent, usable) + 1e-50, now])).T
    lasting, lift = fit_surge(divide(basis.wanted[:, -RECENT:], recent), usable, noise)
    fading = np.exp(np.maximum(np.arange(1, rate.future.shape[1] + 1) * np.log(SURGE_KEPT), -50))

    # The error that noise and surges do not explain belongs to the rate: some now, and some to come.
    least = noise_now / rate.evidence
    unsure = rate_doubt(rate, sizes, noise_now, record.round, lessons.errors, lessons.pooled)
    unexplained = np.maximum(unsure - least - lasting * _shared(record.round), 0)
    # A rate that rests on few sales is more likely too low than too high. A pool has corrected for that.
    future = rate.future * (1 + ~lessons.pooled * np.minimum(least, MOST_RAISED))[:, None]
    variance = sizes.ratios.var(axis=1)
    kept = np.sqrt(divide(np.maximum(variance - lasting, 0), variance * (1 + lasting), 1.0))
    demand = Demand(
        expected=future * factors.product[:, record.width :] * (1 + np.outer(lift, fading)),
        lump=np.maximum(sizes.lump, 1e-6 * now),
        ratios=1 + (sizes.ratios - 1) * kept[:, None],
        doubt=np.log1p(np.minimum(least + NOW * unexplained, MOST_DOUBT)),
        wander=np.minimum(
            np.log1p(TO_COME * unexplained) * 2 / max(2 * record.round, SLOWEST_DRIFT), 2 / WANDER_STEPS
        ),
        passing=np.log1p(
            np.outer(lasting, 1 - fading**2) + np.minimum(SEASON_DOUBT * factors.doubts, MOST_DOUBT)
        ),
        counted=record.counted,
    )
    return Fit(demand, past, factors, basis.oddities, future)


def _shared(steps: int) -> float:
    """The share of a surge's variance that the means of two rounds in a row have in common."""
    return SURGE_KEPT * ((1 - SURGE_KEPT**steps) / (steps * (1 - SURGE_KEPT))) ** 2


def _mean_of_others(amount: Floats, exposure: Floats, window: int) -> Floats:
    """The rate in the steps around each, drawn toward the overall one where they hold few sales."""
    total = amount.sum(axis=1, keepdims=True)
    size = divide(total, np.count_nonzero(amount, axis=1, keepdims=True))
    wait = divide(size * exposure.sum(axis=1, keepdims=True), total, 1.0)
    return (around(amount, window) - amount + 2 * size) / (around(exposure, window) - exposure + 2 * wait)
