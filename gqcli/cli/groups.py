"""Show typer the groups of options that a command takes."""

import functools
import inspect
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand

from gqcli.cli.messages import say
from gqcli.errors import flag
from gqcli.options.option import Option, filled, options_of


class Command(TyperCommand):
    """A command that warns when an option that holds one value is given several."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        uses = Counter(self.make_parser(ctx).parse_args(list(args))[2])
        rest = super().parse_args(ctx, args)
        for option, count in uses.items():
            is_single = not (option.multiple or getattr(option, "is_flag", False))
            if count > 1 and is_single and not (ctx.params.get("quiet") or ctx.resilient_parsing):
                say(
                    "warning",
                    f"{option.opts[0]} is given {count} times and takes one value. The last is used.",
                )
        return rest


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each dataclass parameter of `command` as its options, and rebuild it for the call."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }
    flat = [
        _for_typer(option)
        for name, each in parameters.items()
        for option in (options_of(groups[name]) if name in groups else [each])
    ]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(
            **{name: filled(groups[name], values) if name in groups else values[name] for name in parameters}
        )

    run.__dict__["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _for_typer(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, declared = get_args(parameter.annotation)
    if isinstance(declared, Option):
        declared = typer.Option(
            flag(parameter.name),
            metavar=declared.metavar,
            help=declared.help,
            rich_help_panel=declared.heading,
            parser=whole if declared.count else None,
        )
    return parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=Annotated[kind, declared])


def whole(text: str | int) -> int:
    """The value of an option that counts something: 1000000, 1_000_000 or 1e6."""
    try:
        value = float(text)
    except (ValueError, OverflowError):
        value = math.nan
    if not (value >= 1 and value.is_integer()):
        raise typer.BadParameter(f'"{text}" is not a whole number from 1 up.')
    return int(value)
