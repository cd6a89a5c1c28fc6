"""An outlook of a model's paths, some of which have given way to replays."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.by_paths import PathOutlook
from gqcli.forecasting.replay.draws import EACH, SLICES
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.replay.paths import replay_moves
from gqcli.forecasting.replay.rescue import Rescue
from gqcli.forecasting.replay.share import replay_share
from gqcli.forecasting.rowwise import some

FEWEST_SLICES = 2
"""A smaller share of replays changes too little to be worth its time."""


@dataclass(frozen=True)
class Blend:
    """For each series: the slices of its paths that are replays, and the chance of a rescue."""

    past: Past
    slices: Ints
    rescue: Rescue

    @classmethod
    def of(cls, panel: Panel, trust: Floats, is_store: bool = False) -> "Blend":
        """`trust`, from 0 to 1, is how far the model has found an order that a replay would blur."""
        past = Past.read(panel)
        slices = np.rint(SLICES * replay_share(past, is_store) * (1 - trust)).astype(int)
        return cls(past, slices * (slices >= FEWEST_SLICES), Rescue.learn(past))

    @property
    def needs_paths(self) -> Mask:
        return self.slices > 0

    def outlook(self, panel: Panel, moves: Floats) -> PathOutlook:
        """`moves` is the model's (series x step x path) net input, and is overwritten."""
        if len(replayed := np.flatnonzero(self.slices)):
            past = some(self.past, replayed)
            rows, slices = np.nonzero(np.arange(SLICES) < self.slices[replayed, None])
            start, capacity = panel.start[replayed] / past.unit, panel.ceiling[replayed] / past.unit
            replays = replay_moves(past, rows, slices, start, capacity, panel.week, moves.shape[1])
            # A slice takes every SLICES-th path, since a model may keep its kinds of path side by side.
            places = moves.reshape(*moves.shape[:2], EACH, SLICES)
            places[replayed[rows], :, :, slices] = replays.swapaxes(0, 1) * past.unit[rows, None, None]
        if len(rows := np.flatnonzero(self.rescue.chance)):
            watched = moves[rows]
            some(self.rescue, rows).withhold(watched, panel.start[rows], panel.ceiling[rows])
            moves[rows] = watched
        return PathOutlook.from_moves(panel.start, moves, panel.capacity, panel.whole)
