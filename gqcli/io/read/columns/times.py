"""A whole column of times. Each distinct text is read once, and the column settles what one text cannot."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.arrays import Floats, Ints, Mask
from gqcli.data.clock import Times
from gqcli.data.duration import DAY, MINUTE, SECOND
from gqcli.errors import InputError, UsageError
from gqcli.io.read.tables import names
from gqcli.io.read.tables.dates import ORDERS, is_date, split_stamp, time_of_day
from gqcli.io.read.tables.table import quoted

_PLAIN = r"^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$"
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?"
_OFFSET = r"(Z|[-+][01][0-9]:?[0-5][0-9])"
_NONE = np.iinfo(np.int64).min
_EPOCH = datetime(1970, 1, 1)
_SPREADSHEET_EPOCH = 25_569
"""1 January 1970 as a spreadsheet counts days."""


@dataclass(frozen=True)
class TimeValues:
    """For each text: microseconds as the clock showed them, or a plain number."""

    values: Times
    unread: Mask
    offsets: Ints | None = None
    """Minutes ahead of UTC, if the times have offsets."""

    @property
    def are_dates(self) -> bool:
        return bool(self.values.dtype == np.int64)

    def take(self, some: Ints) -> "TimeValues":
        return TimeValues(
            self.values[some], self.unread[some], None if self.offsets is None else self.offsets[some]
        )

    def complaint(self, text: str) -> str:
        """What to say about a text that is `unread`."""
        if not text:
            return "the time is blank. Fill it in, or delete the row."
        if time_of_day(text):
            return f"{quoted(text)} has no date. Add a column of dates."
        if not self.are_dates:
            return f"{quoted(text)} is not a date or a number. Correct it, or pass --date-format."
        return f"{quoted(text)} is not a date like the others. Correct it, or pass --date-format."


def read_times(
    texts: pa.Array, date_format: str | None, place: Callable[[int], str], *, title: str, regular: bool
) -> TimeValues:
    """Read distinct, trimmed texts. `place` says where one is; `regular` lets spacing tell day from month."""
    if date_format:
        return _by_format(texts.to_pylist(), date_format)
    texts = _as_periods(texts, title)
    is_plain = pc.match_substring_regex(texts, _PLAIN)
    if pc.sum(is_plain, min_count=0).as_py() > pc.sum(pc.not_equal(texts, ""), min_count=0).as_py() / 2:
        numbers = pc.replace_substring(pc.if_else(is_plain, texts, "nan"), ",", ".").cast(pa.float64())
        named_date = names.is_named(title, names.DATES)
        times = _from_numbers(texts, numbers.to_numpy(), named_date)
        if (
            named_date
            and not times.are_dates
            and pc.all(pc.match_substring_regex(texts, "^[0-9]{5,8}$")).as_py()
        ):
            raise InputError(
                f"{place(0)}: {texts[0]} looks like a date in a code. Pass --date-format, such as %y%m%d."
            )
        return times
    if iso := _from_iso(texts):
        return iso
    written = texts.to_pylist()
    days, micros, offsets = _stamps(written)
    day = days[:, _order(days, written, place, regular)]
    _refuse_half_swapped(day, written, place)
    return _joined(day, micros, offsets)


def _refuse_half_swapped(days: Ints, texts: list[str], place: Callable[[int], str]) -> None:
    """A foreign spreadsheet makes the wrong date of 01/02/2024, and leaves 13/02/2024 as text."""
    known = np.flatnonzero(days != _NONE)
    is_iso = np.array([texts[at][4:5] == "-" for at in known.tolist()], dtype=bool)
    dates = days[known].astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, month = (dates - months).astype(int), months.astype(int) % 12
    if is_iso.all() or (is_iso != (day < 12)).any():
        return
    swapped = np.where(is_iso, (months + (day - month)).astype("datetime64[D]") + month, dates)

    def is_sorted(values: Times) -> bool:
        return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())

    if len(known) > 5 and is_sorted(swapped) and not is_sorted(dates):
        at = int(known[np.argmax(swapped != dates)])
        raise InputError(
            f"{place(at)}: {texts[at]} and others seem to have day and month swapped, as when a spreadsheet "
            "opens another country's CSV. Use that CSV itself."
        )


def _as_periods(texts: pa.Array, title: str) -> pa.Array:
    """Under a name such as "week" or "month", 03.2024, W03 2024 and 202403 as ISO writes them."""
    for group, mark, letters in zip(names.PERIODS, ("-W", "-"), ("(?:wk?|kw|cw|week)", "[mp]"), strict=True):
        if names.is_named(title, (group,)):
            year, part = "((?:19|20)[0-9]{2})", f"(?:{letters} ?)?([0-9]{{1,2}})"
            iso = pc.replace_substring_regex(texts, f"(?i)^{year}[-/. ]?{part}$", rf"\1{mark}\2")
            iso = pc.replace_substring_regex(iso, f"(?i)^{part}[-/. ]{year}$", rf"\2{mark}\1")
            # 2024.1 may be October with its zero dropped, and 2024.25 a fraction of a year.
            is_decimal = pc.any(pc.match_substring_regex(texts, r"^[0-9]{4}\.[0-9]$")).as_py()
            if not is_decimal and np.mean([is_date(text) for text in iso[:200].to_pylist()]) > 0.9:
                return iso
    return texts


def are_coded_dates(cells: list[str]) -> bool:
    """Whether numbers read as 20240113 or as rising epoch seconds."""
    numbers = [cell for cell in cells if cell]
    if not numbers or not all(re.fullmatch("[0-9]{8,14}", cell) for cell in numbers):
        return False
    if all(cell[:2] in ("19", "20") and is_date(cell) for cell in numbers):
        return True
    values = np.array(numbers, dtype=float)
    steps = np.diff(values)
    return (
        len(steps) > 1
        and bool(_epoch_unit(values))
        and values.min() > 9e8
        and bool((steps > 0).all() or (steps < 0).all())
    )


def _from_iso(texts: pa.Array) -> TimeValues | None:
    """The quick way, if every text is ISO 8601 and all or none have an offset."""

    def micros(stamps: pa.Array, zone: str | None = None) -> Ints:
        return np.asarray(stamps.cast(pa.timestamp("us", zone)).cast(pa.int64()).to_numpy())

    if not pc.all(pc.match_substring_regex(texts, f"^{_ISO}{_OFFSET}?$")).as_py():
        return None
    try:
        if not re.search(f"{_OFFSET}$", texts[0].as_py()):
            return TimeValues(micros(texts), np.zeros(len(texts), dtype=bool))
        local = micros(pc.replace_substring_regex(texts, f"{_OFFSET}$", ""))
        return TimeValues(local, np.zeros(len(texts), dtype=bool), (local - micros(texts, "UTC")) // MINUTE)
    except pa.ArrowInvalid:
        return None


def _from_numbers(texts: pa.Array, numbers: Floats, named_date: bool) -> TimeValues:
    """Plain numbers, unless they are 20240113, 202401, epoch times, or a spreadsheet's days under "date"."""
    unread = ~(np.abs(numbers) < 1e100)
    known = numbers[~unread]
    if not len(known):
        return TimeValues(np.zeros(len(numbers)), unread)
    typical = float(np.median(known))
    months = known % 100
    if 190_000 < known.min() <= known.max() < 210_000 and np.isin(months, np.arange(1, 13)).all():
        texts = pc.replace_substring_regex(texts, "^(....)(..)$", r"\1-\2")
    if any(1900 <= typical / 10**digits < 2100 for digits in (2, 4, 8, 10)):
        days, micros, offsets = _stamps(texts.to_pylist())
        if np.mean(days[:, 0] != _NONE) > 0.9 or (named_date and (days[:, 0] != _NONE).any()):
            return _joined(days[:, 0], micros, offsets)
    numbers = np.where(unread, typical, numbers)
    if unit := _epoch_unit(known):
        return TimeValues(np.rint(numbers * unit).astype(np.int64), unread)
    if named_date and _SPREADSHEET_EPOCH < known.min() <= known.max() < 73_050:
        return TimeValues(np.rint((numbers - _SPREADSHEET_EPOCH) * 86_400).astype(np.int64) * SECOND, unread)
    return TimeValues(numbers, unread)


