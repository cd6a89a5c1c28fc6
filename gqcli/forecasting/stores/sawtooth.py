"""Run stores forward: demand drains each path, and its plan orders more."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.forecasting.stores.draws import Draws, Singles
from gqcli.forecasting.stores.plans import CASES, OPEN_ORDERS, PLANS, Plans
from gqcli.forecasting.stores.rows import pick

NEVER = np.float32(-1)


def net_moves(plans: Plans, rows: slice, start: Floats, capacity: Floats, counted: Mask, demand: Singles, draws: Draws) -> Singles:
    """(series x step x path) deliveries less demand, for some `rows` of the plans."""
    series, horizon, paths = demand.shape
    orders = _Orders(plans, rows, counted, horizon, draws)
    points = _order_points(plans, rows, horizon, draws)

    def by_path(values: Floats) -> Singles:
        return np.repeat(values.astype(np.float32), paths // values.shape[1], axis=1)

    level, ceiling = by_path(start[:, None]), capacity[:, None].astype(np.float32)
    blocking = by_path(np.where(plans.rules.one_by_one[rows] & ~plans.by_chance[rows], 1e33, 0))
    less, usual = by_path(plans.less_delivered[rows]), plans.usual_level[rows, None].astype(np.float32)
    moves = np.empty((horizon, series, paths), np.float32)
    for step in range(horizon):
        position = level + orders.waiting
        wanting = np.flatnonzero(position + blocking * (orders.waiting > 0.01) <= points[:, step])
        orders.place(step, wanting, position.ravel()[wanting])
        due = orders.due[step + 1]
        orders.waiting -= due
        trimmed = np.rint(less * (level - usual))
        move = np.subtract(np.maximum(due - trimmed, 0) * (due > 0), demand[:, step], out=moves[step])
        level = np.minimum(np.maximum(level + move, 0), ceiling)
    return moves.swapaxes(0, 1)


def _order_points(plans: Plans, rows: slice, horizon: int, draws: Draws) -> Singles:
    """(series x step x path): the stock at or below which a path orders, from step 0."""
    paths, notice = draws.ordering.shape[1], plans.rules.notice[rows, None]
    period, phase = plans.calendar.period[rows, None, None], plans.calendar.phase[rows, None, None]
    places = np.arange(horizon)[:, None] + notice
    reviewed = np.floor(phase + np.ceil((places - 0.5 - phase) / period) * period + 0.5) == places
    points = np.where(reviewed | (notice == 0), plans.rules.point[rows, None].astype(np.float32), NEVER)
    points = np.repeat(points, paths // PLANS, axis=2)
    chancy = np.flatnonzero(plans.by_chance[rows].any(axis=1))
    table = plans.hazard.points((np.arange(paths) + 0.5) / paths)[rows][chancy].astype(np.float32)
    drawn = np.take(table, (draws.ordering * paths).astype(np.intp), axis=1)
    by_chance = np.repeat(plans.by_chance[rows][chancy], paths // PLANS, axis=1)
    points[chancy] = np.where(by_chance[:, None], drawn, points[chancy])
    return points


class _Orders:
    """The orders on their way in each path. A path is named by its flat place in (series x path)."""

    def __init__(self, plans: Plans, rows: slice, counted: Mask, horizon: int, draws: Draws) -> None:
        series, paths = len(counted), draws.lead.shape[1]
        self.horizon, self.paths, self.counted = horizon, paths, counted
        self.leads, self.sizes = plans.leads[rows].ravel(), plans.sizes[rows].ravel()
        self.less = plans.less_ordered[rows].ravel()
        self.lead_case, self.size_case = (draws.lead * CASES).astype(int), (draws.size * CASES).astype(int)
        self.due = np.zeros((horizon + 2, series, paths), np.float32)
        self.waiting = np.zeros((series, paths), np.float32)
        self.next_open = _next_open(plans.open_days[rows], horizon)
        for order in range(OPEN_ORDERS):
            self._reopen(plans, rows, order, draws)

    def place(self, step: int, where: Ints, stock: Singles) -> None:
        plan, path = where // (self.paths // PLANS), where % self.paths
        lead = self.leads[plan * CASES + self.lead_case[step][path]]
        self._send(where, step + lead, self.sizes[plan * CASES + self.size_case[step][path]] - self.less[plan] * stock)

    def _reopen(self, plans: Plans, rows: slice, order: int, draws: Draws) -> None:
        """An order placed before now takes one of the lead times that have not yet run out."""
        share, placed = self.paths // PLANS, plans.open_times[rows, :, order].ravel()
        plan = np.flatnonzero(placed < 0)[:, None]
        where, waited = plan * share + np.arange(share), -placed[plan]
        leads = self.leads.reshape(-1, CASES)[plan[:, 0]]
        passed = (leads <= waited).sum(axis=1, keepdims=True)
        chance = draws.opening[order][where % self.paths]
        case = passed + chance * (CASES + 0.5 - passed)
        middle = leads[:, [CASES // 2]]
        patience = 1 + 0.5 * (np.maximum(leads[:, -1:], waited) - middle)
        beyond = (case - CASES).clip(0) * 2
        late = np.maximum(leads[:, -1:], waited) + 1 - patience * np.log1p(-beyond.clip(max=0.999))
        lead = np.where(case < CASES, pick(leads, np.minimum(case.astype(int), CASES - 1)), late.astype(int))
        size = self.sizes[plan * CASES + (draws.opening[order + OPEN_ORDERS][where % self.paths] * CASES).astype(int)]
        stock = plans.open_stock[rows, :, order].ravel()[plan]
        self._send(where.ravel(), (lead - waited).ravel(), (size - self.less[plan] * stock).ravel())

    def _send(self, where: Ints, step: Ints, amount: Floats) -> None:
        series = where // self.paths
        amount = np.maximum(np.where(self.counted[series], np.rint(amount), amount), 0)
        step = self.next_open.ravel()[series * (self.horizon + 2) + np.minimum(step, self.horizon + 1)]
        self.due.ravel()[step * self.waiting.size + where] += amount
        self.waiting.ravel()[where] += amount


def _next_open(open_days: Mask, horizon: int) -> Ints:
    """(series x step): the first step from each that can take a delivery; horizon + 1 stands for later."""
    steps = np.arange(horizon + 2)
    own = np.where(open_days[:, steps % open_days.shape[1]], steps, horizon + 1)
    return np.ascontiguousarray(np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1])
