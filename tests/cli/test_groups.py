"""An option that is given twice is used twice, or gets a warning."""

import pytest

from tests.manual.commands import commands

TYPED = ("forecast", "--alpha", 2, "--start", 5, "--horizon", 2)


def test_the_last_of_two_values_is_used_with_a_warning(run):
    twice, once = run(*TYPED, "--threshold", 1, "--threshold=3"), run(*TYPED, "--threshold", 3)
    assert (twice.code, twice.out, once.err) == (0, once.out, "")
    assert twice.err.startswith("warning: --threshold is given 2 times")


@pytest.mark.parametrize(
    "words", ["--quantiles 0.1 --quantiles 0.9", "--explain --explain", "--beta 0 --beta 0.1 --quiet"]
)
def test_lists_flags_and_quiet_runs_get_no_warning(run, words):
    assert run(*TYPED, *words.split()).err == ""


@pytest.mark.parametrize("command", list(commands()), ids=lambda command: command.name)
def test_every_option_of_every_command_repeats_or_warns(run, command, monkeypatch):
    monkeypatch.setattr("gqcli.cli.groups.Command.invoke", lambda *_: None)
    options = [option for option in command.options if option.flags and option.value]
    words = [word for each in options for word in (each.flags[0], (*each.choices, "2")[0])]
    warned = [line.split()[1] for line in run(*command.name.split()[1:], *words, *words).err.splitlines()]
    assert len(warned) == sum(not option.repeats for option in options) > 0
    assert all(option.repeats or set(option.flags) & set(warned) for option in options)
