"""The manual is true: its examples run, its links resolve and its reference is current.

`GQCLI_RECORD=1 pytest tests/test_docs.py` rewrites the reference and the output in console blocks.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.manual.commands import commands, program
from tests.manual.pages import PAGES, RECORDING, ROOT, alike, as_seen, blocks, prose, read, write
from tests.manual.reference import anchor, reference

STALE = "is stale. Rewrite it with: GQCLI_RECORD=1 pytest tests/test_docs.py"
RUN = ("sh", "console", "python", "cron")
SHOWN = ("bash", "csv", "json", "text", "yaml")
SHELL_SYNTAX = re.compile(r"[|&;<>$*`#]")


def pages(*languages):
    having = [page for page in PAGES if not languages or blocks(page, *languages)]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.relative_to(ROOT).as_posix())


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in an empty folder with a copy of the sample data."""
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shell(run, scratch):
    """shell(line) -> what a terminal shows. A lone gqcli command runs in this process, for speed."""

    def shell(line):
        if line.startswith("gqcli ") and not SHELL_SYNTAX.search(line):
            result = run(*shlex.split(line)[1:], terminal=True)
            code, out, err = result.code, result.out, result.err
        elif bash := shutil.which("bash"):
            script = f'gqcli() {{ {shlex.quote(sys.executable)} -m gqcli "$@"; }}; {line}'
            done = subprocess.run(
                [bash, "-eo", "pipefail", "-c", script], input="", capture_output=True, encoding="utf-8"
            )
            code, out, err = done.returncode, done.stdout, done.stderr
        else:
            pytest.skip("this example needs bash")
        assert code in ((0, 3) if "--alert" in line else (0,)), f"{line}\n{err}"
        assert out or re.search(r" (-o|--output|>) ", line), f"{line} printed nothing"
        return as_seen(out) + as_seen(err)

    return shell


def check_local(lines):
    """An example that is run uses gqcli, on this machine alone."""
    for line in lines:
        assert re.search(r"(^|[|&;] *)gqcli ", line) and "--cluster" not in line, (
            f"put in a bash block: {line}"
        )


def test_the_reference_is_current():
    page = ROOT / "docs" / "reference.md"
    if RECORDING:
        write(page, reference())
    assert read(page) == reference(), f"docs/reference.md {STALE}"


def test_every_option_has_help():
    assert not [
        (each.name, option.flags) for each in commands() for option in each.options if not option.help
    ]


@pages()
def test_no_block_escapes_the_tests(page):
    assert {block.language for block in blocks(page)} <= {*RUN, *SHOWN}
    assert "```" not in prose(page)


@pages("sh")
def test_shell_examples(page, shell):
    lines = [line for block in blocks(page, "sh") for line in block.lines]
    check_local(lines)
    for line in lines:
        shell(line)


def test_examples_within_sentences(shell):
    lines = [line for page in PAGES for line in re.findall(r"`(gqcli [^`]*sample_data/[^`]*)`", prose(page))]
    check_local(lines)
    for line in lines:
        shell(line.replace("\n", " "))


@pages("console")
def test_shown_output(page, shell):
    for block in blocks(page, "console"):
        check_local(line for line, _ in block.session)
        session = [(line, shown, shell(line)) for line, shown in block.session]
        if RECORDING:
            fresh = "\n".join(f"$ {line}\n{output}" for line, _, output in session)
            write(page, read(page).replace(f"```console\n{block.text}```", f"```console\n{fresh}```"))
            continue
        for line, shown, output in session:
            assert alike(shown, output), f"{page.name} {STALE}\n$ {line}\n{output}"


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("tea  1,020 0.001 2025-07-02\n──────", True),
        ("tea 1,200 <0.001 2025-07-01\n───", False),
        ("tea 990 0.05 2025-07-01\n───", False),
        ("tea 990 <0.001 2025-07-04\n───", False),
        ("rice 990 <0.001 2025-07-01\n───", False),
        ("tea 990 <0.001\n───", False),
    ],
)
def test_shown_output_may_differ_only_a_little(output, expected):
    assert alike("tea 990 <0.001 2025-07-01\n───", output) == expected


@pages("python")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_python_examples(page, scratch):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block.text, page.name, "exec"), names)
    assert not any(value.empty for value in names.values() if isinstance(value, pd.DataFrame))


@pages("cron")
def test_crontab(page, run, scratch):
    shutil.copytree("sample_data", ".", dirs_exist_ok=True)
    jobs = [line for block in blocks(page, "cron") for line in block.lines if not re.match(r"\w+=", line)]
    assert jobs
    for line in jobs:
        assert "%" not in line, "cron reads % as the end of the command"
        words = shlex.split(re.fullmatch(r"(?:[\d*/,-]+ ){5}.*/gqcli (.*)", line)[1])
        result = run(*words)
        assert (result.code, result.out, result.err[:6]) == (3, "", "alert:")
        assert set(pd.read_excel(words[words.index("-o") + 1], engine="openpyxl").series) == set(
            pd.read_csv("items.csv").sku
        )


@pages("bash")
def test_commands_that_are_only_shown_still_parse(page):
    """They name the reader's own files or machines, so they are not run."""
    for line in (line for block in blocks(page, "bash") for line in block.lines):
        for found in re.findall(r"(?:^|[|&;] *)gqcli ([a-z][^|&;<>]*)", line):
            command, words = program(), shlex.split(found, comments=True)
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            command.make_context("gqcli", words)


def test_the_model_in_the_manual_opens(run, scratch):
    for block in blocks(ROOT / "docs" / "model-format.md", "json"):
        write(Path("model.json"), block.text)
        names = {series["id"] for series in json.loads(block.text)["series"]}
        assert set(run("forecast", "--model", "model.json").rows.series) == names


def test_ci_runs_the_test_command_of_the_readme():
    (line,) = [
        line for block in blocks(ROOT / "README.md", "bash") for line in block.lines if "pytest" in line
    ]
    assert line in read(ROOT / ".ci" / "run").splitlines()


@pages()
def test_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, place = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (
            place and place not in map(anchor, re.findall(r"^#+ (.*)", prose(target), re.MULTILINE))
        ):
            broken.append(link)
    assert not broken


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([^)#]+)", read(ROOT / "README.md")))
    assert {page.name for page in ROOT.glob("docs/*.md")} <= listed


@pages()
def test_source_files_that_are_named_exist(page):
    names = re.findall(
        r"`((?:cli|jobs|io|forecasting|data|core|gqcli|tests|benchmarks)/[\w./]*)`", prose(page)
    )
    assert not [name for name in names if not ((ROOT / name).exists() or (ROOT / "gqcli" / name).exists())]
