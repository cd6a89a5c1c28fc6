"""The outlook when future supply is known, so that only demand is forecast."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.demand.draws import demand_draws
from gqcli.forecasting.demand.model import fit_demand
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST, Ledger
from gqcli.forecasting.outlook.by_paths import PathOutlook, path_blocks
from gqcli.forecasting.outlook.protocol import Parts
from gqcli.forecasting.rowwise import some

PATHS = 512
FEW_STEPS = 5


def supply_outlooks(
    panel: Panel, horizon: int, notes: Notes, arrivals: Floats, seasons: tuple[float, ...] | None = None
) -> Parts:
    """`arrivals` are (series x horizon) amounts. A delivery serves the demand of its own step onwards."""
    periods = panel.periods(seasons)
    draws = demand_draws(horizon, PATHS)
    for members, block in by_width(panel, LONGEST, horizon):
        ledger = Ledger.read(block)
        _warn_of_little_demand(block, ledger, notes)
        demand, _ = fit_demand(ledger, periods, horizon)
        for rows in path_blocks(len(block), horizon, PATHS):
            part, coming = block.select(rows), arrivals[members[rows]]
            moves = coming[..., None] - some(demand, rows).sample(draws) * ledger.unit[rows, None, None]
            yield part, PathOutlook.from_moves(part.start, moves, part.capacity, part.whole)


def _warn_of_little_demand(panel: Panel, ledger: Ledger, notes: Notes) -> None:
    shown = np.count_nonzero(ledger.weight, axis=1)
    remedy = "Give a longer history, or name a column of sales with --outflow."
    if (none := shown == 0).any():
        notes.warn(f"No step of the history shows demand, so none is forecast. {remedy}", *panel.ids[none])
    if (few := (shown > 0) & (shown < FEW_STEPS)).any():
        notes.warn(
            f"Fewer than {FEW_STEPS} steps show demand, so its rate is a guess. {remedy}", *panel.ids[few]
        )
