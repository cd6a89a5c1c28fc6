"""Lengths of time, as typed in --step and --horizon. Fixed lengths are counted in microseconds."""

import re
from dataclasses import dataclass

from gqcli.errors import UsageError

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = 31_556_952 * SECOND
MONTH = YEAR // 12

_FIXED = {"w": WEEK, "d": DAY, "h": HOUR, "min": MINUTE, "s": SECOND, "ms": 1000, "us": 1}
_MONTHS = {"mo": 1, "q": 3, "y": 12}
_SPELLINGS = {
    "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d", "b": "bd",
    "wk": "w", "week": "w", "mon": "mo", "month": "mo", "quarter": "q", "yr": "y", "year": "y",
}  # fmt: skip
_UNIT_NAMES = {
    "d": "(cal(endar)?)?(days?|dys?)|daily|(kalender)?tagen?|tag|jours?|d[ií]as?",
    "bd": "(business|bus|work(ing)?|week|b)days?|wd|(arbeits|werk)tag(en?)?",
    "w": "weekly|wochen?|semaines?|semanas?",
    "mo": "monthly|mths?|monat(en?)?|mois|mes(es)?",
    "y": "yearly|annual|annum|pa|jahr(en?)?",
}
_UNITS = {*_FIXED, *_MONTHS, "bd"}
_DURATION = re.compile(r"([0-9]{1,18}(?:\.[0-9]{0,18})?|\.[0-9]{1,18})? ?([a-z]+)")
_LONGEST = 1000 * YEAR


@dataclass(frozen=True)
class Duration:
    """Exactly one field is positive."""

    micros: int = 0
    months: int = 0
    business_days: int = 0

    @property
    def length(self) -> int:
        """Microseconds, taking a month at its average."""
        return self.micros + self.months * MONTH + self.business_days * DAY


def parse_duration(option: str, text: str) -> Duration | None:
    """Read 90s, 15min, 6h, 30d, 10bd, 8w, 3mo, 1q or 2y. None if `text` is no duration."""
    match = _DURATION.fullmatch(text.strip().lower())
    if not match:
        return None
    count, word = float(match[1] or 1), match[2]
    if word == "m":
        raise UsageError(f"{option} {text} can be minutes or months. Write {count:g}min or {count:g}mo.")
    unit = word if word in _UNITS else _SPELLINGS.get(word.removesuffix("s"), word.removesuffix("s"))
    if unit not in _UNITS:
        return None
    if unit in _FIXED:
        duration = Duration(micros=round(count * _FIXED[unit]))
    elif (whole := count * _MONTHS.get(unit, 1)) % 1:
        raise UsageError(f"{option} {text}: months and business days must be whole. Use days, as in 45d.")
    else:
        duration = Duration(business_days=int(whole)) if unit == "bd" else Duration(months=int(whole))
    if not 0 < duration.length <= _LONGEST:
        raise UsageError(f"{option} {text} must be longer than zero and at most 1,000 years.")
    return duration


def parse_unit(words: str) -> Duration | None:
    """One of a unit of time, as a table may name it: d, weeks, working days, Tage. None if it is none."""
    key = re.sub(r"[\W_]+", "", words.casefold())
    unit = next((unit for unit, pattern in _UNIT_NAMES.items() if re.fullmatch(pattern, key)), key)
    return parse_duration("", unit) if unit.isalpha() and unit != "m" else None


def duration_label(micros: int) -> str:
    """A fixed length in the largest unit that divides it."""
    return next(f"{micros // size}{unit}" for unit, size in _FIXED.items() if micros % size == 0)
