"""How often demand comes, and in what sizes.

A step whose mean is m has demand with chance 1 - exp(-m / lump), as if lumps came at random. So a slow item
that gets busier sells more often, and a fast one sells more at a time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Mask
from gqcli.forecasting.rowwise import average, divide, evenly, order_statistics

RATIOS = 256
PRIOR_SALES = 4.0
"""The sales that the pool's scatter of sizes is worth."""
SHAPE_SALES = 10.0
"""The sales at which a series' own sizes count as much as a gamma's shape."""
MOST_SCATTER = 4.0
"""The largest variance of a gamma that stands in for sizes."""
NEARLY = 0.95
SMALLEST_LUMP = 1e-3
"""The lump of a series that has had demand at every step is cut to this share, so that it always has some."""

_NORMAL = ndtri(evenly(RATIOS))


@dataclass(frozen=True)
class Sizes:
    lump: Floats
    ratios: Floats
    """(series x RATIOS): quantiles of a demand that is not zero, over its expectation. Their mean is 1."""
    scatter: Floats
    """The variance of the series' own ratios, as a share of what is natural for their size."""
    sales: Floats

    def noise(self, mean: Floats) -> Floats:
        """The variance of a step over its squared mean, at (series x anything) means."""
        return (1 + self.ratios.var(axis=1, keepdims=True)) / chance_of_demand(mean, self.lump[:, None]) - 1


def chance_of_demand(mean: Floats, lump: Floats) -> Floats:
    return -np.expm1(-mean / lump)


def fit_sizes(wanted: Floats, mean: Floats, usable: Mask, counted: Mask, scatter: Floats) -> Sizes:
    """`mean` is each step's expected demand, and `scatter` the pool's."""
    sold = usable & (wanted > 0)
    sales = sold.sum(axis=1)
    steady = (sales == usable.sum(axis=1)) & (sales > SHAPE_SALES)
    lump = _lump(mean, usable, sales)
    lump[steady] *= SMALLEST_LUMP
    size = divide(mean, chance_of_demand(mean, lump[:, None]))
    own = order_statistics(divide(wanted, size), sold, RATIOS)
    own = divide(own, own.mean(axis=1, keepdims=True), 1.0)

    # A counted demand is at least 1, so sizes near 1 cannot scatter much, nor at all if every step has one.
    natural = 1 - counted * np.where(steady, 1, NEARLY) / np.maximum(average(size, sold), 1)
    seen = divide(own.var(axis=1) * sales, sales - 1.0)
    variance = seen + (scatter * natural - seen) / (1 + (np.maximum(sales - 1, 0) / PRIOR_SALES) ** 2)
    gamma = _gamma(np.minimum(variance, MOST_SCATTER)[:, None])
    ratios = gamma + (own - gamma) * (sales**2 / (sales**2 + SHAPE_SALES**2))[:, None]
    return Sizes(lump, ratios, seen / np.maximum(natural, 1 - NEARLY), 1.0 * sales)


def _lump(mean: Floats, usable: Mask, sales: Floats) -> Floats:
    """The lump at which as many steps would have had demand as did, by Newton's method on its inverse."""
    usual, steps = average(mean, usable) + 1e-100, usable.sum(axis=1)
    table = order_statistics(mean, usable, 16) / usual[:, None]
    share = np.maximum(sales, 0.5) / (steps + 0.01 + 0.5 * (sales < steps) + 1 / (1 + steps))
    rate = -np.log1p(-np.minimum(share, 1 - 1e-9))
    for _ in range(4):
        none = np.exp(-np.minimum(table * rate[:, None], 50))
        rate = rate + np.clip(divide(none.mean(axis=1) - 1 + share, (none * table).mean(axis=1)), 0, 2 * rate)
    return usual / rate


def _gamma(variance: Floats) -> Floats:
    """The quantiles of a gamma law with mean 1, by the cube root of Wilson and Hilferty."""
    root = np.maximum(1 - variance / 9 + _NORMAL * np.sqrt(variance) / 3, 0.05)
    table = root * root * root
    return table / table.mean(axis=1, keepdims=True)
