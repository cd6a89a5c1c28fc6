"""How a pool's rates revert: slow items that have been busy calm down, and silent ones sell again.

An item's own few sales cannot show this, but the forecasts of a whole pool do. What came after each is
regressed on the forecast, the item's overall rate and the size of its sales.
"""

from dataclasses import replace

import numpy as np

from gqcli.arrays import Floats
from gqcli.forecasting.demand.doubt import USUAL, Errors
from gqcli.forecasting.demand.rate import Rate, Trials
from gqcli.forecasting.demand.sizes import Sizes, chance_of_demand
from gqcli.forecasting.rowwise import divide

DEVIATIONS = np.array([0.03, 0.1, 0.3, 0.3, 0.1, 0.5])
"""Of the coefficients, before any evidence."""
RANGE = 0.5
"""No forecast is cut to less than this share of itself."""
WILDEST = 8.0
"""In deviations, the most that one miss counts for."""
SOFT = 0.05
"""In lumps, the rate that is added to each in weighing its misses, so that none outweighs the rest."""


def _terms(forecast: Floats, overall: Floats, seen: Floats, sizes: Sizes) -> Floats:
    """(series x terms x anything). Three fade for an item that sells at most steps, and the last with age."""
    chance = chance_of_demand(np.maximum(forecast, overall) + 1e-50, sizes.lump[:, None])
    slow, size = 1 - chance, (overall > 0) * np.maximum(forecast, overall) / chance
    return np.stack(
        [
            forecast,
            overall - forecast,
            slow * forecast,
            slow * overall,
            slow * size,
            forecast / (1 + seen * chance),
        ],
        axis=1,
    )


def reverted(rate: Rate, sizes: Sizes, coefficients: Floats) -> Rate:
    """The rate, and its past forecasts, with the pool's correction."""
    if not coefficients.any():
        return rate

    def corrected(forecast: Floats, overall: Floats, seen: Floats) -> Floats:
        change = (coefficients[:, None] @ _terms(forecast, overall, seen, sizes))[:, 0]
        return np.maximum(forecast + change, RANGE * forecast)

    past = rate.trials
    return replace(
        rate,
        future=corrected(
            rate.future,
            rate.overall[:, None],
            past.seen[:, -1:] + past.exposure[0][:, -1:] + past.exposure[1][:, -1:],
        ),
        trials=replace(past, forecast=corrected(past.forecast, past.overall, past.seen)),
    )


def reversion_errors(trials: Trials, sizes: Sizes) -> Errors:
    """Each series' normal equations for the coefficients."""
    exposure = trials.exposure[0] + trials.exposure[1]
    size = (trials.forecast + trials.overall) / 2 + SOFT * sizes.lump[:, None] + 1e-50
    variance = size**2 * (divide(sizes.noise(size), exposure) + USUAL)
    miss = divide(trials.sold[0] + trials.sold[1], exposure) - trials.forecast
    terms = _terms(trials.forecast, trials.overall, trials.seen, sizes)
    weighted = terms * (trials.weight * (exposure > 0) / (2 * variance))[:, None]
    return Errors(
        weighted @ terms.mT, np.vecdot(weighted, np.minimum(miss, WILDEST * np.sqrt(variance))[:, None])
    )
