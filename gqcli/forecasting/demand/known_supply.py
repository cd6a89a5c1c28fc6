"""The outlook when future supply is known, so that only demand is forecast."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.draws import demand_draws
from gqcli.forecasting.demand.foresee import foresee, warn_of_little_demand
from gqcli.forecasting.demand.knowledge import NOTHING_KNOWN, Knowledge
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST, read_usage
from gqcli.forecasting.history.misreadings import warn_of_last_readings
from gqcli.forecasting.outlook.by_paths import PathOutlook, path_blocks
from gqcli.forecasting.outlook.owing import OwingOutlook, lifted
from gqcli.forecasting.outlook.protocol import Outlook, Parts
from gqcli.forecasting.rowwise import some

PATHS = 512


def supply_outlooks(
    panel: Panel, horizon: int, notes: Notes, arrivals: Floats, known: Knowledge = NOTHING_KNOWN
) -> Parts:
    """`arrivals` are (series x horizon) amounts. A delivery serves the demand of its own step onwards."""
    draws = demand_draws(horizon, PATHS)
    warn_of_last_readings(panel, notes)
    for members, block in by_width(panel, LONGEST, horizon):
        usage = read_usage(block)
        warn_of_little_demand(block, usage.weight, notes)
        demand = foresee(block, usage, known, horizon, notes).demand
        for rows in path_blocks(len(block), horizon, PATHS):
            part, coming = block.select(rows), arrivals[members[rows]]
            moves = coming[..., None] - some(demand, rows).sample(draws) * usage.unit[rows, None, None]
            yield part, _outlook(part, moves, known.backorders)


def _outlook(panel: Panel, moves: Floats, backorders: bool) -> Outlook:
    if not backorders:
        return PathOutlook.from_moves(panel.start, moves, panel.capacity, panel.whole)
    lift = 2 * (np.abs(moves).sum(axis=1).max(axis=1) + np.abs(panel.start))
    lift = np.where(panel.whole, np.ceil(lift), lift)
    above = lifted(panel, lift)
    return OwingOutlook(
        PathOutlook.from_moves(above.start, moves, above.capacity, panel.whole), lift, panel.start
    )
