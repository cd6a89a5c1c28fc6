"""The mean number in the M/QARCH/1 system, and what follows from it.

Every formula is the M/G/1 value plus an `extra` due to correlation. Keeping the two apart keeps
the digits of the wait at a light load.
"""

from dataclasses import dataclass

from gqcli.core.common.checks import check_stable
from gqcli.core.qarch.model import Services


@dataclass(frozen=True)
class Queue:
    services: Services
    arrival_rate: float

    def __post_init__(self) -> None:
        check_stable(self.arrival_rate, self.services.mean)

    @property
    def load(self) -> float:
        return self.arrival_rate * self.services.mean

    def _waiting(self, extra: float) -> float:
        return (1 + self.services.variation) * self.load**2 / (2 * (1 - self.load)) + extra

    def number(self, extra: float) -> float:
        """EQ = rho + d rho^2 / (2 (1 - rho)) + extra: Pollaczek and Khinchine's value if extra = 0."""
        return self.load + self._waiting(extra)

    def wait(self, extra: float) -> float:
        """EW = EQ / lambda - E v, by Little's law."""
        return self._waiting(extra) / self.arrival_rate

    def covariance(self, extra: float) -> float:
        """Of the number that a customer leaves behind and its service time (Theorem 6). Order 1."""
        return self.arrival_rate * self.services.variance + (1 - self.load) * extra / self.arrival_rate

    @property
    def _factor(self) -> float:
        """R / (1 - rho), which is a1 / ((1 - a1)(1 - rho)) at order 1."""
        return self.services.correlation_sum / (1 - self.load)

    @property
    def extra_upper(self) -> float:
        """f d rho^2 (Roth and Prabhu, Theorem 5). Order 1."""
        return self._factor * (1 + self.services.variation) * self.load**2

    @property
    def extra_lower(self) -> float:
        """f (d rho^2 - rho) (Theorem 5), which can be negative. Order 1."""
        return self.extra_upper - self._factor * self.load

    @property
    def extra_sharp(self) -> float:
        """The upper bound f (d - 1) rho^2, for any order."""
        return self._factor * self.services.variation * self.load**2

    def extra_given(self, shortfall: float) -> float:
        """The exact value at order 1, given E v - E(v | its customer leaves the system empty)."""
        return self.extra_sharp - self.shortfall_weight * shortfall

    @property
    def shortfall_weight(self) -> float:
        """f lambda (1 - rho)."""
        return self.services.correlation_sum * self.arrival_rate

    @property
    def settling(self) -> float:
        """Roughly how many customers pass before the queue forgets its state."""
        services = self.services
        noise = 1 + self.load**2 * min(services.variation, 100) * (1 + 2 * services.correlation_sum)
        return noise / (1 - self.load) ** 2 + len(services.weights) / (1 - services.memory)
