"""Whether an export has stopped: the age of a history's newest row."""

from datetime import UTC, datetime

import numpy as np

from gqcli.data.calendar_clocks import as_micros, as_times
from gqcli.data.duration import DAY, HOUR, MINUTE, Duration, parse_duration
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.keys import TimeColumn
from gqcli.io.read.series.survey import Survey
from gqcli.io.read.tables.table import quoted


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
