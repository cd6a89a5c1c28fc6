"""A history read as a ledger: what left the store and what came in, step by step."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.history.gaps import bridge
from gqcli.forecasting.rowwise import average

LONGEST = 2304
"""The steps of history that are used."""
SMALL = 0.1
"""A rise under this share of the usual rise is a return or a recount."""
MOST_UNITS = 1e6
"""Amounts that are more multiples than this of their least gap are measured, not counted."""
PARTS = 1000
"""The unit of a measured series is its largest amount over this."""


@dataclass(frozen=True)
class Ledger:
    """(series x time) amounts, in each series' own `unit`, with no NaN.

    A series is `counted` when all its amounts are multiples of the unit: single items, or packs of 25.
    `weight` says how far `used` shows the step's demand: 1 when it was measured, 1/k in a gap of k
    steps, and 0 when a delivery hid it or there was nothing to take.
    """

    unit: Floats
    counted: Mask
    first: Ints
    """The column of each series' first level."""
    level: Floats
    """With gaps filled: a fall is spread over its gap, and a rise comes at the end."""
    change: Floats
    seen: Mask
    """The steps whose level and the one before it were both recorded."""
    used: Floats
    weight: Floats

    @classmethod
    def read(cls, panel: Panel) -> "Ledger":
        inflow, outflow = _total(panel.inflows), _total(panel.outflows)
        flows = [flow for flow in (inflow, outflow) if flow is not None]
        unit, counted = _unit(np.concatenate([panel.level, *flows], axis=1))

        def in_units(amounts: Floats) -> Floats:
            scaled = amounts / unit[:, None]
            return np.where(counted[:, None], np.rint(scaled), scaled)

        level, gap, _ = bridge(in_units(panel.level), late_rises=True)
        change = np.diff(level, axis=1, prepend=level[:, :1])
        used, weight = np.maximum(-change, 0), np.where(change > 0, 0, 1 / gap)
        if inflow is not None:
            balance = in_units(inflow) - change
            told = (gap == 1) & (balance >= 0)
            used, weight = np.where(told, balance, used), np.where(told, 1, weight)
        if outflow is not None:
            told = np.isfinite(outflow)
            used, weight = np.where(told, np.maximum(in_units(outflow), 0), used), np.where(told, 1, weight)
        weight[(level == 0) & (used == 0)] = 0
        return cls(unit, counted, level.shape[1] - panel.spans, level, change, gap == 1, used, weight)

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


def _unit(amounts: Floats) -> tuple[Floats, Mask]:
    """The least gap between two amounts if all are multiples of it, else a thousandth of the largest."""
    ordered = np.sort(np.fmax(amounts, 0), axis=1)
    largest = np.where(ordered[:, -1:] > 0, ordered[:, -1:], 1)
    gaps = np.diff(ordered, axis=1, prepend=0)
    least = np.where(gaps > 1e-13 * largest, gaps, largest).min(axis=1, keepdims=True)
    least = largest / np.rint(largest / least)
    multiples = ordered / least
    counted = (np.abs(multiples - np.rint(multiples)).max(axis=1) < 1e-6) & (multiples[:, -1] < MOST_UNITS)
    return np.where(counted, least[:, 0], largest[:, 0] / PARTS), counted
