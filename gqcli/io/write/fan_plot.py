"""Fan charts as a picture."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gqcli.data.fan import Fan
from gqcli.data.notes import Notes
from gqcli.io.write.figure import label, new_figure, save_figure

INK, FAN, DANGER, WALL, SUPPLY = "#222222", "#1f6fb4", "#c62828", "#b26a00", "#2e7d32"
SALES = "#a9b4c0"
PAPER = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


def plot_fans(fans: Sequence[Fan], total: int, path: str | Path, notes: Notes) -> None:
    """One panel for each fan. `total` is the number of series that they were chosen from."""
    across = 1 if len(fans) < 4 else 2
    down = -(-len(fans) // across)
    figure = new_figure(9 if across == 1 else 13, 1.4 + 3 * down)
    legend: dict[str, Any] = {}
    for at, fan in enumerate(fans, 1):
        axes = figure.add_subplot(down, across, at)
        _draw_levels(axes, fan)
        _draw_marks(axes, fan)
        _draw_frame(axes, fan)
        handles, names = axes.get_legend_handles_labels()
        legend |= dict(zip(names, handles, strict=True))
    columns = len(legend) if across == 2 or len(legend) < 7 else 4
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=columns, frameon=False)
    if total > len(fans):
        figure.suptitle(f"The {len(fans)} riskiest of {total:,} series")
    save_figure(figure, path, notes)


def _draw_levels(axes: Any, fan: Fan) -> None:
    # A level between two gaps has no line to stand on.
    known = np.pad(np.isfinite(fan.history), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(fan.past, fan.history, color=INK, lw=1.2, label="history")
    axes.plot(fan.past[alone], fan.history[alone], ".", color=INK, ms=3)
    if fan.sales is not None:
        axes.fill_between(fan.past, fan.sales, step="pre", color=SALES, lw=0, label="sales")
    lowest, low, median, high, highest = fan.bands.T
    axes.plot(fan.future, median, color=FAN, lw=1.8, label="median")
    axes.fill_between(fan.future, low, high, color=FAN, alpha=0.35, lw=0, label="50% interval")
    axes.fill_between(fan.future, lowest, highest, color=FAN, alpha=0.16, lw=0, label="90% interval")


def _draw_marks(axes: Any, fan: Fan) -> None:
    axes.axhline(0, color="gray", lw=0.8, zorder=1)
    if fan.capacity is not None and fan.capacity <= fan.limits[1]:
        axes.axhline(fan.capacity, color=WALL, lw=1.2, label="capacity")
    if fan.threshold is not None:
        axes.axhline(fan.threshold, color=WALL, lw=1.2, ls="--", label="threshold")
    if fan.risk_step is not None:
        axes.axvline(fan.risk_step, color=DANGER, lw=1.2, ls=":", label=f"risk passes {100 * fan.risk:g}%")
    steps = np.flatnonzero(fan.deliveries) + 1
    if len(steps):
        axes.plot(steps, fan.bands[steps, 2], "^", color=SUPPLY, ms=7, label="delivery")
    for step in steps if len(steps) <= 6 else ():
        where = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center", "bbox": PAPER}
        axes.annotate(f"+{fan.deliveries[step - 1]:,.6g}", (step, fan.bands[step, 2]), color=SUPPLY, **where)


def _draw_frame(axes: Any, fan: Fan) -> None:
    from matplotlib.ticker import MaxNLocator

    low, high = fan.limits
    axes.set(xlim=(fan.past[0], fan.future[-1]), ylim=(low - 0.04 * (high - low), high + 0.1 * (high - low)))
    axes.set_title(label(fan.series), loc="left", fontweight="bold", fontsize=11, pad=19)
    axes.annotate(fan.verdict, (0, 1), (0, 5), "axes fraction", "offset points", fontsize=9.5)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.xaxis.set_major_formatter(lambda step, _: fan.time(round(step)).replace(" ", "\n"))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda level, _: f"{level:,.13g}")
    axes.tick_params(labelsize=9)
    axes.grid(alpha=0.2)
    axes.spines[["top", "right"]].set_visible(False)
