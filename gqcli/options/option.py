"""An option is a field of a dataclass, annotated with an Option. A field that is a dataclass is a group."""

import inspect
from collections.abc import Collection, Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, TypeVar

Group = TypeVar("Group")


@dataclass(frozen=True)
class Option:
    """The help of a field. Its flag is the field's name with hyphens, and its keyword the name itself."""

    help: str
    metavar: str | None = None
    heading: str | None = None
    count: bool = False
    """Whether the value is a whole number from 1 up, which may be written 1e6."""


def options_of(group: Any) -> Iterator[inspect.Parameter]:
    """The options of a group and of the groups in it, as keyword parameters."""
    for each in inspect.signature(group).parameters.values():
        if is_dataclass(each.annotation):
            yield from options_of(each.annotation)
        else:
            yield each.replace(kind=each.KEYWORD_ONLY)


def filled(group: type[Group], values: dict[str, Any]) -> Group:
    """The group, with the `values` that name its options."""
    kind: Any = group
    inner: dict[str, Any] = {field.name: field.type for field in fields(kind) if is_dataclass(field.type)}
    own = {field.name: values[field.name] for field in fields(kind) if field.name in values.keys() - inner}
    return group(**own, **{name: filled(each, values) for name, each in inner.items()})


def given(group: Any, names: Collection[str]) -> Iterator[str]:
    """Those of the named options, in a filled group or the groups in it, that are not at their defaults."""
    for field in fields(group):
        value = getattr(group, field.name)
        if is_dataclass(field.type):
            yield from given(value, names)
        elif field.name in names and (type(value) is not type(field.default) or value != field.default):
            yield field.name
