"""One date or time of day, as people write it."""

import re
from datetime import date
from functools import lru_cache

from gqcli.data.duration import DAY, HOUR, MINUTE, SECOND

ORDERS = ("dmy", "mdy", "ymd")
"""The ways to read three numbers when no four-digit year comes first."""

Days = tuple[int | None, ...]
"""Days since 1970 under each of the ORDERS; None where that order gives no date."""

_EPOCH = date(1970, 1, 1).toordinal()
_NO_DAY: Days = (None,) * len(ORDERS)
_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro",
    "february februar février févr febrero fevereiro fev",
    "march märz mär mrz mars marzo março",
    "april avril avr abril abr",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet juil julio julho",
    "august août agosto ago",
    "september sept septembre septiembre setembro set",
    "october oktober okt octobre octubre outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"([0-9]{1,2})(?::([0-9]{1,2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)?|(?= ?[ap]))\s?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?(?:([-+])([0-9]{1,2}):?([0-9]{2})?)?(?: utc)?"
)
_TIME_START = re.compile(r"(?:,?\s+(?:at )?|(?<=[0-9])[t_])(?=[0-9]{1,2}(?::| ?[ap]\.?m))")
_COMPACT = re.compile(r"([0-9]{8})[t _]?([0-9]{2})([0-9]{2})([0-9]{2})?(z?)")


def split_stamp(text: str) -> tuple[Days, int, int | None] | None:
    """The day under each order, the microseconds into it, and the UTC offset in minutes if one is given."""
    text = text.strip().lower()
    if len(text) > 60:
        return None
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5]}"
    day, *time = _TIME_START.split(text, maxsplit=1)
    days, moment = _days(day), time_of_day(time[0]) if time else (0, None)
    return None if days == _NO_DAY or moment is None else (days, *moment)


def is_date(text: str) -> bool:
    return split_stamp(text) is not None


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Microseconds since midnight, and the UTC offset in minutes if one is given."""
    match = _TIME.fullmatch(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if match[5]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match[5] == "p")
    micros = hour * HOUR + minute * MINUTE + second * SECOND + int((match[4] or "").ljust(6, "0")[:6])
    hours_ahead, minutes_ahead = int(match[8] or 0), int(match[9] or 0)
    if micros > DAY or minute > 59 or second > 60 or hours_ahead > 18 or minutes_ahead > 59:
        return None
    offset = (60 * hours_ahead + minutes_ahead) * (-1 if match[7] == "-" else 1)
    return micros, offset if match[6] or match[7] else None


@lru_cache(maxsize=4096)
def _days(text: str) -> Days:
    text = _WEEKDAY.sub("", text)
    if match := re.fullmatch(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\.?", text):
        first, mark, second, year = match.groups()
        return (
            _day(year, int(second), int(first)),
            _day(year, int(first), int(second)) if mark != "." or int(second) > 12 else None,
            _day(first, int(second), int(year)) if mark == "-" and len(text) == 8 else None,
        )
    return (_numbered_day(text) if not re.search(r"[^\W\dqwm]", text) else _named_day(text),) * len(ORDERS)


def _numbered_day(text: str) -> int | None:
    """2024-01-13, 20240113, 2024-01, 01/2024, 2024M01, 2024-W03, 2024-Q1 and Q1 2024."""
    if match := re.fullmatch(
        r"([0-9]{4})(?:[-/. ] ?([0-9]{1,2})[-/. ] ?([0-9]{1,2})|([0-9]{2})([0-9]{2}))", text
    ):
        return _day(match[1], int(match[2] or match[4]), int(match[3] or match[5]))
    if match := re.fullmatch(r"([0-9]{4})[-/m]([0-9]{1,2})|([0-9]{1,2})[-/]([0-9]{4})", text):
        return _day(match[1] or match[4], int(match[2] or match[3]), 1, earliest=1800)
    if match := re.fullmatch(r"([0-9]{4})[- /]?q([1-4])|q([1-4])[- /]?([0-9]{4})", text):
        return _day(match[1] or match[4], 3 * int(match[2] or match[3]) - 2, 1)
    if match := re.fullmatch(r"([0-9]{4})[- ]?w([0-9]{1,2})(?:-?([1-7]))?", text):
        try:
            return date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1)).toordinal() - _EPOCH
        except ValueError:
            return None
    return None


def _named_day(text: str) -> int | None:
    """01-Jan-10, Aug 20, 1982, 3rd March 2024, 2024-Jan-13, 2024年1月13日, Jan 2024 and Jan-24."""
    if match := re.fullmatch(r"([0-9]{4})年([0-9]{1,2})月(?:([0-9]{1,2})日)?", text):
        return _day(match[1], int(match[2]), int(match[3] or 1))
    parts = re.findall(r"[0-9]+|[^\W\d_]+|[^-/.,' ]", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b| de\b", "", text))
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(months) != 1 or len(numbers) != len(parts) - 1:
        return None
    match numbers:
        case [year] if len(year) == 4 or (parts[0] != year and "-" in text):
            return _day(year, months[0], 1)
        case [year, day] if len(year) == 4:
            return _day(year, months[0], int(day))
        case [day, year]:
            return _day(year, months[0], int(day))
    return None


def _day(year: str, month: int, day: int, earliest: int = 1) -> int | None:
    """A year of two digits is in 1969 to 2068, as in POSIX."""
    full = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    if len(year) not in (2, 4) or full < earliest or (earliest > 1 and full > 2200):
        return None
    try:
        return date(full, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None
