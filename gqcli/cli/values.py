"""Option values that typer does not parse by itself."""

import math
from collections.abc import Iterable

from gqcli.errors import UsageError


def numbers(option: str, texts: Iterable[str] | None) -> list[float]:
    """The finite numbers of a repeatable option, each use of which may hold several, comma-separated."""
    return [_number(option, word) for text in texts or () for word in text.split(",")]


def _number(option: str, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise UsageError(f'{option}: "{word}" is not a finite number.')
    return value
