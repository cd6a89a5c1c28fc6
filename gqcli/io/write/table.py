"""Rows as a table for people: rounded, and never wider than the terminal."""

import math
from itertools import groupby
from typing import Any, BinaryIO

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gqcli.io.write.text import printable
from gqcli.io.write.typed import TIME_COLUMNS

MOST_ROWS = 1000
FIRST_ROWS = 60
"""What is shown of more than MOST_ROWS rows."""
KEYS = ("series", "time", "component", "method", "quantity", "row", "column")
"""Columns that say which row this is. They are repeated when a wide table is split."""
PROSE = ("series", "component", "note", "description", "supplier")
"""Columns that may be folded over several lines, down to FOLDED characters."""
FOLDED = 16
GAP = 2

Cells = dict[str, list[str]]


def write_table(rows: pd.DataFrame, stream: BinaryIO) -> None:
    """Too wide a table gets its series as headings, and is then split between columns."""
    console = Console(highlight=False) if stream.isatty() else Console(width=80, color_system=None)
    shown = rows if len(rows) <= MOST_ROWS else rows.head(FIRST_ROWS)
    if "std_error" in rows and rows["std_error"].isna().all():
        shown = shown.drop(columns="std_error")
    cells = _rounded(shown)
    widths = {name: max(map(cell_len, [name, *texts])) for name, texts in cells.items()}
    sections = _sections(cells, headed=_span(widths) > console.width)
    left = {name for name, column in shown.items() if column.dtype.kind == "O"}
    with console.capture() as captured:
        for heading, section in sections:
            if heading is not None:
                console.print(Text(heading, style="bold"), overflow="fold")
            for part in _parts({name: widths[name] for name in section}, console.width):
                console.print(_table(section, part, left), crop=False)
                console.print()
    lines = [line.rstrip() for line in captured.get().rstrip().splitlines()]
    if len(shown) < len(rows):
        lines += ["", f"The first {len(shown)} of {len(rows):,} rows. For all, pass -o FILE or --format csv."]
    stream.write("".join(f"{line}\n" for line in lines).encode())


def rounded(value: float, digits: int = 4) -> str:
    """A number as a person reads it: `digits` significant digits, and all of a large one's."""
    size = abs(value)
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if size >= 1e15 or 0 < size < 1e-3:
        return f"{value:.{digits - 1}e}"
    if value == round(value) or size >= 10 ** (digits - 1):
        return f"{round(value):,}"
    return f"{value:#.{digits}g}".rstrip(".")


def chance(value: float) -> str:
    """A probability, to three decimals unless it is too small for them."""
    if value in (0, 1) or not math.isfinite(value):
        return rounded(value)
    if value < 1e-3:
        return "<1e-9" if value < 1e-9 else f"{value:.0e}"
    return ">0.999" if value > 0.999 else f"{value:.3f}"


def _rounded(rows: pd.DataFrame) -> Cells:
    cells = {str(name): [_cell(str(name), value) for value in column] for name, column in rows.items()}
    for amount, cause in (("lost", "p_empty"), ("spilled", "p_full")):
        if amount in rows and cause in rows:
            pairs = zip(rows[amount], rows[cause], strict=True)
            cells[amount] = ["0" if risk < 1e-9 else rounded(value, 3) for value, risk in pairs]
    return cells


def _cell(name: str, value: Any) -> str:
    if isinstance(value, str):
        return printable(value)
    if pd.isna(value):
        return ""
    if name in TIME_COLUMNS:
        return f"{value:.15g}"
    return chance(value) if name.startswith(("p_", "coverage_", "brier_", "fill_rate")) else rounded(value)


def _sections(cells: Cells, headed: bool) -> list[tuple[str | None, Cells]]:
    """The whole table, or one for each series if that saves width and each has several rows."""
    runs = [(name, len(list(run))) for name, run in groupby(cells.get("series", []))]
    if not headed or not runs or (len(runs) > 1 and 2 * len(runs) > len(cells["series"])):
        return [(None, cells)]
    sections: list[tuple[str | None, Cells]] = []
    first = 0
    for heading, count in runs:
        rest = {name: texts[first : first + count] for name, texts in cells.items() if name != "series"}
        sections.append((heading, rest))
        first += count
    return sections


def _parts(widths: dict[str, int], room: int) -> list[dict[str, int]]:
    """The columns of each table, with their widths."""
    least = {name: min(width, FOLDED if name in PROSE else room // 2) for name, width in widths.items()}
    keys = {name: width for name, width in least.items() if name in KEYS}
    parts = [dict(keys)]
    for name, width in least.items():
        if name not in keys:
            if _span(parts[-1] | {name: width}) > room and len(parts[-1]) > len(keys):
                parts.append(dict(keys))
            parts[-1][name] = width
    for part in parts:
        for name in part:
            part[name] = min(widths[name], part[name] + max(0, room - _span(part)))
    return [{name: part[name] for name in widths if name in part} for part in parts]


def _span(widths: dict[str, int]) -> int:
    return sum(widths.values()) + GAP * (len(widths) - 1)


def _table(cells: Cells, widths: dict[str, int], left: set[Any]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, GAP - 1, 0, 0))
    table.width = _span(widths)
    for name, width in widths.items():
        table.add_column(
            Text(name), justify="left" if name in left else "right", width=width, overflow="fold"
        )
    for row in zip(*(cells[name] for name in widths), strict=True):
        table.add_row(*map(Text, row))
    return table
