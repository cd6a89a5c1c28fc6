"""From bytes in any usual encoding to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator

from gqcli import limits
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.formats.code_pages import code_page
from gqcli.io.read.formats.unpack import Content
from gqcli.io.read.tables.table import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def text_blocks(content: Content, encoding: str | None, notes: Notes) -> tuple[bytes, Iterator[bytes]]:
    """The first block and the others. Each but the last ends a line, unless the line is huge."""
    if encoding:
        _check_encoding(encoding)
    declared = _marked(content.head) or encoding
    utf8 = _declared(content, declared) if declared else _detected(content, notes)
    blocks = _whole_lines(utf8)
    first = next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    start = first[:4096]
    if start.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08\x0e-\x1a]", start)) > 8 + len(start) // 16:
        raise InputError(
            f"{content.name}: this is not CSV, Excel, Parquet or JSON. If it is text, pass --encoding."
        )
    return first, blocks


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise UsageError(f"--encoding {encoding} is not known. Try utf-8, utf-16 or cp1252.") from None


def _marked(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or UTF-16 if every other byte is zero."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(content: Content, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines = 1
    try:
        for block in content.blocks():
            utf8 = decoder.decode(block).encode()
            lines += utf8.count(b"\n")
            yield utf8
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        lines += error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0
        raise InputError(
            f"{content.name}, line {lines}: the text is not {encoding}. Pass the right --encoding."
        ) from None


def _detected(content: Content, notes: Notes) -> Iterator[bytes]:
    """The encoding is settled by the first block that is not plain ASCII."""
    encoding = None
    for block in _whole_lines(content.blocks()):
        if block.isascii():
            yield block
            continue
        encoding = encoding or _guess(content.name, block, notes)
        try:
            # A block ends in half a letter only if it is part of a huge line, or the file is cut off.
            text = codecs.getincrementaldecoder(encoding)().decode(block)
        except UnicodeError:
            raise InputError(
                f"{content.name}: the text starts as {encoding} but does not stay so. Pass --encoding."
            ) from None
        yield block if encoding == "utf-8" and block[-1] < 128 else text.encode(errors="replace")


def _guess(name: str, block: bytes, notes: Notes) -> str:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(block)
    except UnicodeDecodeError as error:
        start = block.rfind(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    sample = block[start : start + 65536]
    as_utf8 = block[: start + 65536].decode(errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        line = quoted(sample.partition(b"\n")[0].decode(errors="replace"))
        raise InputError(
            f"{name}: the text is UTF-8 but for the line {line}. Correct it, or pass --encoding."
        )
    return code_page(name, block, notes)


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Cut at line ends. Carriage returns end the lines of a file that has no line feeds."""
    block = next(blocks, b"")
    old_mac = block.count(b"\n", 0, 65536) < block.count(b"\r", 0, 65536) / 2 - 1 or b"\n" not in block
    left = b""
    while True:
        following = next((later for later in blocks if later), None)
        if old_mac:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if following is None:
            yield left + block
            return
        end = block.rfind(b"\n") + 1
        if not end and len(left) + len(block) > limits.LINE_BYTES:
            end = len(block.rstrip(bytes(range(128, 256)))) or len(block)
        if end:
            yield b"".join([left, memoryview(block)[:end]]) if left or end < len(block) else block
            left = b""
        left, block = left + block[end:], following
