"""Bytes from a file or a pipe, out of gzip, bzip2, xz and zip, within the limits on size."""

import bz2
import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

from gqcli import limits
from gqcli.errors import InputError

BLOCK = 2 * 2**20

_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, UnicodeError)
_UNPACK_FIRST = "If it is real data, unpack it first."


@dataclass(frozen=True)
class Content:
    """A file's first block, the blocks after it, and the file itself if it can be read at any place."""

    name: str
    head: bytes
    rest: Iterator[bytes]
    file: IO[bytes] | None = None

    def blocks(self) -> Iterator[bytes]:
        return chain([self.head], self.rest)


def content(name: str, stream: IO[bytes]) -> Content:
    file = stream if stream.seekable() and stream.tell() == 0 else None
    blocks = _blocks(name, stream)
    return Content(name, next(blocks, b""), blocks, file)


def decompressed(packed: Content) -> Content | None:
    """What is inside, if the content is compressed."""
    for magic, opener in _OPENERS.items():
        if re.match(magic, packed.head):
            source = _Joined(packed.blocks())
            blocks = _within_ratio(packed.name, _blocks(packed.name, opener(source)), source)
            return Content(packed.name, next(blocks, b""), blocks)
    return None


@contextmanager
def seekable(whole: Content) -> Iterator[IO[bytes]]:
    """The content as a file, for the formats that keep their index at the end."""
    if whole.file:
        whole.file.seek(0)
        yield whole.file
        return
    with tempfile.SpooledTemporaryFile(16 * BLOCK) as copy:
        for block in whole.blocks():
            copy.write(block)
        copy.seek(0)
        yield copy


def open_zip(name: str, stream: IO[bytes]) -> zipfile.ZipFile:
    """The archive, if the sizes that it declares are within the limits. No member can outgrow them."""
    try:
        archive = zipfile.ZipFile(stream)
    except (*DAMAGE, ValueError) as error:
        raise damaged(name, error) from None
    check_unpacked(name, sum(member.file_size for member in archive.infolist()), stream.seek(0, io.SEEK_END))
    return archive


def members(name: str, stream: IO[bytes], is_data: Callable[[Path], bool]) -> Iterator[Content]:
    """The data files in a zip archive, in order of name."""
    archive = open_zip(name, stream)
    inside = sorted({path for path in archive.namelist() if not path.endswith("/") and is_data(Path(path))})
    if not inside:
        raise InputError(f"{name}: the archive has no data files.")
    for path in inside:
        try:
            member = archive.open(path)
        except (*DAMAGE, ValueError) as error:
            raise damaged(name, error) from None
        blocks = _blocks(name, member)
        yield Content(f"{name}/{path}", next(blocks, b""), blocks)


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    limits.check(f"{name}: the unpacked size in bytes", unpacked, limits.UNPACKED_BYTES, "Split the file.")
    if unpacked > limits.FREELY_UNPACKED_BYTES:
        ratio = unpacked / max(packed, 1)
        limits.check(f"{name}: unpacked size over packed size", ratio, limits.PACKING_RATIO, _UNPACK_FIRST)


def damaged(name: str, error: BaseException) -> InputError:
    cause = " ".join(str(error).split())[:120].rstrip(".")
    return InputError(f"{name}: the file is damaged, locked or cut off ({cause}). Export it again.")


def _blocks(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while True:
        try:
            block = stream.read(BLOCK)
        except DAMAGE as error:
            raise damaged(name, error) from None
        if not block:
            return
        size += len(block)
        limits.check(f"{name}: the unpacked size in bytes", size, limits.UNPACKED_BYTES, "Split the file.")
        yield block


def _within_ratio(name: str, blocks: Iterator[bytes], source: "_Joined") -> Iterator[bytes]:
    """Hold blocks back while the ratio is too high, so that a bomb is refused before it is parsed."""
    held: deque[bytes] = deque()
    size = 0
    for block in blocks:
        size += len(block)
        check_unpacked(name, size, source.given)
        held.append(block)
        while held and size <= limits.PACKING_RATIO * source.given:
            yield held.popleft()
    yield from held


class _Joined(io.RawIOBase):
    """Blocks as one stream, which counts the bytes that it has given."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self.given = 0
        self._blocks = blocks
        self._left = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._left = self._left or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        self.given += size
        return size
