"""The paths of `simulate queue` hold their own net input, which their levels hide at the walls."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from gqcli.data.layout import Layout
from gqcli.data.notes import Notes
from gqcli.io.read.tables.table import Table

PATH_COLUMNS = ["series", "time", "level", "net", "lost"]


def with_paths_net(tables: Iterator[Table], layout: Layout, notes: Notes) -> tuple[Iterator[Table], Layout]:
    """The same tables, and the layout with `net` if they are such paths and no option says otherwise."""
    is_told = layout.net or layout.level or layout.movement or layout.demand
    if is_told or not layout.paths_net or (first := next(tables, None)) is None:
        return tables, layout
    if first.columns[: len(PATH_COLUMNS)] == PATH_COLUMNS:
        notes.detail(f"{first.name}: these are simulated paths, so the net input is their column net.")
        layout = replace(layout, net="net")
    return chain([first], tables), layout
