"""Options as the keywords of a Python function."""

import inspect
from collections.abc import Callable, Mapping
from datetime import timedelta
from enum import Enum
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, get_args

from gqcli.data.duration import duration_label
from gqcli.errors import UsageError, flag
from gqcli.options.option import Group, Option, filled, options_of

Function = TypeVar("Function", bound=Callable[..., Any])


def keywords_of(group: type) -> Callable[[Function], Function]:
    """Show the options of a group in a function's signature, in place of its `**keywords`."""

    def show(function: Function) -> Function:
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        more = [each.replace(annotation=each.empty) for each in options_of(group) if each.name not in own]
        function.__dict__["__signature__"] = signature.replace(parameters=[*own.values(), *more])
        return function

    return show


def from_keywords(group: type[Group], **keywords: Any) -> Group:
    """The group as the command line would have filled it. None is a keyword that was not given."""
    kinds = {each.name: get_args(each.annotation) for each in options_of(group)}
    for name in keywords.keys() - kinds.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    given = {name: value for name, value in keywords.items() if value is not None}
    return filled(group, {name: _as_typed(name, value, *kinds[name]) for name, value in given.items()})


def _as_typed(name: str, value: Any, kind: Any, option: Option) -> Any:
    """A frame stays a frame, where the command line would name a file."""
    if option.metavar == "FILE" and not (isinstance(value, str | PathLike) or hasattr(value, "columns")):
        raise TypeError(f"{name} must be a pandas DataFrame or a path, not {type(value).__name__}")
    if kind == list[str] | None:
        if isinstance(value, Mapping):
            return [f"{key}={each}" for key, each in value.items()]
        several = (
            hasattr(value, "__iter__") and not isinstance(value, str) and getattr(value, "ndim", None) != 0
        )
        return [str(each) for each in (value if several else [value])]
    kind = (get_args(kind) or [kind])[0]
    if kind is str and isinstance(value, timedelta):
        return duration_label(value // timedelta(microseconds=1))
    if issubclass(kind, Enum):
        choices = [choice.value for choice in kind]
        if value not in choices:
            raise UsageError(f'{flag(name)} must be {" or ".join(choices)}, not "{value}".')
        return kind(value)
    return kind(value) if kind in (str, float, Path) and not hasattr(value, "columns") else value
