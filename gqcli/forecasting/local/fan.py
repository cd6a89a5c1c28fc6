"""The quantiles of the net input at every horizon, as if there were no walls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.panel import Panel
from gqcli.forecasting.local.centre import fit_centre
from gqcli.forecasting.local.floor import JUDGED_AT, Floor, judge_floor
from gqcli.forecasting.local.memory import TRENDS, Memory, recall
from gqcli.forecasting.local.moves import Moves, read_moves
from gqcli.forecasting.local.roots import grows_with_level, rooted, unrooted
from gqcli.forecasting.local.scores import MIDDLE, STUDENT
from gqcli.forecasting.local.season import LEAST_CYCLES
from gqcli.forecasting.local.spread import fit_spread
from gqcli.forecasting.local.trials import trials_at
from gqcli.forecasting.local.volatility import Volatility, gauge
from gqcli.forecasting.rowwise import average, divide

INHERITED = 4.0
"""The independent errors that the previous knot's answer is worth."""
NARROWING, NARROWEST = 0.7, 0.5
"""A fan that grew more slowly than a walk's up to one knot is expected to keep this power of that lag at the
next. White noise lags by about NARROWEST."""
UNSURE, DRIFTING = 2.5, 20.0
"""How the fit's own error adds to the variance as the horizon nears the length of the history: for any
series, and for one whose trends persist."""
TREND_DOUBT = 0.3
"""A trend may not go on. This share of what it adds is one more deviation of the error."""
FEW_LEVELS = 6
"""With fewer, the spread also leans on the size of the level."""


@dataclass(frozen=True)
class Fan:
    quantiles: Floats
    """(series x horizon x scores)."""
    busy: Floats
    """(series x horizon): the variance of each single step, as a multiple of the first's."""
    swing: Floats
    """For each series, the usual size of the seasonal drift against that of a whole step."""
    floor: Floor


def fan_of(panel: Panel, horizon: int, periods: Sequence[float]) -> Fan:
    """Fit at a few horizons, the knots, and interpolate. No knot depends on the ones after it."""
    width = panel.level.shape[1]
    knots = _knots(max(horizon, *JUDGED_AT))
    periods = [period for period in periods if width >= LEAST_CYCLES * period]
    ahead = max(horizon, min(knots[-1], width))
    roots = grows_with_level(panel)
    moves = read_moves(rooted(panel, roots))
    drivers = [*panel.inflows.values(), *panel.outflows.values(), *panel.covariates.values()]
    memory = recall(moves, drivers, periods, ahead)
    volatility = gauge(moves, memory, periods, ahead)

    coefficients, spreads, floor = _fit_knots(knots, moves, memory, volatility)

    horizons = np.arange(1, horizon + 1)
    at_horizons = _between(knots, coefficients, horizons)
    spread = _between(np.sqrt(knots), spreads, np.sqrt(horizons))
    today = np.broadcast_to(memory.features[:, None, :, -1], (len(panel), horizon, len(memory.penalties)))
    seasons = memory.seasons[..., width : width + horizon] - memory.seasons[..., width - 1, None]
    terms = at_horizons * np.concatenate([today, seasons.swapaxes(1, 2)], axis=2)
    centre, trend = terms.sum(axis=2), terms[..., TRENDS].sum(axis=2)
    clock = volatility.clock[:, width : width + horizon] - volatility.clock[:, width - 1, None]
    reach = horizons / np.maximum(moves.count - 1, 4)
    widening = np.sqrt(
        clock / horizons * (1 + UNSURE * reach + 0.8 * np.tanh(DRIFTING * memory.persistence * reach))
    )
    widening = np.hypot(widening, TREND_DOUBT * trend / (_width(spread)[..., 0] + 1e-3))
    quantiles = moves.unit[..., None] * (centre[..., None] + spread * widening[..., None])
    quantiles += (moves.drift * horizons)[..., None]
    quantiles[roots] = unrooted(quantiles[roots], panel.level[roots, -1, None, None])
    quantiles += _ignorance(panel, moves, horizons)
    floor.cushion[roots] **= 2
    busy = np.diff(clock, prepend=0)
    swing = average(np.abs(moves.change - memory.rest), moves.weight)
    return Fan(quantiles, busy / busy[:, :1], swing, floor)


def _knots(horizon: int) -> list[int]:
    """1, 3, 10, 32, 100, ... up to the first that covers the horizon."""
    knots = [1]
    while knots[-1] < horizon:
        knots.append(round(10 ** (len(knots) / 2)))
    return knots


def _fit_knots(
    knots: list[int], moves: Moves, memory: Memory, volatility: Volatility
) -> tuple[list[Floats], list[Floats], Floor]:
    """Coefficients and error quantiles. Where origins are few, a knot is the one before it, as a walk."""
    series, width = moves.change.shape
    expected = np.tile(np.r_[np.zeros(len(memory.penalties)), np.ones(memory.seasons.shape[1])], (series, 1))
    per_step, floor = np.tile(STUDENT, (series, 1)), Floor.firm(series)
    coefficients, spreads, narrowing = [], [], np.ones((series, 1))
    for steps in knots:
        if steps < width:
            trials = trials_at(steps, moves, memory, volatility)
            fitted, errors = fit_centre(trials, memory, expected)
            measured = fit_spread(trials, errors, volatility) / (trials.busy[:, -1:] * np.sqrt(steps))
            own = trials.count / (trials.count + INHERITED * steps)
            expected = expected + own * (fitted - expected)
            inherited = per_step * narrowing**NARROWING
            before, per_step = per_step, inherited + own * (measured - inherited)
            if steps > 1:
                narrowing = divide(_width(per_step), _width(before), 1.0).clip(NARROWEST, 1)
            if steps in JUDGED_AT:
                floor = floor.softer(judge_floor(moves, trials, errors))
        coefficients.append(expected)
        spreads.append(per_step * np.sqrt(steps))
    return coefficients, spreads, floor


def _width(quantiles: Floats) -> Floats:
    """The middle of the quantiles as a multiple of Student's, with the last axis kept."""
    return (quantiles[..., [MIDDLE + 1]] - quantiles[..., [MIDDLE - 1]]) / (2 * STUDENT[MIDDLE + 1])


def _between(knots: Sequence[float] | Floats, values: list[Floats], at: Floats | Ints) -> Floats:
    """Linear interpolation of one (series x anything) array for each knot: (series x at x anything)."""
    points, stacked = np.asarray(knots), np.stack(values, axis=1)
    right = np.searchsorted(points, at).clip(1)
    along = ((at - points[right - 1]) / (points[right] - points[right - 1]))[:, None]
    return (1 - along) * stacked[:, right - 1] + along * stacked[:, right]


def _ignorance(panel: Panel, moves: Moves, horizons: Ints) -> Floats:
    """A few levels say little about their changes, so allow for changes of up to a fifth of the level."""
    lacking = np.maximum(FEW_LEVELS - moves.count, 0) / (FEW_LEVELS - 1)
    size = 0.2 * lacking**2 * np.fmax.reduce(panel.level, axis=1)[:, None]
    return (size * np.sqrt(horizons))[..., None] * (STUDENT - STUDENT[MIDDLE])
