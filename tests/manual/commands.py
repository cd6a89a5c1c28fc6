"""The program's commands and options as plain values, read from their declarations."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, get_args, get_origin

import typer

from gqcli.cli import app


@dataclass(frozen=True)
class Option:
    """An option, or the FILE argument, which has no `flags`. A switch has no `value`."""

    flags: tuple[str, ...]
    value: str
    choices: tuple[str, ...]
    repeats: bool
    required: bool
    default: Any
    help: str
    heading: str


@dataclass(frozen=True)
class Command:
    name: str
    help: str
    options: tuple[Option, ...]


def program():
    """The parser of the whole command line."""
    return typer.main.get_command(app.build())


def commands(group=None, above="gqcli") -> Iterator[Command]:
    for name, command in (group or program()).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{above} {name}")
        else:
            declared = inspect.signature(command.callback).parameters
            options = tuple(_option(each, declared[each.name]) for each in command.params)
            yield Command(f"{above} {name}", command.help, options)


def _option(parsed, declared: inspect.Parameter) -> Option:
    kinds = list(_kinds(get_args(declared.annotation)[0]))
    enums = [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, Enum)]
    choices = tuple(choice.value for kind in enums for choice in kind)
    required = declared.default is inspect.Parameter.empty
    return Option(
        flags=tuple(sorted((flag for flag in parsed.opts if flag.startswith("-")), key=len)),
        value="" if bool in kinds else parsed.metavar or "|".join(choices) or parsed.name.upper(),
        choices=choices,
        repeats=list in kinds,
        required=required,
        default=None if required or declared.default is False else declared.default,
        help=parsed.help or "",
        heading=getattr(parsed, "rich_help_panel", None) or "Options",
    )


def _kinds(annotation) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for part in get_args(annotation):
        yield from _kinds(part)
