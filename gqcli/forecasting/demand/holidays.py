"""What public holidays do to demand, on the day and around it."""

import numpy as np

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.calendar_clocks import as_micros
from gqcli.data.clock import NumberClock
from gqcli.data.duration import DAY
from gqcli.data.holidays import Holidays
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.demand.trust import trusted

BEFORE, AFTER = 7, 3
"""The steps on either side of a holiday that may feel it."""
PLACES = BEFORE + 1 + AFTER
REACH = 14
"""In days: how far from its holiday a step of a week or more may lie."""
LEAST = 1e-6
"""A factor stays above zero, so that it can be taken out again."""
HOLIDAY_SIGNAL = 0.02
"""The variance that holidays' effects are taken to have, before any evidence."""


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
    place = offset + BEFORE
    near = (place >= 0) & (place < PLACES) & (np.abs(offset) * length <= REACH)
    return np.where(near, 1 + PLACES * kind + place, 0)[rows]


def holiday_factors(
    amount: Floats, expected: Floats, cells: Ints, years: Ints, count: int, pooled: Mask
) -> Floats:
    """(series x kinds of step): what all holidays have in common at each place, times what each adds."""
    series, cycles = len(amount), int(years.max()) + 1
    places = (np.arange(series)[:, None] * cycles + years) * count + cells
    sums = np.array(
        [np.bincount(places.ravel(), each.ravel(), series * cycles * count) for each in (amount, expected)],
        float,
    )
    sums = sums.reshape(2, series, cycles, count)[..., 1:]
    signal, vouched = np.where(pooled, 0.0, HOLIDAY_SIGNAL), np.ones(series, bool)
    by_place = sums.reshape(2, series, -1, PLACES)
    common = np.tile(trusted(by_place[0], by_place[1], signal, vouched).factors, (count - 1) // PLACES)
    own = trusted(sums[0], sums[1] * common[:, None], signal, vouched).factors
    return np.pad(np.maximum(common * own, LEAST), ((0, 0), (1, 0)), constant_values=1)
