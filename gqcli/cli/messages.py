"""What is said to a person, beside the rows."""

import sys
from contextlib import suppress
from typing import TextIO

from gqcli.data.notes import Notes
from gqcli.io.write.notes import failure_lines, lines
from gqcli.io.write.text import printable


def say(kind: str, message: str) -> None:
    """One message, which no text of the user's can turn into terminal commands."""
    show(sys.stderr, f"{kind}: " + "\n".join(map(printable, message.split("\n"))) + "\n")


def show(stream: TextIO | None, text: str) -> None:
    """Text for a person, who may have closed the stream."""
    if stream is not None:
        with suppress(OSError):
            print(text, end="", file=stream, flush=True)


def show_notes(notes: Notes, verbose: bool, quiet: bool) -> None:
    """Failed series are named even under --quiet."""
    said = [("read", detail) for detail in notes.details if verbose]
    if not quiet:
        is_watched = verbose or (sys.stderr is not None and sys.stderr.isatty())
        said += [("note", line) for line in lines(notes.tips) if is_watched]
        said += [("note", line) for line in lines(notes.hints)]
        said += [("warning", line) for line in lines(notes.warnings)]
    said += [("failed", line) for line in failure_lines(notes)]
    for kind, line in said:
        say(kind, printable(line))
