import errno
import os
import subprocess
import sys

import pytest

from gqcli.errors import InputError
from gqcli.io.write.atomic import replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "risk.csv"
    path.write_bytes(b"old")
    return path


def test_a_full_disk_leaves_the_old_file_and_no_draft(old):
    with pytest.raises(InputError, match=r"risk\.csv: No space"), replacing(old) as stream:
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


def test_a_kill_leaves_the_old_file(old):
    script = (
        "import os, sys; from gqcli.io.write.atomic import replacing\n"
        "with replacing(sys.argv[1]) as stream: stream.write(b'half'); stream.flush(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, old]).returncode == 9
    assert old.read_bytes() == b"old"


@posix
def test_links_and_permissions_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("latest.csv")
    link.symlink_to(old)
    with replacing(link) as stream:
        stream.write(b"new")
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


@posix
def test_stdout_is_added_to_not_replaced(old):
    script = "from gqcli.io.write.atomic import replacing\n"
    script += "with replacing('/dev/stdout') as out: out.write(b'+new')"
    with old.open("ab") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
    assert old.read_bytes() == b"old+new"


@posix
def test_a_named_pipe_stays_one(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with replacing(pipe) as stream:
            stream.write(b"rows")
        assert reader.read() == b"rows"
    assert pipe.is_fifo()


@posix
@pytest.mark.parametrize("name", ["loop.csv", "loop.csv/risk.csv"])
@pytest.mark.parametrize("more", [[], ["--plot", "chart.png"]])
def test_a_loop_of_links(run, tmp_path, monkeypatch, name, more):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    (tmp_path / "stock").mkdir()
    result = run("forecast", "stock", "-o", name, *more)
    assert (result.code, "loop. Remove" in result.err) == (1, True)


@posix
@pytest.mark.parametrize(
    ("kill", "setting", "status", "content"),
    [
        ("SIGTERM", "SIG_DFL", 143, b"old"),
        ("SIGHUP", "SIG_DFL", 129, b"old"),
        ("SIGHUP", "SIG_IGN", 0, b"new"),
    ],
)
def test_a_polite_kill_leaves_no_draft_and_nohup_is_heeded(old, kill, setting, status, content):
    script = f"""
import signal, sys
from gqcli.cli import app
from gqcli.io.write.atomic import replacing

def run(words):
    with replacing(sys.argv[1]) as stream:
        stream.write(b"new")
        signal.raise_signal(signal.{kill})

signal.signal(signal.{kill}, signal.{setting})
app.run = run
app.main()
"""
    assert subprocess.run([sys.executable, "-c", script, old]).returncode == status
    assert (old.read_bytes(), list(old.parent.iterdir())) == (content, [old])
