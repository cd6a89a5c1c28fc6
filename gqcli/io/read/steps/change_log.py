"""Dated levels that were written only when the level changed, told apart from readings with gaps."""

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.calendar_clocks import as_micros
from gqcli.data.clock import NumberClock
from gqcli.data.duration import DAY
from gqcli.io.read.steps.spacing import RECENT
from gqcli.io.read.steps.stepping import Timeline, step_length

FEWEST_FALLS = 12
FALLS = 0.75
"""The least share of the changes. A stock that is refilled more often cannot fall far in any gap."""
PAUSES = 0.35
"""The least share of the rows that come after a step with none."""
GROWTH = 0.4
"""Between readings a stock falls in proportion to the gap. In a log, as less than this power of it."""


def are_change_logs(line: Timeline, levels: Floats) -> Mask:
    """For (series x rows) levels: those in which every row is a change, no larger for a longer wait."""
    logs = np.zeros(len(levels), dtype=bool)
    spacing = line.spacing
    if spacing is None or spacing.is_log or isinstance(spacing.clock, NumberClock):
        return logs
    if (
        len(line.times) <= FEWEST_FALLS
        or step_length(spacing.clock) != DAY
        or as_micros(line.times[-1]) % DAY
    ):
        return logs
    times = line.times[-RECENT:]
    gaps = np.diff(spacing.clock.steps_between(times[0], times))
    if np.mean(gaps > 1.5) < PAUSES:
        return logs
    for series, changes in enumerate(np.diff(levels[:, -RECENT:], axis=1)):
        fell = changes < 0
        if fell.sum() >= max(FEWEST_FALLS, FALLS * len(gaps)) and np.mean(np.abs(changes) > 0) > 0.95:
            waits, falls = np.log(gaps[fell]), np.log(-changes[fell])
            logs[series] = np.ptp(waits) > 0.5 and np.cov(waits, falls)[0, 1] < GROWTH * waits.var()
    return logs
