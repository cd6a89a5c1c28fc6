"""From a history to the changes of its components: the net input first, then flows and covariates."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.moves import Moves, sums
from gqcli.data.model import LARGEST, NET
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel

UNEXPLAINED = 0.1
"""The share of a level's movement that flows may miss and still be its net input."""
GAP = 1.5
"""A move longer than this many steps has rows missing."""
PROPORTIONAL = 0.8
"""Flows that explain this share of the level's variance, at another scale, are in other units."""


@dataclass(frozen=True)
class NetInput:
    moves: Moves
    after: Floats
    """The level at the end of each move."""
    from_flows: Mask
    """Which series take their net input from their flows."""


def component_names(panel: Panel) -> list[str]:
    return [NET, *panel.inflows, *panel.outflows, *panel.covariates]


def times_of(panel: Panel) -> Floats:
    """The time of each column in steps, with 0 at the last, on the grid or off it."""
    if panel.times is not None:
        return panel.times
    return np.broadcast_to(np.arange(1.0 - panel.level.shape[1], 1.0), panel.level.shape)


def history_length(panel: Panel) -> Floats:
    """The steps from each series' first level to its last."""
    return 0.0 - times_of(panel)[np.arange(len(panel)), panel.level.shape[1] - panel.spans]


def without_huge(panel: Panel, notes: Notes) -> Panel:
    """The series whose numbers can be squared twice. The others have failed."""
    arrays = [
        panel.level,
        panel.net,
        *panel.inflows.values(),
        *panel.outflows.values(),
        *panel.covariates.values(),
    ]
    huge = np.any([(np.abs(values) > LARGEST).any(axis=1) for values in arrays if values is not None], axis=0)
    for name in panel.ids[huge]:
        notes.fail(name, f"it holds a number over {LARGEST:g}. Use larger units.")
    return panel.select(~huge) if huge.any() else panel


def net_input(panel: Panel, notes: Notes, from_flows: Mask | None = None) -> NetInput:
    """The moves from each known level to the next. One with a missing flow or covariate is left out.

    The net input is the change in `panel.net` if there is one; else inflows less outflows, where they
    account for the level or `from_flows` says so; else the change in the level.
    """
    known = np.isfinite(panel.level) if panel.net is None else np.isfinite(panel.level + panel.net)
    cells = np.flatnonzero(known)
    series = cells // known.shape[1]
    pairs = series[1:] == series[:-1]
    opens, closes, series = cells[:-1][pairs], cells[1:][pairs], series[1:][pairs]

    def during(values: Floats) -> Floats:
        return np.add.reduceat(np.append(values, 0.0), cells + 1)[:-1][pairs]

    times, level = times_of(panel).ravel(), panel.level.ravel()
    length, before, after = times[closes] - times[opens], level[opens], level[closes]
    total = level if panel.net is None else panel.net.ravel()
    columns = [total[closes] - total[opens]]
    columns += [during(values) for values in (*panel.inflows.values(), *panel.outflows.values())]
    columns += [during(values) / (closes - opens) * length for values in panel.covariates.values()]
    moves = Moves(len(panel), series, 0.0 - times[closes], length, np.column_stack(columns))

    usable = np.isfinite(moves.change).all(axis=1) & (length > 0)
    if not usable.all():
        moves, before, after = moves.where(usable), before[usable], after[usable]
    if panel.net is not None or not (panel.inflows or panel.outflows):
        return NetInput(moves, after, np.zeros(len(panel), dtype=bool))
    return NetInput(moves, after, _take_flows(panel, moves, before, after, notes, from_flows))


def _take_flows(
    panel: Panel, moves: Moves, before: Floats, after: Floats, notes: Notes, from_flows: Mask | None
) -> Mask:
    """Put the flows in place of the level's changes in `moves`, for the series where they belong."""
    flows = moves.change[:, 1 : 1 + len(panel.inflows) + len(panel.outflows)]
    came, went = (part.sum(axis=1) for part in np.split(flows, [len(panel.inflows)], axis=1))
    change, net = after - before, came - went
    top = np.nanmax(panel.level, axis=1)[moves.series]
    lost = (change > net) & (change - net <= went) & (np.minimum(before, after) <= went)
    spilled = (change < net) & (net - change <= came) & (after >= top * (1 - 1e-9))
    gap = np.where(lost | spilled, 0.0, np.abs(change - net))
    # After missing rows the flows may be those of the last step alone. The level knows better.
    partial = (moves.length > GAP) & (gap > UNEXPLAINED * np.abs(change))
    if from_flows is None:
        regular = sums(moves.series, np.where(moves.length > GAP, -1.0, 1.0), len(panel)) > 0
        judged = ~(partial & regular[moves.series])
        missed, moved = (sums(moves.series, part * judged, len(panel)) for part in (gap, np.abs(change)))
        from_flows = missed <= UNEXPLAINED * moved
        _warn_unexplained(panel, np.flatnonzero(~from_flows), moves.series, change, net, notes)
    moves.change[:, 0] = np.where(from_flows[moves.series] & ~partial, net, change)
    return from_flows


def _warn_unexplained(
    panel: Panel, rows: Ints, series: Ints, change: Floats, net: Floats, notes: Notes
) -> None:
    both, flowed, moved = (sums(series, part, len(panel)) for part in (change * net, net**2, change**2))
    for row in rows:
        ratio = both[row] / flowed[row] if flowed[row] else 0.0
        other_units = ratio * both[row] > PROPORTIONAL * moved[row] and abs(ratio - 1) > UNEXPLAINED
        cause = f" (it moves about {ratio:.2g} for each unit of flow: other units?)" if other_units else ""
        notes.warn(
            f"the flows do not account for the level{cause}. "
            "Its own changes are used as the net input, and the flows as covariates.",
            panel.ids[row],
        )
