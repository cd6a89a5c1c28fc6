"""The geometry of a fan chart, for chart.svg to draw."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.fan import Fan
from gqcli.io.write.page.words import exact

WIDTH, HEIGHT = 440, 220
TOP, BOTTOM, RIGHT = 20, 186, 408
"""The edges of the plot. The left one depends on the labels."""
CHARACTER = 7
"""The width of a digit in a label."""
LEAST_ROOM = 12
"""Characters from one time on the axis to the next."""
MOST_POINTS = 400
"""A longer curve is thinned: it has more points than the chart has pixels."""


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    text: str

    @property
    def anchor(self) -> str:
        """The side of the text to put at x, so that it stays in the picture."""
        half = CHARACTER * len(self.text) / 2
        return "end" if self.x + half > WIDTH else "start" if self.x < half else "middle"


@dataclass(frozen=True)
class Chart:
    """Places are in the units of the SVG's view box."""

    fan: Fan
    width, height, top, bottom, right = WIDTH, HEIGHT, TOP, BOTTOM, RIGHT

    @cached_property
    def limits(self) -> tuple[float, float]:
        low, high = self.fan.limits
        return low, high + 0.13 * (high - low)

    @cached_property
    def levels(self) -> list[float]:
        """Up to six round levels."""
        low, high = self.limits
        power = 10 ** math.floor(math.log10((high - low) / 5))
        gap = next(power * times for times in (1, 2, 5, 10) if 5 * power * times >= high - low)
        return [gap * at for at in range(math.ceil(low / gap), math.floor(high / gap) + 1)]

    @cached_property
    def left(self) -> int:
        return 8 + CHARACTER * max(len(exact(level)) for level in self.levels)

    def x(self, step: float) -> float:
        first, last = 1 - len(self.fan.history), len(self.fan.bands) - 1
        return round(self.left + (RIGHT - self.left) * float(step - first) / (last - first), 1)

    def y(self, level: float) -> float:
        low, high = self.limits
        return round(BOTTOM - (BOTTOM - TOP) * float(level - low) / (high - low), 1)

    @property
    def level_ticks(self) -> list[Mark]:
        return [Mark(self.left - 6, self.y(level), exact(level)) for level in self.levels]

    @property
    def time_ticks(self) -> list[Mark]:
        """The last reading, and times at even distances from it that leave room for their labels."""
        steps = np.append(self.fan.past, self.fan.future[1:]).tolist()
        room = CHARACTER * max(LEAST_ROOM, len(self.fan.times[-1].partition(" ")[0]) + 2)
        gap = math.ceil(room * (len(steps) - 1) / (RIGHT - self.left))
        if gap <= steps[-1]:
            gap = steps[-1] // (steps[-1] // gap)
        return [Mark(self.x(step), BOTTOM + 16, self.fan.time(step)) for step in steps if step % gap == 0]

    @property
    def history(self) -> str:
        """A gap breaks the line. Each piece starts with a step of no length, so a lone level is a dot."""
        places = _extremes(self.fan.history)
        points = zip(self.fan.past[places].tolist(), self.fan.history[places].tolist(), strict=True)
        path, drawing = "", False
        for step, level in points:
            if math.isfinite(level):
                point = f"{self.x(step):g},{self.y(level):g}"
                path += f"L{point}" if drawing else f"M{point}h0"
            drawing = math.isfinite(level)
        return path

    @property
    def sales(self) -> str:
        """A stroke up from zero for each step that had any."""
        sold = np.nan_to_num(self.fan.sales if self.fan.sales is not None else np.zeros(0))
        places = [at for at in _extremes(sold).tolist() if sold[at] > 0]
        return "".join(f"M{self.x(at + 1 - len(sold)):g},{self.y(0):g}V{self.y(sold[at]):g}" for at in places)

    @property
    def bar_width(self) -> float:
        return round(max(0.8, 0.7 * (self.x(1) - self.x(0))), 1)

    def curve(self, quantile: int, backward: bool = False) -> str:
        """The points of one of the fan's quantiles."""
        levels = self.fan.bands[:, quantile]
        steps = _extremes(levels).tolist()[:: -1 if backward else 1]
        return " ".join(f"{self.x(step):g},{self.y(levels[step]):g}" for step in steps)

    @property
    def walls(self) -> Iterator[Mark]:
        for name, level in ("capacity", self.fan.capacity), ("threshold", self.fan.threshold):
            if level is not None and level <= self.limits[1]:
                yield Mark(self.left + 4, self.y(level), f"{name} {exact(level)}")

    @property
    def deliveries(self) -> list[Mark]:
        """At most one to a pixel."""
        steps = np.flatnonzero(self.fan.deliveries) + 1
        places = [self.x(step) for step in steps.tolist()]
        texts = [f"+{exact(float(f'{self.fan.deliveries[step - 1]:.7g}'))}" for step in steps]
        # An amount is written only where it has room, and today's order comes first.
        taken, room = [self.order.x] if self.order else [], CHARACTER * max(map(len, texts), default=0)
        for at, x in enumerate(places):
            if any(abs(x - other) < room for other in taken):
                texts[at] = ""
            else:
                taken.append(x)
        marks = [
            Mark(x, self.y(self.fan.bands[step, 2]), text)
            for x, step, text in zip(places, steps, texts, strict=True)
        ]
        return list({round(mark.x): mark for mark in marks[::-1]}.values())

    @property
    def order(self) -> Mark | None:
        step, amount = self.fan.order or (0, 0)
        return Mark(self.x(step), self.y(self.fan.bands[step, 2]), f"+{exact(amount)}") if amount else None

    @property
    def risk(self) -> Mark | None:
        step = self.fan.risk_step
        return None if step is None else Mark(self.x(step), TOP - 7, f"at risk {self.fan.time(step)}")


def _extremes(levels: Floats) -> Ints:
    """The places to draw: the ends, and the lowest and the highest of each short stretch."""
    if len(levels) <= MOST_POINTS:
        return np.arange(len(levels))
    places = {0, len(levels) - 1}
    for first, end in pairwise(np.linspace(0, len(levels), MOST_POINTS // 2).astype(int)):
        stretch = levels[first:end]
        known = np.isfinite(stretch).any()
        places |= {first + np.nanargmin(stretch), first + np.nanargmax(stretch)} if known else {first}
    return np.array(sorted(places))
