"""A file is replaced only once the new one is whole."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gqcli.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A binary stream whose bytes take the place of `path` if the block ends without an error.

    A symbolic link is followed and the old file's permissions are kept. A device, a named pipe
    or our own stdout cannot be replaced, so it is written to.
    """
    path = Path(path)
    try:
        with _opened(path) if is_stream(path) else _swapped(_target(path)) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from error


def check_writable(path: str | Path) -> None:
    """Say before any work is done that `path` cannot be written."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder. Name a file.")
    if is_stream(path):
        return
    folder = _target(path).parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: the folder {folder} does not exist.")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied.")


def is_stream(path: Path) -> bool:
    """Whether `path` names a device, a pipe or our own output, as /dev/null and /dev/stdout do."""
    return path.exists() and (not path.is_file() or _own_descriptor(path) is not None)


def is_open_as(path: Path, descriptor: int) -> bool:
    """Whether `path` is the file behind a descriptor of this process."""
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except OSError:
        return False


def _target(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if any(part.is_symlink() for part in (target, *target.parents)):
        raise InputError(f"cannot write {path}: its links go round in a loop. Remove one of them.")
    return target


def _own_descriptor(path: Path) -> int | None:
    return next((descriptor for descriptor in (1, 2) if is_open_as(path, descriptor)), None)


def _opened(path: Path) -> BinaryIO:
    # Opening our own stdout afresh would empty a log that the shell opened with >>.
    descriptor = _own_descriptor(path)
    return path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")


@contextmanager
def _swapped(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                _copy_access(target.stat(), draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(old: os.stat_result, draft: Path) -> None:
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):  # Anyone may keep the group; only root, the owner.
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):  # Some network and FAT drives have no permissions.
        draft.chmod(stat.S_IMODE(old.st_mode))
