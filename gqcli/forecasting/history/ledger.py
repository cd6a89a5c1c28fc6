"""A history read as a ledger: what left the store and what came in, step by step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import bridge
from gqcli.forecasting.history.misreadings import mend_misreadings
from gqcli.forecasting.history.noise import remove_noise
from gqcli.forecasting.history.usage import Usage, in_units, sales_usage, unit_of
from gqcli.forecasting.rowwise import average

LONGEST = 2304
"""The steps of history that are used."""
SMALL = 0.1
"""A rise under this share of the usual rise is a return or a recount."""


@dataclass(frozen=True)
class Ledger(Usage):
    """The usage of a history of levels, beside the levels themselves."""

    first: Ints
    """The column of each series' first level."""
    level: Floats
    """With gaps filled: a fall is spread over its gap, and a rise comes at the end."""
    change: Floats
    seen: Mask
    """The steps whose level and the one before it were both recorded."""

    @classmethod
    def read(cls, panel: Panel) -> "Ledger":
        inflow = _total(panel.inflows)
        outflow = _total(panel.outflows) if panel.demand is None else panel.demand
        flows = [flow for flow in (inflow, outflow) if flow is not None]
        unit, counted = unit_of(np.concatenate([panel.level, *flows], axis=1))
        level, gap, _ = bridge(in_units(panel.level, unit, counted), late_rises=True)
        change = np.diff(level, axis=1, prepend=level[:, :1])
        misread = mend_misreadings(level, change, 1 / gap)
        remove_noise(level, change, gap == 1)
        used, weight = np.maximum(-change, 0), np.where(change > 0, 0, 1 / gap)
        if inflow is not None:
            balance = in_units(inflow, unit, counted) - change
            told = (gap == 1) & (balance >= 0)
            used, weight = np.where(told, balance, used), np.where(told, 1, weight)
        if outflow is not None:
            told, gone = np.isfinite(outflow), np.maximum(in_units(outflow, unit, counted), 0)
            used, weight = np.where(told, gone, used), np.where(told, 1, weight)
        # A level that goes below zero records the demand that finds no stock.
        ran_out = ((level == 0) & (level >= 0).all(axis=1, keepdims=True)) | _marked_out(panel)
        weight[ran_out & (used == 0)] = 0
        first = np.isfinite(panel.level).argmax(axis=1)
        return cls(unit, counted, used, weight, ran_out, misread, first, level, change, gap == 1)

    def receipts(self, expected: Floats) -> tuple[Mask, Floats]:
        """The steps that had a delivery, and its size: the rise plus the demand, recorded or `expected`."""
        told = self.seen & (self.weight == 1)
        rise = np.maximum(self.change + self.used * told, 0)
        arrived = rise > SMALL * average(rise, np.sqrt(rise))[:, None] + 1e-6
        amounts = (rise + expected * ~told) * arrived
        np.rint(amounts, out=amounts, where=self.counted[:, None])
        return arrived, amounts


def _total(flows: Mapping[str, Floats]) -> Floats | None:
    return np.sum(list(flows.values()), axis=0) if flows else None


def read_usage(panel: Panel) -> Usage:
    """From the sales if they are given, and else from the outflows or the falls of the level."""
    if panel.demand is None:
        return Ledger.read(panel)
    ran_out = _marked_out(panel)
    ran_out[:, :-1] |= panel.level[:, :-1] == 0
    return sales_usage(panel.demand, ran_out)


def _marked_out(panel: Panel) -> Mask:
    return np.zeros(panel.level.shape, bool) if panel.in_stock is None else panel.in_stock == 0