def _epoch_unit(numbers: Floats) -> float | None:
    """Microseconds in the unit that puts every number between 1973 and 2100."""
    units = (1e6, 1e3, 1, 1e-3)
    return next(
        (unit for unit in units if 1e14 <= numbers.min() * unit <= numbers.max() * unit < 4.1e15), None
    )


def _stamps(texts: list[str]) -> tuple[Ints, Ints, Ints]:
    """(texts x orders) days, microseconds into the day, and offsets; `_NONE` where there is none."""
    parts = np.full((len(texts), len(ORDERS) + 2), _NONE)
    for at, text in enumerate(texts):
        if stamp := split_stamp(text):
            parts[at] = [_NONE if part is None else part for part in (*stamp[0], *stamp[1:])]
    return parts[:, :-2], parts[:, -2], parts[:, -1]


def _joined(days: Ints, micros: Ints, offsets: Ints) -> TimeValues:
    """Times with an offset cannot be compared with times without one, so the fewer are unread."""
    unread, has_offset = days == _NONE, offsets != _NONE
    values = np.where(unread, 0, days) * DAY + np.where(unread, 0, micros)
    if has_offset.sum() <= (~unread).sum() / 2:
        return TimeValues(values, unread | has_offset)
    return TimeValues(values, unread | ~has_offset, np.where(has_offset, offsets, 0))


