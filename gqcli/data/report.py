"""What a page or a file of metrics says about a run, beside its rows and notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from gqcli.data.fan import Fan


@dataclass(frozen=True)
class Report:
    """The rows of a forecast's report are its summary. A replay is `backtest --orders`."""

    kind: Literal["forecast", "order", "backtest", "replay"]
    sources: Sequence[str]
    risk: float = 1.0
    at_risk: Sequence[str] = ()
    """The series that --alert watches and that pass the risk, most urgent first."""
    fans: Sequence["Fan"] = ()
    last_readings: Mapping[str, Any] = field(default_factory=dict)
    """The time of each series' last row: ISO text, or a number if the times are not dates."""
    horizon: str | None = None
    """As the option gave it."""
    findings: Sequence[str] = ()
    """A backtest's verdict, a paragraph each."""
