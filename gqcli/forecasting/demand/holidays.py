"""Which steps lie on or around a public holiday."""

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import as_micros
from gqcli.data.clock import NumberClock
from gqcli.data.duration import DAY
from gqcli.data.holidays import Holidays
from gqcli.data.panel import Panel
from gqcli.errors import UsageError

EDGES = np.array([-7, -2, -1, 0, 1, 2, 4])
"""In days from the holiday, where each place starts: the week before, each of four days, and two after."""
PLACES = len(EDGES) - 1
REACH = 14
"""In days: how far from its holiday a step of a week or more may lie."""


def holiday_count(holidays: Holidays | None) -> int:
    """The kinds of step: an ordinary one, and each place around each holiday."""
    return 1 if holidays is None else 1 + PLACES * holidays.count


def holiday_cells(panel: Panel, holidays: Holidays, horizon: int) -> Ints:
    """(series x (history + horizon)): the kind of each step, by the holiday that is nearest to it."""
    if isinstance(panel.clock, NumberClock):
        raise UsageError("--holidays needs a history with dates, and its times are plain numbers.")
    lasts, rows = np.unique(panel.last, return_inverse=True)
    times = panel.clock.shift(lasts[:, None], np.arange(1 - panel.level.shape[1], horizon + 2))
    days = as_micros(times) // DAY
    day, length = days[:, :-1], np.diff(days, axis=1)
    length = np.where(length < 7, 1, length)
    after = np.searchsorted(holidays.days, day).clip(1, len(holidays.days) - 1)
    ahead, behind = (-((holidays.days[at] - day) // length) for at in (after, after - 1))
    nearer = np.abs(ahead) <= np.abs(behind)
    offset, kind = np.where(nearer, ahead, behind), holidays.kinds[after - ~nearer]
    place = np.searchsorted(EDGES, offset, side="right") - 1
    near = (place >= 0) & (place < PLACES) & (np.abs(offset) * length <= REACH)
    return np.where(near, 1 + PLACES * kind + place, 0)[rows]
