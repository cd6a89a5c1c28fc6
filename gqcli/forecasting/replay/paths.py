"""Run replays forward: each takes the changes that followed its analogue, fitted to its own level."""

import numpy as np
from scipy.special import ndtri

from gqcli.arrays import Floats, Ints, Singles
from gqcli.forecasting.replay import draws
from gqcli.forecasting.replay.analogues import analogues, log_pace
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.replay.surprises import Surprises
from gqcli.forecasting.rowwise import at_least, cells

ELASTICITIES, SCANT = (0.12, 0.45), 0.02
"""A fall scales with this power of the level plus SCANT of a high one: for an item that has never run out,
and for one that has, whose last units go more slowly."""
PACE_POWER = 0.15
"""And with this power of today's pace over the analogue's."""
DOUBT, NOISE = 2.3, 0.1
"""Deviations of a change's logarithm: for a whole path, times the root of the steps of history, and
of one change alone."""
UNSPLIT = 0.5
"""The share of the paths in which an issue larger than the stock is turned down, and a remnant stays."""
TOPPING_UP = 0.35
"""The share of a path's distance from its analogue's level that a delivery makes up."""


def replay_moves(
    past: Past, rows: Ints, slices: Ints, start: Floats, capacity: Floats, week: int, horizon: int
) -> Singles:
    """(step x slice x path) net input in the past's units, for the slices `slices` of the series `rows`.

    A replay that comes to today has found the best analogue of all, and goes on from another of today's.
    """
    width, random = past.level.shape[1], draws.replay_draws(horizon)
    pace = log_pace(past)
    starts = analogues(past, pace, week, draws.PATHS) + width * np.arange(len(pace))[:, None]
    change, pull = _next_changes(past)
    scant = SCANT * past.high
    log_level, scant = np.log(past.level + scant), scant[rows]

    at = starts[rows[:, None], (draws.START[slices] * draws.PATHS).astype(int)]
    today = (width * rows + width - 1)[:, None]
    speed = DOUBT / np.sqrt(past.steps[rows] + 4) * ndtri(draws.PACE)[slices]
    speed += PACE_POWER * (pace[rows, -1:] - pace.take(at))
    level = np.repeat(start[rows, None].astype(np.float32), draws.EACH, axis=1)
    ceiling, counted = capacity[rows, None].astype(np.float32), past.counted[rows, None]
    demand, unsplit = past.demand[rows], draws.UNSPLIT[slices] < UNSPLIT
    elasticity = np.array(ELASTICITIES, np.float32)[(past.emptyings[rows] > 0).astype(int)]
    surprises = Surprises(past, rows, slices)
    moves = np.empty((horizon, *at.shape), np.float32)
    for step, move in enumerate(moves):
        row, path = cells(at == today)
        chosen = (random.restart[step, slices[row], path] * draws.PATHS).astype(int)
        at[row, path] = starts[rows[row], chosen]
        then = change.take(at)
        scale = elasticity * (np.log(level + scant) - log_level.take(at)) + speed
        np.multiply(then, np.exp(scale * (then < 0) + (NOISE * random.noise[step])[slices]), out=move)
        move += pull.take(at) * (past.level.take(at) - level)
        move *= (then <= 0) | (move > 0)
        row, path = cells(level + move < 0)
        move[row, path] *= ~(
            unsplit[row, path] & (level[row, path] > 0) & (past.level.take(at[row, path] + 1) > 0)
        )
        move -= demand * ((level == 0) & (move == 0))
        surprises.strike(move, level, random.size[step])
        np.floor(move + random.rounding[step][slices], out=move, where=counted)
        level = np.minimum(at_least(level + move, 0), ceiling)
        at += 1
    return moves


def _next_changes(past: Past) -> tuple[Singles, Singles]:
    """(series x time): the net input after each step, and how far it draws a path to the past's level.

    A level that soon forgets where it was is drawn all the way, so that its replays are its past as it was.
    """
    change = past.change
    forgotten = (1 - past.kept**2) ** 2
    pull = np.where(change > 0, TOPPING_UP + (1 - TOPPING_UP) * forgotten, forgotten * (change < 0))
    return np.roll(change, -1, axis=1), np.roll(pull, -1, axis=1)
