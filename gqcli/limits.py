"""Sizes past which input is refused at once. docs/input.md states them."""

from gqcli.errors import InputError

UNPACKED_BYTES = 8 * 2**30
PACKING_RATIO = 200
"""Unpacked bytes for each packed one. It applies once `FREELY_UNPACKED_BYTES` have come out."""
FREELY_UNPACKED_BYTES = 32 * 2**20
JSON_BYTES = 128 * 2**20
WORKBOOK_BYTES = 256 * 2**20
"""JSON and workbooks are held in memory whole, at up to fifteen times their unpacked size."""
SHEET_CELLS = 20_000_000
LINE_BYTES = 4 * 2**20
ROWS = 1_000_000_000
SERIES_ROWS = 10_000_000
SIDE_ROWS = 10_000_000
"""Of the items, the closures or the plan, which are held in memory whole."""
TRACE_VALUES = 100_000_000
COLUMNS = 20_000
CELL_LENGTH = 100_000
GRID_STEPS = 5_000_000
STEPS_PER_ROW = 1_000
"""On a grid of more than `FREE_GRID_STEPS`, so that one stray date cannot cost millions of steps."""
FREE_GRID_STEPS = 100_000
HORIZON = 100_000
ORDER_STEPS = 10_000
"""How far ahead an order may look: its lead time and a few reviews."""
PATHS = 10_000_000
CUSTOMERS = 100_000_000
OUTPUT_ROWS = 50_000_000
JSON_DEPTH = 32


def check(what: str, size: float, limit: int, remedy: str) -> None:
    """Refuse a `size` over its `limit`."""
    if size > limit:
        raise InputError(f"{what} is {size:,.0f}, over the limit of {limit:,}. {remedy}")
