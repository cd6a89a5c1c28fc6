"""What a chart of one series shows."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats, Ints

CHANCES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Fan:
    """Steps count from 0 at the last known level. A wall or a step that does not exist is None."""

    series: str
    history: Floats
    """The recent levels, up to step 0."""
    bands: Floats
    """(step x CHANCES) quantiles, from step 0."""
    times: list[str]
    """The time of every step, from the first of the history to the horizon."""
    deliveries: Floats
    """The amount due at steps 1, 2, ..."""
    capacity: float | None
    threshold: float | None
    rising: bool
    """Whether the level is watched for a rise to the threshold."""
    chance: float
    """Of reaching the threshold by the horizon, or of running out if there is none."""
    risk: float
    risk_step: int | None
    sales: Floats | None = None
    """For a history with no levels: the demand of each of its steps."""
    order: tuple[int, float] | None = None
    """For an order list: the step at which today's order arrives, and its amount. `chance` ends there."""

    @property
    def past(self) -> Ints:
        return np.arange(1 - len(self.history), 1)

    @property
    def future(self) -> Ints:
        return np.arange(len(self.bands))

    def time(self, step: int) -> str:
        """The time of a step; empty outside the chart."""
        at = step + len(self.history) - 1
        return self.times[at] if 0 <= at < len(self.times) else ""

    @property
    def limits(self) -> tuple[float, float]:
        """The levels to show. A wall is among them if it is near enough not to flatten the rest."""
        others = [each for each in (self.threshold, self.sales) if each is not None]
        seen = np.hstack([self.history, self.bands.ravel(), *others])
        low, high = float(np.nanmin(seen)), float(np.nanmax(seen))
        reach = 2 * (high - low) or abs(high) or 1.0
        if low <= reach:
            low = min(low, 0.0)
        if self.capacity is not None and self.capacity <= high + reach:
            high = max(high, self.capacity)
        return low, high if high > low else low + reach

    @property
    def event(self) -> str:
        """What `chance` is the chance of."""
        if self.threshold is None:
            return "running out" if self.order is None else "running out before a new order"
        return f"{'rising' if self.rising else 'falling'} to {self.threshold:,.10g}"

    @property
    def verdict(self) -> str:
        """The risk, in a line."""
        chance = (
            "under 1%" if self.chance < 0.01 else "over 99%" if self.chance > 0.99 else f"{self.chance:.0%}"
        )
        passes = (
            "" if self.risk_step is None else f"; passes {100 * self.risk:g}% at {self.time(self.risk_step)}"
        )
        return f"Chance of {self.event}: {chance}{passes}"
