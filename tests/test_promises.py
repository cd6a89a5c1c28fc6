"""What scripts rely on may only grow. The promise on saved models is in tests/io/test_model_file.py.

`GQCLI_RECORD=1 pytest tests/test_promises.py` adds new facts to tests/promises/, and never removes one.
"""

import pytest

from tests.manual import surface
from tests.manual.commands import commands
from tests.manual.pages import RECORDING, ROOT, read, write

FOLDER = ROOT / "tests" / "promises"


def check(path, facts, recording=RECORDING):
    recorded, facts = read(path).splitlines(), list(dict.fromkeys(facts))
    broken = [fact for fact in recorded if fact not in facts]
    assert not broken, f"These were promised in {path.name}, and no longer hold:\n" + "\n".join(broken)
    new = [fact for fact in facts if fact not in recorded]
    if recording:
        write(path, "".join(f"{fact}\n" for fact in facts))
    else:
        advice = "If these are to be kept for ever, run: GQCLI_RECORD=1 pytest tests/test_promises.py"
        assert not new, "\n".join([advice, *new])


def test_commands_and_options():
    check(FOLDER / "options.txt", surface.options())


def test_columns_and_quantities(run):
    check(FOLDER / "columns.txt", surface.columns(run))


def test_exit_statuses(run):
    check(FOLDER / "statuses.txt", surface.statuses(run))


def test_exports():
    check(FOLDER / "exports.txt", surface.exports())


def test_every_command_has_recorded_columns():
    lines = [f"gqcli {line}" for line in surface.MODES.values()]
    assert not [each.name for each in commands() if not any(line.startswith(each.name) for line in lines)]


def test_the_record_only_grows(tmp_path):
    write(path := tmp_path / "facts.txt", "old\n")
    with pytest.raises(AssertionError, match="kept for ever"):
        check(path, ["old", "new"], recording=False)
    with pytest.raises(AssertionError, match="no longer hold"):
        check(path, ["new"], recording=True)
    check(path, ["old", "new"], recording=True)
    assert read(path) == "old\nnew\n"
