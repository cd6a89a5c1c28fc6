"""`run`: the command line, in this process."""

import io
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from gqcli.cli import app

for setting in app.THREAD_SETTINGS:
    os.environ.setdefault(setting, "1")


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        """The CSV on stdout. Ids stay text, and only an empty cell is missing."""
        import pandas as pd

        assert self.out, f"exit {self.code} with no output: {self.err}"
        options = {"keep_default_na": False, "na_values": [""]}
        return pd.read_csv(io.StringIO(self.out), dtype={"series": str}, **options)


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def run(tmp_path_factory):
    """run("forecast", path, stdin=text or bytes, terminal=False) -> Result."""

    def run(*words, stdin=None, terminal=False):
        source = Path(os.devnull)
        if stdin is not None:
            source = tmp_path_factory.mktemp("stdin") / "piped"
            source.write_bytes(stdin.encode() if isinstance(stdin, str) else stdin)
        kind = Terminal if terminal else io.BytesIO
        out, err = (io.TextIOWrapper(kind(), "utf-8", write_through=True) for _ in range(2))
        with source.open(encoding="utf-8") as piped, pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "stdin", io.TextIOWrapper(Terminal()) if stdin is None else piped)
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            patch.setenv("COLUMNS", "80")
            patch.setenv("TERM", "dumb")
            code = app.run([str(word) for word in words])
        return Result(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())

    return run
