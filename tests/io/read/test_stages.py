import re
from pathlib import Path

import pytest

import gqcli.io.read

STAGES = ["tables", "formats", "columns", "series", "steps"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_only_those_before_it(stage):
    files = list((Path(gqcli.io.read.__file__).parent / stage).glob("*.py"))
    used = {name for file in files for name in re.findall(r"gqcli\.io\.read\.(\w+)", file.read_text("utf-8"))}
    assert files
    assert used <= set(STAGES[: STAGES.index(stage) + 1])
