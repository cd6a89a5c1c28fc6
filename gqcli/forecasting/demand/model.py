"""Demand = rate x calendar x effects x a passing surge, in the sizes that the series has shown."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.demand import doubt as doubt_
from gqcli.forecasting.demand.doubt import FLOOR, Errors, errors_of, own_scale
from gqcli.forecasting.demand.draws import SURGE_KEPT, WANDER_STEPS, DemandDraws
from gqcli.forecasting.demand.factors import Factors, fit_factors
from gqcli.forecasting.demand.lessons import Lessons
from gqcli.forecasting.demand.oddities import Oddities, set_aside
from gqcli.forecasting.demand.rate import Rate, fit_rate
from gqcli.forecasting.demand.record import Record
from gqcli.forecasting.demand.reversion import reverted
from gqcli.forecasting.demand.sizes import RATIOS, Sizes, fit_sizes
from gqcli.forecasting.demand.surge import fit_surge
from gqcli.forecasting.history.usage import RECENT
from gqcli.forecasting.rowwise import around, average, divide, evenly

QUIET = 0.2
"""A step whose factors come to less than this says little about sizes."""
NEAR = 13
"""The rounds whose mean a step's demand is set against."""
NOW, TO_COME = 0.8, 0.5
"""The shares of a rate's past error that are put on today's rate, and on its drift over the next stretch."""
MOST_DOUBT = 1.0
DRIFT = 0.5
UNCENTRE = 2.0


@dataclass(frozen=True)
class Demand:
    """The demand to come, in the usage's units. Each variance is that of a logarithm."""

    expected: Floats
    """(series x horizon), if today's rate is right."""
    lump: Floats
    ratios: Floats
    """As in `Sizes`."""
    doubt: Floats
    """The variance of today's rate."""
    wander: Floats
    """What each step adds to it."""
    surge: Floats
    """The variance of what lasts only a few steps."""
    counted: Mask

    def sample(self, draws: DemandDraws) -> Singles:
        """(series x step x path) amounts; whole units for a counted series, rounded without bias."""
        horizon = len(draws.ratio)
        steps = np.arange(1, horizon + 1)
        variance = np.outer(self.wander, -np.expm1(-2 * steps / WANDER_STEPS) * WANDER_STEPS / 2)
        variance += np.outer(self.surge, -np.expm1(2 * steps * np.log(SURGE_KEPT))) + self.doubt[:, None]
        doubt, wander, surge = np.sqrt([self.doubt, self.wander, self.surge]).astype(np.float32)[
            ..., None, None
        ]
        lumps = wander * draws.wander
        lumps += doubt * draws.rate
        lumps += surge * draws.surge
        np.exp(lumps, out=lumps)
        lumps *= (self.expected[:, :horizon] * np.exp(-variance / 2) / self.lump[:, None]).astype(np.float32)[
            ..., None
        ]
        paths = self._amounts(lumps, 1 - draws.ratio)
        paths += self.counted[:, None, None] * draws.rounding
        return np.floor(paths, out=paths, where=self.counted[:, None, None])

    def step_ratios(self, mean: Floats) -> Floats:
        """(series x RATIOS): the quantiles of a step's demand over its `mean`, zeros included."""
        lumps = np.repeat(np.maximum(mean / self.lump, 1e-6)[:, None, None], RATIOS, axis=2)
        amounts = self._amounts(lumps.astype(np.float32), evenly(RATIOS)[::-1].astype(np.float32))[:, 0]
        return divide(amounts, amounts.mean(axis=1, keepdims=True, dtype=float), 1.0)

    def _amounts(self, lumps: Singles, above: Singles) -> Singles:
        """The amounts that are passed with the chances `above`, at means of so many lumps. In place."""
        chance = np.negative(lumps)
        np.expm1(chance, out=chance)
        np.subtract(1e-20, chance, out=chance)
        lumps /= chance
        np.divide(above * RATIOS, chance, out=chance)
        ranks = np.minimum(chance, RATIOS, out=chance).astype(np.int32)
        table = np.zeros((len(lumps), RATIOS + 1), np.float32)
        table[:, :-1] = self.ratios[:, ::-1] * self.lump[:, None]
        ranks += (np.arange(len(lumps), dtype=np.int32) * (RATIOS + 1))[:, None, None]
        lumps *= table.take(ranks, mode="wrap")
        return lumps


