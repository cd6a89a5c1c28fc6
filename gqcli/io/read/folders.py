"""The data files under a folder, and the columns that folders named key=value stand for."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from gqcli.errors import InputError
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind, column_kind, dates_across, kind_of
from gqcli.io.read.tables.table import Batch, Table, plain_name
from gqcli.io.read.tables.typed import spelling

_NOT_DATA = {".md", ".rst", ".pdf", ".png", ".svg", ".jpg", ".py", ".sh", ".log", ".html", ".ini", ".db"}
_NOT_DATA |= {".htm", ".prom"}
_UNFINISHED = {".tmp", ".part", ".partial", ".crdownload", ".bak", ".lock", ".swp", ".crc"}
_HIDDEN = (".", "_", "~$", "lost+found", "$RECYCLE.BIN", "System Volume Information")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


Keys = dict[str, str]


@dataclass(frozen=True)
class File:
    """A path, and the keys of the folders between it and what the user named."""

    path: str
    keys: Keys

    def __fspath__(self) -> str:
        return self.path


def list_files(sources: Sequence[Any]) -> list[Any]:
    """The sources, with each path as a `File`, and each folder as its data files in order of name."""
    paths = [Path(source).absolute() for source in sources if _is_path(source)]
    folders = [path.parts if os.path.isdir(path) else path.parent.parts for path in paths]  # noqa: PTH112
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
    listed: list[Any] = []
    for source in sources:
        if not _is_path(source):
            listed.append(source)
            continue
        files = _data_files(Path(source)) if os.path.isdir(source) else [source]  # noqa: PTH112
        listed += [File(os.fspath(file), keys_of(Path(file).absolute().parts[shared:])) for file in files]
    return listed


def is_data(path: PurePath) -> bool:
    """Not hidden, a lock, a marker such as _SUCCESS, half written, or a document."""
    hidden = any(part.startswith(_HIDDEN) for part in path.parts)
    aside = path.suffix.lower() in _NOT_DATA | _UNFINISHED or path.name.endswith("~")
    return not (hidden or aside or path.stem.lower() in {"readme", "license"})


def keys_of(parts: Sequence[str]) -> Keys:
    """From the parts of a file's path, as Hive, Spark, DuckDB and pandas write them."""
    pairs = filter(None, (re.fullmatch("([^=]+)=(.*)", spelling(part)) for part in parts[:-1]))
    return {unquote(pair[1]): "" if pair[2] == _NO_VALUE else unquote(pair[2]) for pair in pairs}


def with_keys(table: Table, keys: Keys) -> Table:
    """The table with a column for each key that tells what its own columns do not."""
    width = len(table.columns)
    keys = {key: value for key, value in keys.items() if _is_news(table, key, value)}
    if not keys or not table.sample:
        return table
    values = dict(enumerate(keys.values(), width))

    def batches(wanted: list[int]) -> Iterator[Batch]:
        for batch in table.batches([at for at in wanted if at < width] or [0]):
            added = {at: pa.repeat(values[at], len(batch.lines)) for at in wanted if at >= width}
            yield replace(batch, cells=batch.cells | added)

    # Shown as text, bucket=3 is never taken for the level.
    shown = [value if _is_time(key, value) else f"{key}={value}" for key, value in keys.items()]
    sample = [[*(row + [""] * width)[:width], *shown] for row in table.sample]
    return replace(table, columns=[*table.columns, *keys], sample=sample, batches=batches)


def _is_news(table: Table, key: str, value: str) -> bool:
    """Beside the table's own times, a folder's date is that of the export."""
    if plain_name(key) in map(plain_name, table.columns):
        return False
    kinds = {at: column_kind(table.cells(at)) for at in range(min(len(table.columns), 100))}
    if not _is_time(key, value):
        return table.has_header or Kind.TEXT not in kinds.values()
    has_times = bool(dates_across(table.columns)) or any(
        not names.is_named(table.columns[at], names.ITEM_DATES)
        if kind is Kind.DATE
        else kind is Kind.NUMBER and names.is_named(table.columns[at], names.WHOLE_TIMES)
        for at, kind in kinds.items()
    )
    return not has_times or names.name_key(key) in ("hour", "minute")


def _is_time(key: str, value: str) -> bool:
    return kind_of(value) is Kind.DATE or names.is_named(key, names.TIME) or names.name_key(key) == "minute"


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and not isinstance(source, File) and source != "-"


def _data_files(folder: Path) -> list[Path]:
    """Links to folders are followed last, so that one such as `latest` adds nothing twice."""

    def refuse(error: OSError) -> None:
        raise InputError(
            f"{error.filename}: {error.strerror}. Its files would be missed, so mend or move it."
        )

    files: list[Path] = []
    seen = set(folder.resolve().parents)
    starts = [folder]
    for start in starts:
        for root, inner, inside in os.walk(start, onerror=refuse):
            here = Path(root)
            if here.resolve() in seen:
                inner.clear()
                continue
            seen.add(here.resolve())
            inner[:] = sorted(name for name in inner if not name.startswith(_HIDDEN))
            starts += [here / name for name in inner if (here / name).is_symlink()]
            for path in (here / name for name in inside if is_data(PurePath(name))):
                try:
                    files += [path] if stat.S_ISREG(path.stat().st_mode) else []
                except OSError as error:
                    refuse(error)
    if not files:
        raise InputError(f"{folder}: the folder has no data files.")
    return sorted(files)
