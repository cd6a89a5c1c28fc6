"""The expected net input over one horizon: a robust ridge regression, refitted to steps like today."""

import numpy as np

from gqcli.arrays import Singles
from gqcli.forecasting.local.averages import TINY, average, combine, effective_count, normal_equations, ridge
from gqcli.forecasting.local.memory import MOMENTUM, Memory
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.local.volatility import Volatility

FIRST_DOUBT = 15.0
DOUBT = 100.0
LOCAL_DOUBT = 20.0
"""The number of origins that the prior is worth at one step. It grows with the overlap of origins."""
OVERLAP_POWER = 0.7
CONVINCING = 15.0
"""The squared t statistic past which a feature is soon left unshrunk."""
OUTLIER = 2.25
CARRY, CARRY_POWER = 1.35, 0.8
ROUNDS = 2
HONEST = 0.5


def fit_centre(trials: Trials, memory: Memory, volatility: Volatility) -> tuple[Singles, Singles]:
    """The coefficients of the trials' features, and the errors that they leave."""
    features, outcome = trials.features, trials.outcome
    prior = _prior(trials, memory)
    surprise = outcome - combine(prior, features)
    overlap = trials.steps**OVERLAP_POWER
    count = np.maximum(trials.count, 2)
    scale = (volatility.blend * trials.busy)[:, trials.origins]
    weight = trials.weight / scale

    gram, moments = normal_equations(features, surprise, weight)
    explained = moments**2 / (np.einsum("sii->si", gram) * np.vecdot(surprise * weight, surprise)[:, None] + TINY)
    evidence = explained / (1.001 - np.minimum(explained, 1)) * count / trials.steps
    penalties = np.pad(memory.penalties, (0, memory.seasons.shape[1]), constant_values=1)
    doubt = FIRST_DOUBT if trials.steps == 1 else DOUBT * overlap
    penalty = doubt / count * penalties / (1 + (evidence / CONVINCING) ** 2)

    trust = np.ones_like(weight)
    for refit in range(int(ROUNDS)):
        if refit:
            gram, moments = normal_equations(features, surprise, weight * trust)
        overall = ridge(gram, moments, penalty)
        errors = surprise - combine(overall, features)
        miss = np.abs(errors) / scale
        trust = 1 / (1 + (miss / (average(miss, trials.weight * trust) + 1e-6)) ** 2 / OUTLIER)

    alike = trials.stride * effective_count(trials.likeness) + 1
    gram, moments = normal_equations(features, errors, weight * trust * trials.likeness)
    local = ridge(gram, moments, LOCAL_DOUBT * overlap / alike)
    # The refit flatters the steps that it favours, so it is credited with only part of its gain.
    return prior + overall + local, errors - HONEST * combine(local, features)


def _prior(trials: Trials, memory: Memory) -> Singles:
    """Seasons count in full, and the recent trend goes on, fading, as far as it has in the short run."""
    prior = np.zeros(trials.features.shape[:2], dtype=np.float32)
    prior[:, len(memory.penalties) :] = 1
    prior[:, MOMENTUM] = np.minimum(CARRY * trials.steps**CARRY_POWER * memory.persistence[:, 0], trials.steps)
    return prior
