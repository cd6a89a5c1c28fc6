"""An outlook of a model's paths, some of which have given way to replays."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask, Singles
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.by_paths import PathOutlook
from gqcli.forecasting.replay.ceiling import Ceiling
from gqcli.forecasting.replay.draws import EACH, SLICES
from gqcli.forecasting.replay.past import Past
from gqcli.forecasting.replay.paths import replay_moves
from gqcli.forecasting.replay.rescue import Rescue
from gqcli.forecasting.replay.share import replay_share
from gqcli.forecasting.rowwise import cells, some

FEWEST_SLICES = 3
"""A smaller share of replays changes too little to be worth its time."""


@dataclass(frozen=True)
class Blend:
    """What a block of series has to add to a model's paths."""

    panel: Panel
    slices: Ints
    """For each series, the slices of its paths that are replays."""
    replays: Singles
    """(step x slice x path): the net input of all those slices, series by series, in `unit`s."""
    unit: Floats
    rescue: Rescue
    ceiling: Ceiling

    @classmethod
    def of(cls, panel: Panel, horizon: int, trust: Floats, is_store: bool = False) -> "Blend":
        """`trust`, from 0 to 1, is how far the model has found an order that a replay would blur."""
        past = Past.read(panel)
        slices = np.rint(SLICES * replay_share(past, is_store) * (1 - trust)).astype(int)
        slices *= slices >= FEWEST_SLICES
        replays = np.empty((horizon, 0, EACH), np.float32)
        if len(rows := np.flatnonzero(slices)):
            start, capacity = (values[rows] / past.unit[rows] for values in (panel.start, panel.ceiling))
            replays = replay_moves(
                some(past, rows), *_each(slices[rows]), start, capacity, panel.week, horizon
            )
        return cls(panel, slices, replays, past.unit, Rescue.learn(past), Ceiling.learn(past, panel.ceiling))

    @property
    def needs_paths(self) -> Mask:
        return (self.slices > 0) | (self.ceiling.firmness > 0)

    def outlook(self, rows: Ints | slice, moves: Floats) -> PathOutlook:
        """Of some series. `moves` is the model's (series x step x path) net input, and is overwritten."""
        panel, rescue, ceiling = self.panel.select(rows), some(self.rescue, rows), some(self.ceiling, rows)
        series, slices = _each(self.slices[rows])
        stored = (self.slices.cumsum() - self.slices)[rows][series] + slices
        # A slice takes every SLICES-th path, since a model may keep its kinds of path side by side.
        places = moves.reshape(*moves.shape[:2], EACH, SLICES)
        places[series, :, :, slices] = (
            self.replays[:, stored].swapaxes(0, 1) * self.unit[rows][series, None, None]
        )
        if len(series := np.flatnonzero(ceiling.firmness)):
            moves[series] = some(ceiling, series).held(moves[series], panel.start[series])
        if len(series := np.flatnonzero(rescue.chance)):
            moves[series] = some(rescue, series).spared(
                moves[series], panel.start[series], panel.ceiling[series]
            )
        return PathOutlook.from_moves(panel.start, moves, panel.capacity, panel.whole)


def _each(counts: Ints) -> tuple[Ints, Ints]:
    """The series and the number of each slice that is a replay."""
    return cells(np.arange(SLICES) < counts[:, None])
