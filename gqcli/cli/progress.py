"""A line on the terminal that shows that a long run is moving."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gqcli.cli.messages import show

PATIENCE = 1.0
"""Seconds before the line is shown, and between its updates."""


@contextmanager
def progress_line(quiet: bool) -> Iterator[Callable[[int], None]]:
    """A function to call with each number of series finished. The line is wiped at the end."""
    began, ended = time.monotonic(), threading.Event()
    finished: list[int] = []

    def tick() -> None:
        line = ""
        while not ended.wait(PATIENCE):
            state = f"{sum(finished):,} series done" if finished else "working"
            line = f"{state}, {time.monotonic() - began:.0f} s"
            show(sys.stderr, f"\r{line}")
        show(sys.stderr, line and f"\r{' ' * len(line)}\r")

    ticker = threading.Thread(target=tick, daemon=True)
    if sys.stderr.isatty() and not quiet:
        ticker.start()
    try:
        yield finished.append
    finally:
        ended.set()
        if ticker.is_alive():
            ticker.join()
