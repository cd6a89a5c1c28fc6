"""Option values that come as text and stand for numbers."""

import math
from collections.abc import Iterable, Sequence

from gqcli.errors import UsageError


def numbers(option: str, texts: Iterable[str] | None) -> list[float]:
    """The finite numbers of a repeatable option, each use of which may hold several, comma-separated."""
    return [_number(option, word) for text in texts or () for word in text.split(",")]


def seasons(texts: Sequence[str] | None) -> tuple[float, ...] | None:
    """The periods of --season, shortest first: () for `none`, and None if it was not given."""
    if not texts:
        return None
    if [text.lower() for text in texts] == ["none"]:
        return ()
    periods = tuple(sorted(set(numbers("--season", texts))))
    if periods[0] < 2:
        raise UsageError(f"--season {periods[0]:g}: a period is 2 steps or more. For no season, pass none.")
    return periods


def _number(option: str, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UsageError(f'{option}: "{word}" is not a finite number.')
    return value
