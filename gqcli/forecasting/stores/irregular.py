"""A store with no rule that shows.

The emptier it is, the likelier and larger a delivery, and the less it issues.
Such stores tend to have short histories, so each term has a prior that a long history overrules.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit, ndtri

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.history.ledger import Ledger
from gqcli.forecasting.rowwise import at_least, at_most, average, divide, pick
from gqcli.forecasting.stores.deliveries import Deliveries
from gqcli.forecasting.stores.draws import OrderDraws
from gqcli.forecasting.stores.hazard import Hazard, fit_hazard

SMALLEST = 0.15
"""Neither a rise nor demand is scaled to less than this share of its usual size."""

MEMORY = 0.3
"""As a share of the history."""


@dataclass(frozen=True)
class Rises:
    """What a delivery adds to the level: lognormal, with median `from_empty - less * level`."""

    from_empty: Floats
    less: Floats
    scatter: Floats


@dataclass(frozen=True)
class Issues:
    """Demand is multiplied by `at_empty + slope * fullness`."""

    at_empty: Floats
    slope: Floats
    empties: Floats
    """The chance that demand for all that is left is met, not rationed."""


@dataclass(frozen=True)
class Irregular:
    """One of each for each series. Fullness is sqrt(level / usual)."""

    usual: Floats
    hazard: Hazard
    rises: Rises
    issues: Issues
    score: Floats
    """The log-likelihood of the timed deliveries, to set beside the rules'."""

    def moves(
        self, start: Floats, capacity: Floats, counted: Mask, demand: Singles, draws: OrderDraws
    ) -> Singles:
        """(series x step x path) net input. A step has either a rise or its demand."""
        terms = [self.usual, start, capacity, *vars(self.rises).values(), *vars(self.issues).values()]
        usual, level, ceiling, rise, less, scatter, at_empty, slope, empties = np.array(terms, np.float32)[
            ..., None
        ]
        moves = np.empty_like(demand)
        for step, (chance, size, spare) in enumerate(zip(draws.lead, draws.size, draws.spare, strict=True)):
            fullness = np.sqrt(level / usual)
            up = np.maximum(rise - less * level, SMALLEST * rise) * np.exp(scatter * ndtri(size))
            down = demand[:, step] * at_least(at_empty + slope * at_most(fullness, 2), SMALLEST)
            down = np.where((down >= level) & (level > 0) & (size > empties), 0.9 * level * spare[::-1], down)
            move = np.where(logit(chance) < self.hazard.odds(fullness), up, -down)
            moves[:, step] = move = np.where(counted[:, None], np.floor(move + spare), move)
            level = np.minimum(at_least(level + move, 0), ceiling)
        return moves


def fit_irregular(ledger: Ledger, expected: Floats, ratios: Floats, deliveries: Deliveries) -> Irregular:
    """`expected` is each past step's expected demand, and `ratios` the quantiles of demand over it."""
    width = ledger.level.shape[1]
    age = np.maximum(np.arange(1 - width, 1) / (width - ledger.first[:, None]), -1)
    risen = deliveries.arrived & (ledger.change > 0)
    usual = _usual_stock(ledger, expected, age, risen)
    fullness = np.roll(np.minimum(np.sqrt(ledger.level / usual), 3), 1, axis=1)
    recent = np.exp(age / MEMORY) * ledger.seen
    hazard = fit_hazard(fullness, risen, recent)

    # Recorded flows can show deliveries that made no rise, and the rules are scored on those too.
    rival = (
        hazard
        if np.array_equal(risen, deliveries.arrived)
        else fit_hazard(fullness, deliveries.arrived, recent)
    )
    since = np.where(deliveries.timed > 0, deliveries.previous, deliveries.time[:, -1:]).min(axis=1)
    judged = deliveries.recency * (ledger.seen & (np.arange(width) > since[:, None]))
    return Irregular(
        usual=usual[:, -1],
        hazard=hazard,
        rises=_fit_rises(ledger, deliveries, age, usual[:, -1]),
        issues=_fit_issues(ledger, expected, ratios, fullness, recent * ~risen),
        score=rival.log_likelihood(fullness, deliveries.arrived, judged),
    )


def _usual_stock(ledger: Ledger, expected: Floats, age: Floats, risen: Mask) -> Floats:
    """At each step, a geometric blend of the running mean of stock and four steps' demand.

    Demand counts for more where it is recorded beside the deliveries.
    """
    stocked = np.exp(2 * age) * ((ledger.level > 0) & (age > -1))
    held = divide((ledger.level * stocked).cumsum(axis=1), stocked.cumsum(axis=1), 1.0)
    power = 0.4 + 0.35 * average(ledger.weight, risen)[:, None]
    return held * np.exp(power * np.log(0.1 + 4 * expected / held))


def _fit_rises(ledger: Ledger, deliveries: Deliveries, age: Floats, usual: Floats) -> Rises:
    rises, before = np.maximum(pick(ledger.change, deliveries.time), 0), deliveries.level_before
    ages = pick(age, deliveries.time)
    weight = np.exp(ages) * (rises > 0)
    cases = weight.sum(axis=1)
    x, y = before - average(before, weight)[:, None], rises - average(rises, weight)[:, None]
    firmness = 16 * ((y * y * weight).sum(axis=1) + usual**2 / 4) / (cases + 1)
    less = (0.6 * firmness - (x * y * weight).sum(axis=1)) / (firmness + (x * x * weight).sum(axis=1))
    less = less.clip(0, 1)[:, None]

    # A mean of roots, so that one huge delivery does not set the size of the rest.
    recent = np.exp(ages / MEMORY) * (rises > 0)
    roots = (np.sqrt(rises + less * before) * recent).sum(axis=1) + 0.7 * np.sqrt(0.55 * usual)
    from_empty = (roots / (recent.sum(axis=1) + 0.7))[:, None] ** 2
    misses = np.log(np.clip(rises / np.maximum(from_empty - less * before, SMALLEST * from_empty), 0.2, 5))
    scatter = np.sqrt(((misses**2 * weight).sum(axis=1) + 6 * 0.8**2) / (cases + 6))
    return Rises(from_empty[:, 0], less[:, 0], scatter)


def _fit_issues(ledger: Ledger, expected: Floats, ratios: Floats, fullness: Floats, recent: Floats) -> Issues:
    """`recent` weighs the steps that were recorded and had no rise."""
    weight = ledger.weight * ((recent > 0) & (fullness > 0))
    exposure = weight * expected
    x = fullness - average(fullness, exposure)[:, None]
    firmness = 2 * (ratios.var(axis=1) + 0.01) * average(expected, exposure, 1.0)
    slope = (np.vecdot(x * weight, ledger.used - expected) + 0.8 * firmness) / (
        np.vecdot(x * x, exposure) + firmness
    )
    slope = slope.clip(0, 2)
    at_empty = 1 - slope * average(fullness, exposure * recent, 1.0)

    late = np.s_[:, -60:]
    asked = expected[late] * np.maximum(
        at_empty[:, None] + slope[:, None] * fullness[late].clip(max=2), SMALLEST
    )
    enough = (
        asked[..., None] * ratios[:, None, 8::16] >= (ledger.level[late] - ledger.change[late])[..., None]
    )
    stocked = (recent[late] > 0) & (fullness[late] > 0)
    emptied, due = (
        (stocked & (ledger.level[late] == 0)).sum(axis=1),
        (enough.mean(axis=2) * stocked).sum(axis=1),
    )
    return Issues(at_empty, slope, empties=(emptied + 1.5) / (due + 3))
