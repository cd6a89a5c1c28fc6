"""Notes as lines of text, for stderr and for Python's warnings."""

from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.write.text import some


def lines(messages: dict[str, list[str]]) -> list[str]:
    """One line for each message, with a few of the series that it concerns."""
    return [
        f"{some(list(dict.fromkeys(series)))}: {message}" if series else message
        for message, series in messages.items()
    ]


def failure_lines(notes: Notes) -> list[str]:
    """One line for each reason, with every series that failed for it."""
    return [f"{some(series, len(series))}: {reason}" for reason, series in by_reason(notes).items()]


def nothing_left(notes: Notes) -> InputError:
    """The error for a run in which every series failed."""
    if len(notes.failures) == 1:
        return InputError(*notes.failures.values())
    reasons = lines(by_reason(notes))
    if len(reasons) > 1:
        return InputError(f"all {len(notes.failures):,} series failed. The first:\n{reasons[0]}")
    return InputError(reasons[0] if reasons else "the input holds no series.")


def by_reason(notes: Notes) -> dict[str, list[str]]:
    """The series that failed for each reason."""
    reasons: dict[str, list[str]] = {}
    for series, reason in notes.failures.items():
        reasons.setdefault(reason, []).append(series)
    return reasons
