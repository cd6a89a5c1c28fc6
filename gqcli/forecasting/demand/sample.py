"""The items that each pool's lessons are learnt from.

A pool of any size is known well from a few hundred items, so time and memory stay level. They are chosen by
a hash of their ids, and so are the same in any order of rows, and from one night to the next.
"""

import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gqcli.data.panel import Panel
from gqcli.forecasting.demand.knowledge import Knowledge, Pool
from gqcli.forecasting.demand.pooling import learn
from gqcli.forecasting.demand.record import Record, blank_lessons, pools_of
from gqcli.forecasting.history.blocks import by_width
from gqcli.forecasting.history.ledger import LONGEST, read_usage

SAMPLE = 1024
FEWEST = 2
"""One item has nobody to learn from."""
LARGEST_SINGLE = 1e38

Samples = dict[Pool, Panel]


def sample_pools(panels: Iterable[Panel]) -> Samples:
    parts: dict[Pool, list[Panel]] = {}
    bounds: dict[Pool, float] = {}
    for panel in panels:
        members: dict[Pool, list[int]] = {}
        for row, (pool, rank) in enumerate(zip(pools_of(panel), map(_rank, panel.ids), strict=True)):
            if rank <= bounds.get(pool, np.inf):
                members.setdefault(pool, []).append(row)
        for pool, rows in members.items():
            own = parts.setdefault(pool, [])
            own.append(_slim(panel.select(np.array(rows))))
            if sum(map(len, own)) > 2 * SAMPLE:
                own[:] = [_first(own)]
                bounds[pool] = max(map(_rank, own[0].ids))
    return {pool: _first(parts.pop(pool)) for pool in list(parts)}


def taught(known: Knowledge, samples: Samples) -> Knowledge:
    """The knowledge, with the lessons of these pools."""
    lessons = {}
    for pool, sample in samples.items():
        if len(sample) >= FEWEST:
            blocks = by_width(_restored(sample), LONGEST)
            records = [Record.of(block, read_usage(block), known, 1) for _, block in blocks]
            lessons[pool] = learn(records, blank_lessons(sample, known))
    return replace(known, lessons=lessons)


def _rank(name: str) -> int:
    return zlib.crc32(name.encode(errors="replace"))


def _slim(panel: Panel) -> Panel:
    """Sales take a quarter of the room in single precision, and with no levels beside them."""
    panel = panel.latest(min(LONGEST, int(panel.spans.max())))
    if panel.demand is None or not np.isnan(panel.level[:, :-1]).all():
        return panel
    single: Any = panel.demand.clip(-LARGEST_SINGLE, LARGEST_SINGLE).astype(np.float32)
    exact = np.array_equal(single, panel.demand, equal_nan=True)
    return replace(
        panel, level=np.broadcast_to(np.nan, single.shape), demand=single if exact else panel.demand
    )


def _restored(panel: Panel) -> Panel:
    return panel.with_columns(lambda values: values.astype(np.float64))


def _first(parts: list[Panel]) -> Panel:
    """The SAMPLE series of lowest rank, in that order."""
    panel = Panel.joined(parts)
    ranks = [(_rank(name), name) for name in panel.ids]
    order = sorted(range(len(panel)), key=ranks.__getitem__)
    return _slim(panel.select(np.array(order[:SAMPLE])))