def _order(days: Ints, texts: list[str], place: Callable[[int], str], regular: bool) -> int:
    """The order that reads the most dates; among equals, the one that spaces them evenly."""
    valid = days != _NONE
    counts = valid.sum(axis=0)
    if counts[:2].max() > counts[2] / 2:
        # A slip such as 30-02-24 must not turn every other date round to year first.
        counts[2] = min(counts[2], counts[:2].max())
    best = int(counts.argmax())
    against = np.flatnonzero(valid[:, :2].any(axis=1) & ~valid[:, best])
    if len(against) > 1 or (len(against) and counts[0] == counts[1]):
        other = texts[int(np.argmax(valid[:, best] & ~valid[:, int(valid[against[0]].argmax())]))]
        raise InputError(
            f"{place(against[0])}: {quoted(texts[against[0]])} and {quoted(other)} have day and month in "
            "different orders. Write all dates one way, or pass --date-format."
        )
    rivals = [
        at for at in range(len(ORDERS)) if counts[at] == counts[best] and (days[:, at] != days[:, best]).any()
    ]
    if not rivals:
        return best
    evenness = {at: _evenness(days[valid[:, at], at]) for at in (best, *rivals)}
    first, second = sorted(evenness, key=lambda at: -evenness[at])[:2]
    if regular and evenness[first] >= 0.75 and evenness[first] > evenness[second]:
        return int(first)
    at = int(np.argmax((days[:, first] != days[:, second]) & valid[:, first] & valid[:, second]))
    readings = days[at, [first, second]].astype("datetime64[D]")
    formats = [_format_like(texts[at], ORDERS[order]) for order in (first, second)]
    raise InputError(
        f"{place(at)}: {texts[at]} can be {readings[0]} or {readings[1]}. "
        f"Pass --date-format {formats[0]} or {formats[1]}."
    )


def _evenness(days: Ints) -> float:
    """The share of gaps that are the commonest one, with all months taken as equally long."""
    gaps = np.diff(np.unique(days).astype(float))
    months = np.rint(gaps / 30.44)
    gaps = np.where((months > 0) & (np.abs(gaps - 30.44 * months) < 3), -months, gaps)
    return float(np.unique(gaps, return_counts=True)[1].max() / len(gaps)) if len(gaps) else 0.0


def _format_like(text: str, order: str) -> str:
    mark = next((letter for letter in text if letter in "-/."), "/")
    year = "Y" if re.search("[0-9]{4}", text) else "y"
    return mark.join(f"%{part}" for part in order.replace("y", year))


def _by_format(texts: list[str], date_format: str) -> TimeValues:
    """Texts that do not fit still follow its order of day and month, so one format serves two files."""
    try:
        datetime.strptime(datetime(2001, 2, 3).astimezone().strftime(date_format), date_format)
        fields = re.findall("%([dmyYbBjs])", date_format)
    except (ValueError, re.error):
        fields = []
    if not fields:
        raise UsageError(f"--date-format {quoted(date_format)} is not a format. Write it like %d/%m/%Y.")
    order = {"d": 0, "y": 2}.get(fields[0], 1)
    days, micros, offsets = _stamps(texts)
    day = days[:, order]
    for at, text in enumerate(texts):
        try:
            moment = datetime.strptime(text, date_format)
        except ValueError:
            continue
        day[at], micros[at] = divmod((moment.replace(tzinfo=None) - _EPOCH) // timedelta(microseconds=1), DAY)
        ahead = moment.utcoffset()
        if ahead is not None:
            offsets[at] = ahead // timedelta(microseconds=MINUTE)
    return _joined(day, micros, offsets)