@dataclass(frozen=True)
class Fit:
    """The demand to come, and what it was made of."""

    demand: Demand
    past: Floats
    """(series x history): the demand that each step was expected to have."""
    factors: Factors
    oddities: Oddities
    rate: Rate
    sizes: Sizes
    errors: Errors


def fit_demand(record: Record, lessons: Lessons) -> Fit:
    width, factors = record.width, fit_factors(record, lessons)
    factor, ahead = np.split(factors.product, [width], axis=1)
    wanted, weight, oddities = set_aside(record.wanted, record.weight * (factor > 0), factor)
    amount, exposure = wanted * weight, factor * weight
    rate = fit_rate(
        amount, exposure, record.round, lessons.memories, DRIFT * record.round / record.year, ahead.shape[1]
    )
    past = rate.past * factor

    late = np.s_[:, -RECENT:]
    near = _mean_of_others(amount[late], exposure[late], NEAR * record.round) * factor[late]
    usable = (weight[late] == 1) & (factor[late] > QUIET) & (near > 0)
    sizes = fit_sizes(wanted[late], near, usable, record.counted, lessons.spread[:, 2])
    raw = rate.trials
    rate = replace(
        rate,
        future=reverted(
            rate.future, rate.overall[:, None], exposure.sum(axis=1, keepdims=True), sizes, lessons.reversion
        ),
        trials=replace(raw, forecast=reverted(raw.forecast, raw.overall, raw.seen, sizes, lessons.reversion)),
    )
    variance, typical = sizes.ratios.var(axis=1), np.maximum(average(near, usable), 1e-100)
    now = np.maximum(rate.future[:, 0], FLOOR * rate.overall) + 1e-50
    noise, noise_now = sizes.noise(np.column_stack([typical, now])).T
    lasting, lift = fit_surge(divide(wanted[late], past[late]), usable & (past[late] > 0), noise)
    kept = np.sqrt(divide(np.maximum(variance - lasting, 0), variance * (1 + lasting), 1.0))
    fading = np.exp(np.maximum(np.arange(1, ahead.shape[1] + 1) * np.log(SURGE_KEPT), -50))

    errors = errors_of(rate.trials, sizes, rate.evidence)
    least = noise_now / rate.evidence
    terms = np.where(
        lessons.pooled[:, None],
        lessons.spread[:, :2],
        np.outer(record.round / rate.evidence, [0, 1]) + [doubt_.LONE, 0],
    )
    usual = np.maximum(terms[:, 0] + terms[:, 1] * noise_now / record.round, 0)
    unsure = usual + own_scale(
        errors, terms, doubt_.APART * usual + np.where(lessons.pooled, 0.01, doubt_.LONE_APART)
    )
    unexplained = np.maximum(unsure - least - 3 * lasting / record.round**2, 0)
    demand = Demand(
        expected=rate.future
        * ahead
        * (1 + np.outer(lift, fading))
        * (1 + UNCENTRE * ~lessons.pooled * np.minimum(least, 1) / 2)[:, None],
        lump=np.maximum(sizes.lump, 1e-6 * now),
        ratios=1 + (sizes.ratios - 1) * kept[:, None],
        doubt=np.log1p(np.minimum(least + NOW * unexplained, MOST_DOUBT)),
        wander=np.minimum(np.log1p(TO_COME * unexplained) * 2 / max(2 * record.round, 8), 2 / WANDER_STEPS),
        surge=np.log1p(lasting),
        counted=record.counted,
    )
    return Fit(demand, past, factors, oddities, rate, sizes, errors)


def _mean_of_others(amount: Floats, exposure: Floats, window: int) -> Floats:
    """The rate in the steps around each, drawn toward the overall one where they hold few sales."""
    total = amount.sum(axis=1, keepdims=True)
    size = divide(total, np.count_nonzero(amount, axis=1, keepdims=True))
    wait = divide(size * exposure.sum(axis=1, keepdims=True), total, 1.0)
    return (around(amount, window) - amount + 2 * size) / (around(exposure, window) - exposure + 2 * wait)
