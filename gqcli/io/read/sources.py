"""From what the user named to tables: folders, pipes, frames, and each file by its content."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gqcli import limits
from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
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

_NOT_DATA = {".md", ".rst", ".pdf", ".png", ".svg", ".jpg", ".py", ".sh", ".log", ".html", ".ini", ".db"}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".bak", ".lock", ".swp", ".crc"}
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table|meta|head)\b", re.IGNORECASE)
_MOST_WRAPPERS = 3


def list_files(sources: Sequence[Source]) -> list[Source]:
    """The sources, with each folder replaced by the data files under it, in order of name."""
    listed: list[Source] = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):  # noqa: PTH112
            folder = Path(source)
            files = sorted(
                path for path in folder.rglob("*") if _is_data(path.relative_to(folder)) and path.is_file()
            )
            if not files:
                raise InputError(f"{source}: the folder has no data files.")
            listed += files
        else:
            listed.append(source)
    return listed


def read_tables(sources: Sequence[Source], dialect: Dialect, notes: Notes, rank: Rank) -> Iterator[Table]:
    """Each table in turn. Read one's batches before asking for the next."""
    if not sources:
        raise InputError("There is no input. Name a file, or pipe one in.")
    for source in list_files(sources):
        if not isinstance(source, str | os.PathLike):
            yield frame_table(source)
        elif source == "-":
            yield from _tables(unpack.content("stdin", sys.stdin.buffer), dialect, notes, rank)
        else:
            name = os.fspath(source)
            try:
                stream = Path(name).open("rb")  # noqa: SIM115
            except (OSError, ValueError) as error:
                raise InputError(f"{name}: {getattr(error, 'strerror', error)}. Check the path.") from None
            with stream:
                size = os.fstat(stream.fileno()).st_size
                limits.check(f"{name}: the size in bytes", size, limits.UNPACKED_BYTES, "Split the file.")
                yield from _tables(unpack.content(name, stream), dialect, notes, rank)


def _tables(content: Content, dialect: Dialect, notes: Notes, rank: Rank, depth: int = 0) -> Iterator[Table]:
    if depth > _MOST_WRAPPERS:
        raise InputError(
            f"{content.name}: archives are nested over the limit of {_MOST_WRAPPERS}. Unpack it first."
        )
    if unpacked := unpack.decompressed(content):
        yield from _tables(unpacked, dialect, notes, rank, depth + 1)
    elif content.head.startswith(b"PAR1"):
        with unpack.seekable(content) as stream:
            yield parquet_table(content.name, stream)
    elif content.head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        with unpack.seekable(content) as stream:
            if is_workbook(content.name, stream):
                yield workbook_table(content.name, stream, dialect, notes, rank)
                return
            for member in unpack.members(content.name, stream, _is_data):
                yield from _tables(member, dialect, notes, rank, depth + 1)
    else:
        first, rest = text_blocks(content, dialect.encoding, notes)
        if _MARKUP.match(first):
            raise InputError(
                f"{content.name}: this is HTML or XML, whatever its name. Save it as .xlsx or CSV."
            )
        if is_json(first):
            yield json_table(content.name, first, rest)
        else:
            yield delimited_table(content.name, first, rest, dialect, notes)


def _is_data(path: Path) -> bool:
    """Not hidden, a lock, a marker such as _SUCCESS, half written, or a document."""
    hidden = any(part.startswith((".", "_", "~$")) for part in path.parts)
    aside = path.suffix.lower() in _NOT_DATA | _UNFINISHED or path.name.endswith("~")
    return not (hidden or aside or path.stem.lower() in {"readme", "license"})
