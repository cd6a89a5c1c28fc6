"""Which gqcli this process runs. Two clones of one version may differ, so the code itself is compared."""

import hashlib
from pathlib import Path


def _digest() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r", b"") for file in files)).hexdigest()


DIGEST = _digest()
