"""What a run has to say beside its rows."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Collected during a run and shown once at its end, so that no lower layer prints.

    `details` are for --verbose. `hints` suggest a better use. `warnings` cast doubt on the result.
    Hints and warnings map each message to the series it concerns, so that a thousand series
    share one line. `failures` maps each series that got no rows to the reason.
    """

    details: list[str] = field(default_factory=list)
    hints: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    premises: set[str] = field(default_factory=set)
    """Never shown: what the input settled as a whole. Its parts can be read apart if they agree on it."""
    tips: dict[str, list[str]] = field(default_factory=dict)
    """Hints that an ordinary run has every night. Only a terminal and --verbose show them."""

    def detail(self, message: str) -> None:
        if message not in self.details:
            self.details.append(message)

    def hint(self, message: str, *series: str) -> None:
        self.hints.setdefault(message, []).extend(series)

    def tip(self, message: str, *series: str) -> None:
        self.tips.setdefault(message, []).extend(series)

    def warn(self, message: str, *series: str) -> None:
        self.warnings.setdefault(message, []).extend(series)

    def fail(self, series: str, reason: str) -> None:
        self.failures.setdefault(series, reason)

    def absorb(self, other: "Notes") -> None:
        """Add what another process collected."""
        for message in other.details:
            self.detail(message)
        for message, series in other.hints.items():
            self.hint(message, *series)
        for message, series in other.tips.items():
            self.tip(message, *series)
        for message, series in other.warnings.items():
            self.warn(message, *series)
        for name, reason in other.failures.items():
            self.fail(name, reason)
