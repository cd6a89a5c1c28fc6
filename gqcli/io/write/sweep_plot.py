"""A sweep as a figure: each quantity against the option that was given the most values."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gqcli.data.notes import Notes
from gqcli.errors import UsageError, flag
from gqcli.io.write.figure import label, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GROUPS = 6
"""Each combination of the other swept options gets a row of charts, up to this many."""
MARKERS = "os^vDPX*"


def plot_sweep(rows: pd.DataFrame, charts: Mapping[str, str], path: Path, notes: Notes) -> None:
    """`charts` maps the title of each y axis to a pattern that the names of its quantities match."""
    rows, swept = _with_argument(rows)
    across = max(swept, key=lambda name: (rows[name].dtype.kind == "f", rows[name].nunique()))
    others = [name for name in swept if name != across]
    groups = list(rows.groupby(others, sort=False)) if others else [((), rows)]
    if len(groups) > MOST_GROUPS:
        raise UsageError(
            f"--plot draws up to {MOST_GROUPS} combinations of the options other than "
            f"{flag(across)}, and this sweep has {len(groups)}. Give fewer values."
        )
    drawn = rows[_is_drawn(rows)]
    shown = {title: names for title, names in charts.items() if drawn["quantity"].str.fullmatch(names).any()}
    if not shown:
        raise UsageError("--plot has nothing to draw: no quantity that it shows has a finite value here.")
    figure = new_figure(1 + 5.5 * len(shown), 1 + 3.3 * len(groups))
    grid = figure.subplots(len(groups), len(shown), squeeze=False)
    for (key, group), line in zip(groups, grid, strict=True):
        for (title, names), axes in zip(shown.items(), line, strict=True):
            order = list(drawn.loc[drawn["quantity"].str.fullmatch(names), "quantity"].unique())
            _draw(axes, group[group["quantity"].isin(order) & _is_drawn(group)], across, order)
            axes.set(xlabel=across.replace("_", " "), ylabel=title)
            axes.set_title(
                label(", ".join(f"{n} = {v}".removesuffix(".0") for n, v in zip(others, key, strict=True))),
                loc="left",
            )
    save_figure(figure, path, notes)


def _is_drawn(rows: pd.DataFrame) -> pd.Series:
    """A union bound over 1 says nothing of a chance, and would squeeze the lines that do."""
    return rows["value"].abs().lt(np.inf) & ~(rows["quantity"].eq("union_bound") & rows["value"].gt(1))


def _with_argument(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The swept options. With none, the arguments in names such as cdf(T) serve as one."""
    swept = list(rows.columns[: list(rows.columns).index("quantity")])
    if swept:
        return rows, swept
    parts = rows["quantity"].str.extract(r"^(\w*cdf\w*)\((.+)\)$")
    name, argument = parts[0], parts[1].astype(float)
    if argument.nunique() < 3:  # cdf(0) is always there.
        raise UsageError("--plot draws a sweep: give an option several values, separated by commas.")
    across = "length" if name.str.startswith("queue").any() else "deadline"
    return rows.assign(**{across: argument}, quantity=name)[argument.notna()], [across]


def _draw(axes: "Axes", rows: pd.DataFrame, across: str, order: list[str]) -> None:
    """Bounds are dashed. Simulated values have bars of two standard errors."""
    numeric = rows[across].dtype.kind in "fi"
    logarithmic = (
        _is_wide(rows["value"][rows["value"] != 0]) and not rows["quantity"].str.contains("cdf").any()
    )
    if logarithmic:
        rows = rows[rows["value"] > 0]
    for index, (name, marker) in enumerate(zip(order, cycle(MARKERS))):
        points = rows[rows["quantity"] == name]
        if points.empty:
            continue
        points = points.sort_values(across) if numeric else points
        bound = points["note"].str.match(r"(lower|upper|asymptotic) bound").any()
        axes.errorbar(
            points[across] if numeric else [label(text, 24) for text in points[across]],
            points["value"],
            2 * points["std_error"] if points["std_error"].notna().any() else None,
            color=f"C{index}",
            linestyle=("--" if bound else "-") if numeric else "",
            linewidth=1.2 if bound else 1.8,
            marker=marker,
            markersize=4 if numeric else 7,
            capsize=3,
            label=name,
        )
    if logarithmic:
        axes.set_yscale("log")
    else:
        axes.yaxis.set_major_formatter("{x:,.10g}")
    if not numeric:
        axes.margins(x=0.2)
    elif rows[across].dtype.kind == "i":
        axes.set_xticks(rows[across].unique())
    elif _is_wide(rows[across], 1000):
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if len(rows):
        axes.legend(frameon=False, fontsize="small")


def _is_wide(values: pd.Series, ratio: float = 100) -> bool:
    return bool(len(values) and values.min() > 0 and values.max() >= ratio * values.min())
