import json

import numpy as np
import pytest

from gqcli.data.calendar_clocks import FixedClock, MonthClock, business_days
from gqcli.data.clock import NumberClock
from gqcli.data.clock_text import clock_from_dict, clock_to_dict, times_from_text, times_to_text
from gqcli.data.duration import DAY, HOUR, WEEK
from gqcli.data.horizon import horizon_steps, parse_horizon
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import InputError, UsageError

FRIDAY = np.array(["2024-05-31"], dtype="datetime64[us]")
CLOCKS = [FixedClock(HOUR, -330), FixedClock(WEEK), MonthClock(3, 31), business_days(), NumberClock(0.5)]


def last_of(clock):
    return np.array([2.5]) if isinstance(clock, NumberClock) else FRIDAY


def steps(text, clock):
    panel = Panel(np.array(["a"], dtype=object), clock, last_of(clock), np.ones((1, 1)))
    return horizon_steps(parse_horizon(text), panel)[0]


@pytest.mark.parametrize("clock", CLOCKS)
def test_steps_between_undoes_shift(clock):
    moves = np.arange(-30, 30)
    last = last_of(clock)[:, None]
    assert clock.steps_between(last, clock.shift(last, moves)).tolist() == [moves.tolist()]


@pytest.mark.parametrize("clock", CLOCKS)
def test_clocks_and_times_survive_json(clock):
    saved, texts = json.loads(json.dumps([clock_to_dict(clock), times_to_text(clock, last_of(clock))]))
    assert clock_from_dict(saved) == clock
    assert times_from_text(clock, texts) == last_of(clock)


@pytest.mark.parametrize(
    "saved",
    [
        None,
        {},
        {"kind": "fixed", "step": 0},
        {"kind": "number", "step": float("nan")},
        {"kind": "timetable", "slots": [2, 1]},
    ],
)
def test_a_damaged_clock(saved):
    with pytest.raises(InputError):
        clock_from_dict(saved)


@pytest.mark.parametrize(
    ("text", "clock", "count"),
    [
        ("30", NumberClock(0.5), 30),
        ("1.5d", FixedClock(HOUR), 36),
        ("8 weeks", FixedClock(DAY), 56),
        ("30d", FixedClock(WEEK), 5),
        ("6h", FixedClock(DAY), 1),
        ("2w", business_days(), 10),
        ("5bd", FixedClock(DAY), 7),
        ("1y", MonthClock(1, 31), 12),
        ("1mo", FixedClock(DAY), 30),
        ("2024-06-10", business_days(), 6),
        ("2024-05-31T03:00Z", FixedClock(HOUR, 120), 5),
        ("2020-01-01", FixedClock(DAY), 0),
    ],
)
def test_horizons(text, clock, count):
    assert steps(text, clock) == count


@pytest.mark.parametrize(
    "text", ["0", "-3", "2.5", "", "nan", "0d", "3m", "1.5mo", "9999999y", "soon", "2024-02-30", "²"]
)
def test_bad_horizons(text):
    with pytest.raises(UsageError, match="--horizon"):
        parse_horizon(text)


@pytest.mark.parametrize("text", ["100001", "9" * 25, "100y"])
def test_a_horizon_past_the_limit(text):
    with pytest.raises(InputError, match="limit"):
        steps(text, FixedClock(HOUR))


def test_a_duration_needs_dates():
    with pytest.raises(UsageError, match="plain numbers"):
        steps("3d", NumberClock())


def test_ids_sort_as_a_person_would():
    ids = np.array(["sku10", "17", "Sku2", "0017", "sku1", "2"])
    assert ids[rows_order(ids)].tolist() == ["2", "0017", "17", "sku1", "Sku2", "sku10"]
