"""Sizes past which input is refused at once. docs/input.md states them."""

from gqcli.errors import InputError

UNPACKED_BYTES = 8 * 2**30
COLUMNS = 20_000
CELL_LENGTH = 100_000
GRID_STEPS = 5_000_000
HORIZON = 100_000
PATHS = 10_000_000
CUSTOMERS = 100_000_000
OUTPUT_ROWS = 50_000_000
JSON_DEPTH = 32


def check(what: str, size: float, limit: int, remedy: str) -> None:
    """Refuse a `size` over its `limit`."""
    if size > limit:
        raise InputError(f"{what} is {size:,.0f}, over the limit of {limit:,}. {remedy}")
