"""From ordered rows to Panels. Series that share their times are placed on the grid together."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.clock import Clock
from gqcli.data.panel import Panel
from gqcli.io.read.series.catalogue import PANEL_SERIES
from gqcli.io.read.series.collect import Collected
from gqcli.io.read.series.rows import Rows
from gqcli.io.read.steps.change_log import are_change_logs
from gqcli.io.read.steps.grid import Grid
from gqcli.io.read.steps.stepping import Timeline, timeline

PANEL_CELLS = 2_000_000
_ONTO_GRID = {
    "inflow": Grid.sums,
    "outflow": Grid.sums,
    "covariate": Grid.means,
    "net": Grid.levels,
    "in-stock": Grid.least,
}


@dataclass(frozen=True)
class Cohort:
    """Series with the same times. Each of `values` is (series x rows), and the first is the level."""

    series: Ints
    line: Timeline
    values: list[Floats]

    def __getitem__(self, some: slice | Mask) -> "Cohort":
        return Cohort(self.series[some], self.line, [values[some] for values in self.values])


def cohorts(rows: Rows, known: dict[bytes, Timeline]) -> Iterator[Cohort]:
    """`known` keeps the timelines from block to block, since most files have only a few."""
    bounds = rows.bounds()
    stamps = rows.times if rows.offsets is None else np.column_stack([rows.times, rows.offsets])
    alike: dict[bytes, list[int]] = defaultdict(list)
    for start, stop in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
        alike[stamps[start:stop].tobytes()].append(start)
    if sum(map(len, known)) > 8 * PANEL_CELLS:
        known.clear()
    for key, starts in alike.items():
        length = len(key) // stamps[:1].nbytes
        if key not in known:
            own = slice(starts[0], starts[0] + length)
            known[key] = timeline(rows.times[own].copy(), None if rows.offsets is None else rows.offsets[own])
        cells = slice(None) if len(alike) == 1 else np.array(starts)[:, None] + np.arange(length)
        cohort = Cohort(
            rows.series[starts], known[key], [values[cells].reshape(-1, length) for values in rows.values]
        )
        logs = are_change_logs(cohort.line, cohort.values[0])
        if logs.any():
            yield replace(cohort[logs], line=replace(cohort.line, holds=True))
        if not logs.all():
            yield cohort[~logs] if logs.any() else cohort


def panels(placed: list[tuple[Cohort, Grid]], ids: list[str], found: Collected) -> Iterator[Panel]:
    """Bounded panels of one clock each. Series of like length go together, so that little is padding."""
    by_clock: dict[Clock, list[tuple[Cohort, Grid]]] = defaultdict(list)
    for cohort, grid in sorted(placed, key=lambda pair: len(pair[1].rows)):
        most = _most_series(grid)
        by_clock[grid.clock] += [(cohort[at : at + most], grid) for at in range(0, len(cohort.series), most)]
    for pieces in by_clock.values():
        first = count = 0
        for at, (cohort, grid) in enumerate(pieces):
            count += len(cohort.series)
            if count > _most_series(grid):
                yield _panel(pieces[first:at], ids, found)
                first, count = at, len(cohort.series)
        yield _panel(pieces[first:], ids, found)


def _most_series(grid: Grid) -> int:
    return min(PANEL_SERIES, PANEL_CELLS // len(grid.rows) or 1)


def _panel(pieces: list[tuple[Cohort, Grid]], ids: list[str], found: Collected) -> Panel:
    series = np.concatenate([cohort.series for cohort, _ in pieces])
    order = np.argsort(series)
    places = np.split(np.argsort(order), np.cumsum([len(cohort.series) for cohort, _ in pieces]))
    widest = pieces[-1][1]

    def padded(parts: Iterator[Floats | None]) -> Floats:
        joined = np.full((len(series), len(widest.rows)), np.nan)
        for rows, (_, grid), part in zip(places, pieces, parts, strict=False):
            joined[rows, -len(grid.rows) :] = part
        return joined

    def named(option: str) -> dict[str, Floats]:
        totals = dict.fromkeys(found.cumulative if option == "covariate" else (), Grid.rates)
        wanted = {title: at for at, (kind, title) in enumerate(found.fields, 1) if kind == option}
        return {
            title: padded(
                totals.get(title, _ONTO_GRID[option])(grid, cohort.values[at]) for cohort, grid in pieces
            )
            for title, at in wanted.items()
        }

    def latest(option: str, default: float) -> Floats | None:
        for at, (kind, _) in enumerate(found.fields, 1):
            if kind == option:
                return np.concatenate([_last_known(cohort.values[at], default) for cohort, _ in pieces])[
                    order
                ]
        return None

    pools = latest("pool", 0)
    return Panel(
        ids=np.array([ids[code] for code in series[order].tolist()], dtype=object),
        clock=widest.clock,
        last=np.concatenate([np.full(len(cohort.series), grid.last) for cohort, grid in pieces])[order],
        level=padded(grid.levels(cohort.values[0]) for cohort, grid in pieces),
        inflows=named("inflow"),
        outflows=named("outflow"),
        covariates=named("covariate"),
        net=next(iter(named("net").values()), None),
        times=None if widest.times is None else padded(grid.times for _, grid in pieces),
        capacity=latest("capacity", np.inf),
        threshold=latest("threshold", np.nan),
        in_stock=next(iter(named("in-stock").values()), None),
        pools=None if pools is None else found.labels.named(pools),
    )


def _last_known(values: Floats, default: float) -> Floats:
    last = values[np.arange(len(values)), -1 - np.isnan(values[:, ::-1]).argmin(axis=1)]
    return np.where(np.isnan(last), default, last)
