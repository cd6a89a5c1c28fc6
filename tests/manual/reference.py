"""The text of docs/reference.md, from the declarations that `--help` uses."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator

from tests.manual.commands import Command, Option, commands, program

Group = tuple[str, tuple[Option, ...]]
"""The options under one heading of a command's help."""

HEAD = """\
# Command reference

<!-- Generated from gqcli/options/ and gqcli/cli/ by: GQCLI_RECORD=1 pytest tests/test_docs.py -->

`-h` or `--help` after any command shows the same text. An option marked ... can be repeated.
[Output](output.md) has the columns and the exit statuses.
"""


def reference() -> str:
    every = list(commands())
    uses = Counter(group for command in every for group in _groups(command))
    shared = _shared(uses)
    parts = [HEAD, _table("command", [(_link(f"`{each.name}`", each.name), _gist(each)) for each in every])]
    parts.append(
        _table("before any command", [(f"`{each.opts[0]}`", each.help) for each in program().params])
    )
    for command in every:
        parts += _section(command, shared)
    for heading, options in shared:
        parts += [f"## {heading}", _table("option", map(_row, options))]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _groups(command: Command) -> list[Group]:
    options = [option for option in command.options if option.flags]
    headings = dict.fromkeys(option.heading for option in options)
    return [(name, tuple(option for option in options if option.heading == name)) for name in headings]


def _shared(uses: Counter[Group]) -> list[Group]:
    """For each heading, its commonest group if several commands have it. These are written once."""
    shared: dict[str, Group] = {}
    for group, count in uses.most_common():
        if count > 1 and group[0] != "Options":
            shared.setdefault(group[0], group)
    return list(shared.values())


def _section(command: Command, shared: list[Group]) -> Iterator[str]:
    yield f"## {command.name}"
    for paragraph in command.help.replace("\b\n", "").split("\n\n"):
        if "gqcli " in paragraph:
            examples = re.sub(r"\AExamples?:\n", "", paragraph)
            yield f"```bash\n{textwrap.dedent(examples)}\n```"
        else:
            yield _escaped(paragraph)
    groups = _groups(command)
    own = [option for option in command.options if not option.flags]
    own += [option for group in groups if group not in shared for option in group[1]]
    yield _table("option", map(_row, own))
    if links := [_link(group[0].lower(), group[0]) for group in groups if group in shared]:
        yield f"It also takes the options for: {'; '.join(links)}."


def _gist(command: Command) -> str:
    return command.help.partition("\n")[0]


def _row(option: Option) -> tuple[str, str]:
    usage = f"{', '.join(option.flags)} {option.value}".strip()
    said = option.default is None or "Default:" in option.help
    default = "" if said else f" Default: {option.default}."
    meaning = _escaped(option.help) + default + (" Required." if option.required else "")
    return f"`{usage}`{' ...' if option.repeats else ''}", meaning


def _escaped(text: str) -> str:
    return re.sub(r"[*<]", r"\\\g<0>", text)


def _link(text: str, heading: str) -> str:
    return f"[{text}](#{anchor(heading)})"


def anchor(heading: str) -> str:
    """The name that GitHub gives to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _table(first: str, rows) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows]
    return "\n".join([f"| {first} | meaning |", "|---|---|", *(f"| {line} |" for line in lines)])
