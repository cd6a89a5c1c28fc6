"""Whether an export has stopped, or an item has dropped out of it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from gqcli.arrays import Ints
from gqcli.data.calendar_clocks import as_micros, as_times
from gqcli.data.duration import DAY, HOUR, MINUTE, Duration, parse_duration
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.keys import TimeColumn
from gqcli.io.read.series.survey import Survey
from gqcli.io.read.tables.table import quoted

STALE_TIME, STALE_ROWS = 28 * DAY, 100
"""A series is stale once it has missed the less of these, and three times its longest recent pause."""


def now(offset: int | None = None) -> int:
    """Microseconds, as a clock that many minutes ahead of UTC shows them, or else this machine's."""
    if offset is None:
        return int(as_micros(np.array(datetime.now())))
    return int(as_micros(np.array(datetime.now(UTC).replace(tzinfo=None)))) + offset * MINUTE


def parse_age(text: str) -> Duration:
    if duration := parse_duration("--max-age", text):
        return duration
    raise UsageError(f"--max-age {quoted(text)} is not a duration, such as 12h, 2d, 1bd or 1w.")


def check_age(name: str, column: TimeColumn | None, survey: Survey, text: str) -> None:
    """Rows with no value do not count. Dates with no time of day are aged in whole days."""
    if column is None or not column.times.are_dates:
        raise InputError(f"{name}: --max-age needs dates, and this history has none. Name them with --time.")
    read, limit = column.times, parse_age(text)
    codes = np.flatnonzero((survey.filled > 0) & ~read.unread)
    if not len(codes):
        return
    code = codes[(read.values - (0 if read.offsets is None else read.offsets * MINUTE))[codes].argmax()]
    newest, moment = int(read.values[code]), now(None if read.offsets is None else int(read.offsets[code]))
    if not (read.values[codes] % DAY).any():
        moment -= moment % DAY
    age = moment - newest
    if limit.business_days:
        age = DAY * int(np.busday_count(*as_times(np.array([newest, moment])).astype("datetime64[D]")))
    if age > limit.length:
        day = np.datetime_as_string(as_times(newest), unit="m" if newest % DAY else "D")
        days, hours = (moment - newest) // DAY, (moment - newest) / HOUR
        old = f"{days:,} days" if days > 1 else f"{hours:.3g} hours"
        raise InputError(
            f"{name}: the newest row, of {day}, is {old} old, past --max-age {text}. Check the export."
        )


@dataclass
class LastReadings:
    """The series that end long before the history does, which is known only once all have been seen."""

    newest: int | None = None
    _ends: list[tuple[int, int, Ints]] = field(default_factory=list)

    def add(self, times: Ints, series: Ints) -> None:
        """`series` are those that have these times and still hold some stock."""
        last, gaps = int(times[-1]), np.diff(times[-30:])
        self.newest = last if self.newest is None else max(self.newest, last)
        patience = STALE_TIME if len(gaps) < 3 else min(STALE_TIME, STALE_ROWS * int(gaps.mean()))
        if len(series):
            self._ends.append((last, max(patience, 3 * int(gaps.max(initial=0))), series))

    def warn(self, ids: list[str], notes: Notes) -> None:
        newest = self.newest or 0
        stale = [(last, series) for last, patience, series in self._ends if newest - last > patience]
        if stale:
            stale.sort(key=lambda end: end[0])
            oldest, end = np.datetime_as_string(as_times(np.array([stale[0][0], newest])), unit="D")
            since = f"as early as {oldest}" if stale[0][0] < stale[-1][0] else oldest
            notes.warn(
                f"the last level is from {since}, though other series go on to {end}. "
                "The forecast starts from there. Add a row for today, or leave the series out.",
                *(ids[code] for _, series in stale for code in series.tolist()),
            )
