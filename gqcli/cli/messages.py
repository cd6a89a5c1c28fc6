"""What is said on stderr."""

import sys
from contextlib import suppress

from gqcli.data.notes import Notes
from gqcli.io.write.notes import failure_lines, lines
from gqcli.io.write.text import printable


def say(kind: str, message: str) -> None:
    """One message, which no text of the user's can turn into terminal commands."""
    with suppress(OSError):  # With stderr gone there is nobody left to tell.
        print(f"{kind}: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def show_notes(notes: Notes, verbose: bool, quiet: bool) -> None:
    """Failed series are named even under --quiet."""
    said = [("read", detail) for detail in notes.details if verbose]
    if not quiet:
        said += [("note", line) for line in lines(notes.hints)]
        said += [("warning", line) for line in lines(notes.warnings)]
    said += [("failed", line) for line in failure_lines(notes)]
    for kind, line in said:
        say(kind, printable(line))
