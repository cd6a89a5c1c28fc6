"""Run stores forward: demand drains each path, and its plan orders more."""

import numpy as np

from gqcli.arrays import Floats, Mask, Singles
from gqcli.forecasting.rowwise import at_least
from gqcli.forecasting.stores.draws import OrderDraws
from gqcli.forecasting.stores.orders import Orders
from gqcli.forecasting.stores.plans import Plans


def planned_moves(
    plans: Plans, start: Floats, capacity: Floats, counted: Mask, demand: Singles, draws: OrderDraws
) -> Singles:
    """(series x step x path) deliveries less demand."""
    paths = demand.shape[2]

    def by_path(values: Floats | Mask) -> Singles:
        return np.repeat(values.astype(np.float32), paths // values.shape[-1], axis=-1)

    orders, moves = Orders(plans, counted, draws), np.empty_like(demand)
    level, ceiling = by_path(start[:, None]), by_path(capacity[:, None])
    less, usual = by_path(plans.less_delivered), by_path(plans.usual_level[:, None])
    overlaps = by_path(plans.rules.one_by_one) == 0
    for step, points in enumerate(_order_points(plans, demand.shape[1])):
        position = level + orders.waiting
        wanting = np.flatnonzero((position <= by_path(points)) & (overlaps | (orders.waiting == 0)))
        orders.place(step, wanting, position.ravel()[wanting])
        due = orders.receive(step + 1)
        delivered = at_least(due - np.rint(less * (level - usual)), 0) * (due > 0)
        level += np.subtract(delivered, demand[:, step], out=moves[:, step])
        np.minimum(at_least(level, 0, out=level), ceiling, out=level)
    return moves


def _order_points(plans: Plans, horizon: int) -> Floats:
    """(step x series x plan): the stock at or below which a plan orders, from step 0; -1 between reviews."""
    period, phase, notice = plans.calendar.period[:, None], plans.calendar.phase[:, None], plans.rules.notice
    places = np.arange(horizon)[:, None, None] + notice
    reviewed = np.floor(phase + np.ceil((places - 0.5 - phase) / period) * period + 0.5) == places
    return np.where(reviewed | (notice == 0), plans.rules.point, -1)
