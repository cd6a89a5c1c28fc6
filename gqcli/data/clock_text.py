"""Clocks and times as the plain values that a saved model holds."""

import math
from dataclasses import asdict
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from gqcli.data.calendar_clocks import FixedClock, HalfMonthClock, MonthClock, TimetableClock
from gqcli.data.clock import Clock, NumberClock, Times
from gqcli.data.duration import WEEK, YEAR
from gqcli.errors import InputError

_KINDS: dict[type, str] = {
    NumberClock: "number",
    FixedClock: "fixed",
    MonthClock: "months",
    HalfMonthClock: "half_months",
    TimetableClock: "timetable",
}


def clock_to_dict(clock: Clock) -> dict[str, Any]:
    """The clock's kind and fields, ready for JSON. Lengths of time are in microseconds."""
    fields: Any = clock
    return {"kind": _KINDS[type(clock)], **asdict(fields)}


def clock_from_dict(saved: Any) -> Clock:
    """The clock that `clock_to_dict` described. Anything else is an InputError."""
    offset = saved.get("offset") if isinstance(saved, dict) else None
    if offset is None or _whole(offset, -1439, 1439):
        match saved:
            case {"kind": "number", "step": int(step) | float(step)} if 0 < step < 1e300:
                return NumberClock(float(step))
            case {"kind": "fixed", "step": step} if _whole(step, 1, 10_000 * YEAR):
                return FixedClock(step, offset)
            case {"kind": "months", "months": count, "day": day} if _whole(count, 1, 120_000) and _whole(
                day, 1, 31
            ):
                return MonthClock(count, day, offset)
            case {"kind": "half_months", "days": [a, b]} if _whole(a, 1, 15) and _whole(b, a + 14, a + 16):
                return HalfMonthClock((a, b), offset)
            case {"kind": "timetable", "slots": [*slots]} if _is_timetable(slots):
                return TimetableClock(tuple(slots), offset)
    raise InputError("the step is not one that gqcli writes")


def times_to_text(clock: Clock, times: Times) -> list[Any]:
    """ISO text or numbers, ready for JSON."""
    return list(clock.text(times).tolist())


def times_from_text(clock: Clock, texts: list[Any]) -> Times:
    """The times that `times_to_text` wrote. Anything else is an InputError."""
    try:
        if not isinstance(clock, NumberClock):
            return np.array(
                [face_time(datetime.fromisoformat(text), clock) for text in texts], "datetime64[us]"
            )
        if all(math.isfinite(text) for text in texts):
            return np.array(texts, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"a time does not go with the step {clock.label}")


def face_time(moment: datetime, clock: Clock) -> Times:
    """What the clock shows at `moment`. Unless both have an offset, they are taken to share one."""
    face = np.array(moment.replace(tzinfo=None), dtype="datetime64[us]")
    ahead = moment.utcoffset()
    if ahead is None or clock.offset is None:
        return face
    return face - np.timedelta64(ahead) + np.timedelta64(clock.offset, "m")


def _whole(value: Any, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _is_timetable(slots: list[Any]) -> bool:
    return (
        bool(slots)
        and all(_whole(slot, 0, WEEK - 1) for slot in slots)
        and all(a < b for a, b in pairwise(slots))
    )
