"""A line on the terminal that shows that a long run is moving."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE = 1.0
"""Seconds before anything is shown."""


@contextmanager
def progress_line(quiet: bool) -> Iterator[Callable[[int], None]]:
    """A function to call with each number of series finished. The line is wiped at the end."""
    began, done, shown = time.monotonic(), 0, ""

    def advance(series: int) -> None:
        nonlocal done, shown
        done += series
        seconds = time.monotonic() - began
        if not quiet and seconds >= PATIENCE and sys.stderr.isatty():
            shown = f"{done:,} series done in {seconds:.0f} s"
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield advance
    finally:
        if shown:
            print("\r" + " " * len(shown), end="\r", file=sys.stderr, flush=True)
