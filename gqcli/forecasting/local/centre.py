"""The expected net input over one horizon: a robust ridge regression, refitted to steps like today."""

import numpy as np

from gqcli.arrays import Floats, Singles
from gqcli.forecasting.local.memory import EXCESS, MOMENTUM, SLOW, Memory
from gqcli.forecasting.local.trials import Trials
from gqcli.forecasting.rowwise import average
from gqcli.forecasting.smoothing import TINY, combine, normal_equations, ridge

FIRST_DOUBT, DOUBT, LOCAL_DOUBT = 15.0, 280.0, 12.0
"""The independent origins that a prior is worth: at one step, at longer horizons, and in the refit."""
CONVINCING = 20.0
"""The squared t statistic past which a feature is soon left unshrunk."""
OUTLIER = 2.2
"""An error this many times the usual size counts half."""
CARRY, CARRY_POWER = 2.1, 0.73
"""A trend that persists in full is carried on for CARRY * h ** CARRY_POWER of the next h steps."""
BUILDING = 0.6
"""A slow feature counts this much more over a horizon three times as long, until the level has reverted."""


def fit_centre(trials: Trials, memory: Memory, before: Floats) -> tuple[Singles, Singles]:
    """The coefficients of the trials' features, and the errors that they leave.

    `before` holds the coefficients of the next shorter horizon.
    """
    features, prior = trials.features, _prior(trials, memory, before)
    surprise = trials.outcome - combine(prior, features)
    weight = trials.weight / trials.scale
    # Today joins as one more origin that went as the prior says, in case no past one was like it.
    today = np.pad(memory.features[..., -1], ((0, 0), (0, memory.seasons.shape[1])))
    anchor = today[:, None] * today[..., None] * average(weight, trials.weight, keepdims=True)[..., None]

    gram, moments = normal_equations(features, surprise, weight)
    penalty = _penalty(trials, memory, gram, moments, np.vecdot(surprise * weight, surprise)[:, None])
    overall = ridge(gram + anchor, moments, penalty)
    errors = surprise - combine(overall, features)
    trust = _trust(errors / trials.scale, trials.weight)

    gram, moments = normal_equations(features, errors, weight * trust * trials.likeness)
    local = ridge(gram + 0.25 * anchor, moments, LOCAL_DOUBT / (trials.independent(trials.likeness) + TINY))
    fitted, seasons = prior + overall + local, slice(len(memory.penalties), None)
    # A faint season is lost in the noise of a long horizon, where its coefficient could be anything.
    fitted[:, seasons] = fitted[:, seasons].clip(0, 1.5)
    # The refit flatters the steps that it favours, so it is credited with only part of its gain.
    return fitted, errors - 0.4 * combine(local, features)


def _penalty(trials: Trials, memory: Memory, gram: Singles, moments: Singles, total: Singles) -> Singles:
    """Strong shrinkage, lifted from each feature that foretells the outcome beyond doubt on its own."""
    explained = np.minimum(moments**2 / (np.einsum("sii->si", gram) * total + TINY), 1)
    evidence = explained / (1.001 - explained) * np.maximum(trials.count / trials.steps - 2, 0)
    penalties = np.pad(memory.penalties, (0, memory.seasons.shape[1]), constant_values=1)
    doubt = (FIRST_DOUBT if trials.steps == 1 else DOUBT) / (trials.independent(trials.weight) + TINY)
    return doubt * penalties / (1 + (evidence / CONVINCING) ** 2)


def _trust(errors: Singles, weight: Singles) -> Singles:
    size = np.abs(errors)
    return 1 / (1 + (size / (OUTLIER * average(size, weight, keepdims=True) + 1e-6)) ** 2)


def _prior(trials: Trials, memory: Memory, before: Floats) -> Singles:
    """What the shorter horizon found still holds, seasons count in full, and a trend goes on, fading."""
    prior = before.astype(np.float32)
    prior[:, len(memory.penalties) :] = 1
    prior[:, SLOW] *= 1 + BUILDING * (1 + prior[:, EXCESS, None]).clip(0, 1)
    prior[:, MOMENTUM] = np.minimum(
        CARRY * trials.steps**CARRY_POWER * memory.persistence[:, 0], trials.steps
    )
    return prior
