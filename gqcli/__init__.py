"""Forecast a stock level: where it will be, the chance that it runs out, and how much to add."""

import importlib
from typing import TYPE_CHECKING, Any

from gqcli.errors import InputError

if TYPE_CHECKING:
    from gqcli.api import backtest, fit, forecast, order
    from gqcli.core.queue.law import Law
    from gqcli.core.queue.process import Process

__version__ = "0.1.0"
__all__ = ["InputError", "Law", "Process", "__version__", "backtest", "fit", "forecast", "order"]

_HOMES = {
    "backtest": "gqcli.api",
    "fit": "gqcli.api",
    "forecast": "gqcli.api",
    "order": "gqcli.api",
    "Law": "gqcli.core.queue.law",
    "Process": "gqcli.core.queue.process",
}


def __getattr__(name: str) -> Any:
    """Numerics are imported at first use, so that `import gqcli` and `gqcli --help` are quick."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gqcli' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
