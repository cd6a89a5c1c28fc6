"""The outlook of stores that are refilled in deliveries."""

import numpy as np

from gqcli.arrays import Mask
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook import Parts
from gqcli.forecasting.path_outlook import PathOutlook, path_blocks
from gqcli.forecasting.stores.deliveries import find_deliveries
from gqcli.forecasting.stores.demand import fit_demand
from gqcli.forecasting.stores.draws import common_draws
from gqcli.forecasting.stores.ledger import Ledger, by_width
from gqcli.forecasting.stores.plans import make_plans
from gqcli.forecasting.stores.sawtooth import net_moves

PATHS = 256
HINT = "Refills are forecast from past deliveries. If you know the open orders, pass them with --supply."


def is_refilled(panel: Panel) -> Mask:
    change = np.diff(panel.level[:, -768:], axis=1)
    rises, falls = change > 0, change < 0
    return (rises.sum(axis=1) > 2) & (3 * rises.sum(axis=1) < falls.sum(axis=1)) & (3 * (rises[:, 1:] & rises[:, :-1]).sum(axis=1) < rises.sum(axis=1))


def refill_outlooks(panel: Panel, horizon: int, seasons: tuple[float, ...] | None, notes: Notes) -> Parts:
    """Paths that share out the ordering rules which could have made each history."""
    periods = panel.clock.periods if seasons is None else seasons
    week = next((round(period) for period in panel.clock.periods if period in (5, 6, 7, 24)), 1)
    draws = common_draws(horizon, PATHS)
    if len(panel):
        notes.hint(HINT, *panel.ids)
    for _, block in by_width(panel):
        ledger = Ledger.read(block)
        demand = fit_demand(ledger, periods, horizon)
        plans = make_plans(ledger, find_deliveries(ledger, demand), week)
        capacity = np.full(len(block), np.inf) if block.capacity is None else block.capacity / ledger.unit
        for rows in path_blocks(len(block), horizon, PATHS):
            part, wanted = block.select(rows), demand.sample(rows, draws)
            moves = net_moves(plans, rows, ledger.level[rows, -1], capacity[rows], ledger.counted[rows], wanted, draws)
            yield part, PathOutlook.from_moves(part.start, moves * ledger.unit[rows, None, None], part.capacity, part.whole)
