"""Fan charts as text, for a terminal."""

from collections.abc import Sequence

import numpy as np
from uniplot import plot_to_string

from gqcli.data.fan import Fan
from gqcli.io.write.text import printable, shortened

WIDTH = 73
"""The picture and the labels to its right."""
HEIGHT = 12
COLORS = {"history": "green", "90%": "blue", "median": "cyan"}


def chart_fans(fans: Sequence[Fan], total: int, color: bool) -> str:
    """One chart for each fan. `total` is the number of series that they were chosen from."""
    heading = [f"The {len(fans)} riskiest of {total:,} series\n"] if total > len(fans) else []
    return "\n".join([*heading, *(_chart(fan, color) for fan in fans)])


def _chart(fan: Fan, color: bool) -> str:
    low, high = fan.limits
    first, last = int(fan.past[0]), int(fan.future[-1])
    width = WIDTH - min(24, max(11, len(f"{high:,.0f}")))
    past = fan.history if fan.sales is None else fan.sales
    known = np.isfinite(past)
    curves = [
        ("90%", fan.future, fan.bands[:, 0]),
        ("90%", fan.future, fan.bands[:, -1]),
        ("median", fan.future, fan.bands[:, 2]),
        ("history", fan.past[known], past[known]),
    ]
    walls = {"capacity": fan.capacity, "threshold": fan.threshold}
    drawn = {name: level for name, level in walls.items() if level is not None and level <= high}
    picture = plot_to_string(
        xs=[steps for _, steps, _ in curves],
        ys=[levels for _, _, levels in curves],
        lines=True,
        color=[COLORS[name] for name, _, _ in curves] if color else False,
        character_set="braille",
        width=width,
        height=HEIGHT,
        x_labels=False,
        x_min=first,
        x_max=last + 1e-3,
        y_min=low - 0.01 * (high - low),
        y_max=high + 0.01 * (high - low),
        x_gridlines=[0],
        y_gridlines=[0, *drawn.values()],
    )
    key = [
        f"{'history' if fan.sales is None else 'sales'}, then the median and the 90% interval",
        *(f"{name} {at:,.12g}" for name, at in drawn.items()),
    ]
    marks = _marks(fan, first, last, width)
    key += [meaning for meaning in ("^ delivery", "! risk date") if meaning[0] in marks]
    ends = fan.time(first), fan.time(last)
    axis = ends[0].ljust(width + 2 - len(ends[1])) + ends[1]
    title = shortened(printable(fan.series), 78)
    lines = [title, fan.verdict, picture.rstrip(), f" {marks}".rstrip(), axis, key[0], ", ".join(key[1:])]
    return "".join(f"{line}\n" for line in lines if line)


def _marks(fan: Fan, first: int, last: int, width: int) -> str:
    """A line to go under the picture, with the deliveries and the risk date at their steps."""
    marks = [" "] * width
    steps = {int(step) + 1: "^" for step in np.flatnonzero(fan.deliveries)}
    if fan.risk_step is not None:
        steps[fan.risk_step] = "!"
    for step, mark in sorted(steps.items(), key=lambda item: item[1] == "!"):
        marks[min(width - 1, (step - first) * width // (last - first))] = mark
    return "".join(marks)
