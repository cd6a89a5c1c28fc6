"""The outlook of stores that are refilled in deliveries."""

import numpy as np

from gqcli.arrays import Singles
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.draws import demand_draws
from gqcli.forecasting.demand.foresee import foresee
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.paths import Demand
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST, Ledger
from gqcli.forecasting.history.usage import in_units
from gqcli.forecasting.outlook.by_paths import path_blocks
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.replay.blend import Blend
from gqcli.forecasting.replay.draws import PATHS
from gqcli.forecasting.rowwise import some
from gqcli.forecasting.stores.deliveries import find_deliveries
from gqcli.forecasting.stores.draws import order_draws
from gqcli.forecasting.stores.irregular import Irregular, fit_irregular
from gqcli.forecasting.stores.plans import PLANS, Plans, make_plans
from gqcli.forecasting.stores.sawtooth import planned_moves

HINT = "Refills are forecast from the pattern of past deliveries. If you know the open orders, pass --supply."


def refill_outlooks(panel: Panel, horizon: int, known: Knowledge, notes: Notes) -> Parts:
    """Paths shared out among the ways of ordering that could have made each history."""
    # A replay cannot follow what the user knows of the days to come.
    for _, block in by_width(panel, LONGEST, horizon):
        notes.tip(HINT, *block.ids)
        ledger = Ledger.read(block)
        fit = foresee(block, ledger, known, horizon, notes)
        demand, expected = fit.demand, fit.past
        deliveries = find_deliveries(ledger, expected, block.week)
        irregular = fit_irregular(ledger, expected, demand.step_ratios(fit.rate[:, 0]), deliveries)
        plans = make_plans(deliveries, irregular.score)
        blend = Blend.of(block, horizon, np.maximum(plans.proven, known.has_calendar), is_store=True)
        for rows in path_blocks(len(block), horizon, PATHS):
            part = block.select(rows)
            moves = _moves(
                part, some(ledger, rows), some(demand, rows), some(plans, rows), some(irregular, rows)
            )
            amounts = moves * ledger.unit[rows, None, None]
            yield part, blend.outlook(rows, amounts)


def _moves(panel: Panel, ledger: Ledger, demand: Demand, plans: Plans, irregular: Irregular) -> Singles:
    """Net input in the ledger's units: by rule, and then with no rule for the plans that have none."""
    horizon = demand.expected.shape[1]
    wanted, draws = demand.sample(demand_draws(horizon, PATHS)), order_draws(horizon, PATHS)
    start, capacity = (
        in_units(panel.start[:, None], ledger.unit, ledger.counted)[:, 0],
        panel.ceiling / ledger.unit,
    )
    moves = np.zeros_like(wanted)
    if len(rows := np.flatnonzero(~plans.irregular.all(axis=1))):
        moves[rows] = planned_moves(
            some(plans, rows), start[rows], capacity[rows], ledger.counted[rows], wanted[rows], draws
        )
    if len(rows := np.flatnonzero(plans.irregular.any(axis=1))):
        loose = some(irregular, rows).moves(
            start[rows], capacity[rows], ledger.counted[rows], wanted[rows], draws
        )
        unruled = np.repeat(plans.irregular[rows], PATHS // PLANS, axis=1)
        moves[rows] = np.where(unruled[:, None], loose, moves[rows])
    return moves
