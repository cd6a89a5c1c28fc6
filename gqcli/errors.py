"""The errors that users see. Each message names the cause and says what to do, in a line or two."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """The data, a file or the model cannot give an answer. Exit status 1."""


class UsageError(InputError):
    """An option is malformed, or does not go with another. Exit status 2."""


def flag(name: str) -> str:
    """The option of that name, as users type it and messages name it."""
    return f"--{name.replace('_', '-')}"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as missing:
        raise InputError(
            f'{purpose} needs the "{extra}" extra. In a clone of gqcli, run: pip install ".[{extra}]"'
        ) from missing
