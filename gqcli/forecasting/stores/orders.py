"""The orders on their way in each path of a simulation."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask, Singles
from gqcli.forecasting.rowwise import pick
from gqcli.forecasting.stores.draws import OPEN_ORDERS, OrderDraws
from gqcli.forecasting.stores.plans import CASES, PLANS, Plans


class Orders:
    """`due` is (step x series x path) amounts, and `waiting` their sum over the steps to come.

    A path is named by its flat place in (series x path). The paths of a plan lie side by side.
    """

    def __init__(self, plans: Plans, counted: Mask, draws: OrderDraws) -> None:
        self._plans, self._counted, self._draws = plans, counted, draws
        self._horizon, self._paths = draws.lead.shape
        self._leads, self._sizes = plans.leads.ravel(), plans.sizes.ravel()
        self._next_open = _next_open(plans.open_days, self._horizon)
        self.due = np.zeros((self._horizon + 2, len(counted), self._paths), np.float32)
        self.waiting = np.zeros_like(self.due[0])
        for order in range(OPEN_ORDERS):
            self._reopen(order)

    def place(self, step: int, where: Ints, stock: Singles) -> None:
        """Order at the end of `step`, in paths that have `stock` in hand or on order."""
        plan, path = where // (self._paths // PLANS), where % self._paths
        lead = self._leads[plan * CASES + (self._draws.lead[step] * CASES).astype(int)[path]]
        self._send(where, step + lead, self._amount(plan, self._draws.size[step][path], stock))

    def receive(self, step: int) -> Singles:
        self.waiting -= self.due[step]
        return self.due[step]

    def _reopen(self, order: int) -> None:
        """An order placed before now takes a lead time that has not run out, or is later than any yet."""
        share, placed = self._paths // PLANS, self._plans.open_times[..., order].ravel()
        plan = np.flatnonzero(placed < 0)[:, None]
        where, waited = plan * share + np.arange(share), -placed[plan]
        leads, path = self._leads.reshape(-1, CASES)[plan[:, 0]], where % self._paths
        passed = (leads <= waited).sum(axis=1, keepdims=True)
        case = passed + self._draws.open_lead[order][path] * (CASES + 0.5 - passed)
        longest = np.maximum(leads[:, -1:], waited)
        patience = 1 + (longest - leads[:, [CASES // 2]]) / 2
        late = longest + 1 - patience * np.log1p(-np.clip(2 * (case - CASES), 0, 0.999))
        lead = np.where(case < CASES, pick(leads, np.minimum(case.astype(int), CASES - 1)), late.astype(int))
        stock = self._plans.open_stock[..., order].ravel()[plan]
        amount = self._amount(plan, self._draws.open_size[order][path], stock)
        self._send(where.ravel(), (lead - waited).ravel(), amount.ravel())

    def _amount(self, plan: Ints, chance: Singles, stock: Floats | Singles) -> Floats:
        size = self._sizes[plan * CASES + (chance * CASES).astype(int)]
        return np.maximum(size - self._plans.less_ordered.ravel()[plan] * stock, 0)

    def _send(self, where: Ints, step: Ints, amount: Floats) -> None:
        series = where // self._paths
        amount = np.where(self._counted[series], np.rint(amount), amount).astype(np.float32)
        step = self._next_open[series, np.minimum(step, self._horizon + 1)]
        self.due.ravel()[step * self.waiting.size + where] += amount
        self.waiting.ravel()[where] += amount


def _next_open(open_days: Mask, horizon: int) -> Ints:
    """(series x step): the first step from each that can take a delivery; horizon + 1 stands for later."""
    steps = np.arange(horizon + 2)
    own = np.where(open_days[:, steps % open_days.shape[1]], steps, horizon + 1)
    return np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
