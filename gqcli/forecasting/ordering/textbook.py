"""The rule of textbooks and stock systems: order up to the mean demand plus z deviations."""

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats
from gqcli.forecasting.history.usage import Usage
from gqcli.forecasting.ordering.purchase import Buying
from gqcli.forecasting.rowwise import average, divide

CYCLES, FEWEST_STEPS = 4, 13
"""The moving average spans this many lead times and reviews, and at least so many steps."""
SUREST = 0.9999


def order_up_to(usage: Usage, buying: Buying) -> Floats:
    """z is the normal quantile of the fill rate, or of the share of the two costs that a shortage has."""
    terms, cycle = buying.terms, buying.terms.lead_time + buying.review
    age = np.arange(usage.used.shape[1])[::-1]
    weight = usage.weight * (age < np.maximum(CYCLES * cycle, FEWEST_STEPS)[:, None])
    mean = average(usage.used, weight)
    variance = (
        cycle * average((usage.used - mean[:, None]) ** 2, weight)
        + (mean * np.nan_to_num(terms.lead_time_sd)) ** 2
    )
    by_cost = divide(terms.shortage_cost, terms.shortage_cost + terms.holding_cost * buying.review)
    z = ndtri(np.where(buying.by_cost, by_cost, buying.target).clip(1 - SUREST, SUREST))
    return np.maximum(mean * cycle + z * np.sqrt(variance), 0) * usage.unit
