"""From what the user named to tables: folders, pipes, frames, and each file by its content."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from gqcli import limits
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.folders import File, is_data, keys_of, list_files, with_keys
from gqcli.io.read.formats import unpack
from gqcli.io.read.formats.columnar import frame_table, parquet_table
from gqcli.io.read.formats.decoding import text_blocks
from gqcli.io.read.formats.delimited import delimited_table
from gqcli.io.read.formats.json_rows import is_json, json_table
from gqcli.io.read.formats.unpack import Content
from gqcli.io.read.formats.workbook import is_workbook, workbook_table
from gqcli.io.read.tables.table import Rank, Table

Source = Any
"""A path, "-" for stdin, or a pandas frame."""

_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|meta|head)\b", re.IGNORECASE)
_MOST_WRAPPERS = 3


def read_tables(
    sources: Sequence[Source], dialect: Dialect, notes: Notes, rank: Rank, *, errors_are_gaps: bool = False
) -> Iterator[Table]:
    """Each table in turn. Read one's batches before asking for the next.

    A workbook's #REF! is a fault of its row, unless the reader can take it for a gap and lose no amount.
    """
    if not sources:
        raise InputError("There is no input. Name a file, or pipe one in.")
    opener = _Opener(dialect, notes, rank, errors_are_gaps)
    for source in list_files(sources):
        if isinstance(source, File):
            yield from (with_keys(table, source.keys) for table in opener.of_file(source.path))
        elif not isinstance(source, str):
            yield frame_table(source)
        elif sys.stdin is None:
            raise InputError("stdin is closed. Name a file, or pipe one in.")
        else:
            yield from opener.tables(unpack.content("stdin", sys.stdin.buffer))


def stream_tables(name: str, stream: BinaryIO, dialect: Dialect, notes: Notes, rank: Rank) -> Iterator[Table]:
    """The tables of bytes that the caller has already taken from a file or a pipe."""
    return _Opener(dialect, notes, rank, errors_are_gaps=False).tables(unpack.content(name, stream))


@dataclass(frozen=True)
class _Opener:
    dialect: Dialect
    notes: Notes
    rank: Rank
    errors_are_gaps: bool

    def of_file(self, name: str) -> Iterator[Table]:
        try:
            stream = Path(name).open("rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: {getattr(error, 'strerror', error)}. Check the path.") from None
        with stream:
            size = os.fstat(stream.fileno()).st_size
            limits.check(f"{name}: the size in bytes", size, limits.UNPACKED_BYTES, "Split the file.")
            yield from self.tables(unpack.content(name, stream))

    def tables(self, content: Content, depth: int = 0) -> Iterator[Table]:
        name = content.name
        if depth > _MOST_WRAPPERS:
            raise InputError(
                f"{name}: archives are nested over the limit of {_MOST_WRAPPERS}. Unpack it first."
            )
        if unpacked := unpack.decompressed(content):
            yield from self.tables(unpacked, depth + 1)
        elif content.head.startswith(b"PAR1"):
            with unpack.seekable(content) as stream:
                yield parquet_table(name, stream)
        elif content.head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
            with unpack.seekable(content) as stream:
                if is_workbook(name, stream):
                    yield workbook_table(
                        name, stream, self.dialect, self.notes, self.rank, self.errors_are_gaps
                    )
                    return
                for member in unpack.members(name, stream, is_data):
                    keys = keys_of(member.name.removeprefix(name).split("/"))
                    yield from (with_keys(table, keys) for table in self.tables(member, depth + 1))
        else:
            yield self._of_text(content)

    def _of_text(self, content: Content) -> Table:
        first, rest = text_blocks(content, self.dialect.encoding, self.notes)
        if _MARKUP.match(first):
            raise InputError(
                f"{content.name}: this is HTML or XML, whatever its name. Save it as .xlsx or CSV."
            )
        if is_json(first):
            return json_table(content.name, first, rest)
        return delimited_table(content.name, first, rest, self.dialect, self.notes)
