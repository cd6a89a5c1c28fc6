"""Each series' step comes from its own times."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.calendar_clocks import FixedClock
from gqcli.data.duration import DAY
from gqcli.errors import InputError


def table(times):
    return "time,level\n" + "".join(f"{time},{row}\n" for row, time in enumerate(times))


def long_table(**series):
    return "sku,time,level\n" + "".join(
        f"{name},{time},1\n" for name, times in series.items() for time in times
    )


def days(start, count, freq="D"):
    return list(pd.date_range(start, periods=count, freq=freq).strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    ("freq", "step", "periods"),
    [
        ("D", "1d", (7, 365.24)),
        ("2D", "2d", (3.5, 182.62)),
        ("B", "1bd", (5, 260.89)),
        ("W-FRI", "1w", (52.18,)),
        ("4W", "4w", (13.04,)),
        ("30D", "30d", (12.17,)),
        ("MS", "1mo", (12,)),
        ("ME", "1mo", (12,)),
        ("QS", "3mo", (4,)),
        ("QE", "3mo", (4,)),
        ("YE", "1y", ()),
        ("h", "1h", (24, 168)),
        ("15min", "15min", (96, 672)),
        ("7min", "7min", (205.71, 1440)),
        ("bh", "1h", (8, 40)),
        (pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"), "1bd", (5, 260.89)),
        (pd.offsets.CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"), "1bd", (6, 313.06)),
        (pd.offsets.CustomBusinessDay(weekmask="Mon Wed Fri"), "1bd", (3, 156.53)),
    ],
)
@pytest.mark.parametrize("missing", [(), (5, 6, 31, 70)])
def test_a_calendar_goes_on_as_pandas_has_it(read, freq, step, periods, missing):
    times = pd.date_range("2023-01-02", periods=83, freq=freq)
    found = read(table(time for row, time in enumerate(times[:80]) if row not in missing))
    assert (found.step, found.panel.clock.periods) == (step, periods)
    assert list(pd.to_datetime(found.next)) == list(times[80:])
    assert [row for row, level in enumerate(found.level) if level is None] == list(missing)


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (["2023-11-30", "2023-12-31", "2024-01-31"], ["2024-02-29", "2024-03-31", "2024-04-30"]),
        (["2024-12-30", "2025-01-30", "2025-02-28"], ["2025-03-30", "2025-04-30", "2025-05-30"]),
        (["2025-02-01", "2025-03-01"], ["2025-04-01", "2025-05-01", "2025-06-01"]),
        (days("2024-01-01", 14, "BME"), ["2025-03-31", "2025-04-30", "2025-05-31"]),
        (days("2024-01-01", 14, "BMS"), ["2025-03-01", "2025-04-01", "2025-05-01"]),
        (days("2024-01-01", 10, "B"), ["2024-01-15", "2024-01-16", "2024-01-17"]),
        ([*days("2024-01-05", 12, "W-FRI"), "2024-03-28"], ["2024-04-05", "2024-04-12", "2024-04-19"]),
        (days("2020-01-01", 48, "ME") + days("2024-01-01", 5), ["2024-01-06", "2024-01-07", "2024-01-08"]),
        (days("2024-01-01", 91) + days("2024-04-01", 8, "W"), ["2024-06-02", "2024-06-09", "2024-06-16"]),
    ],
)
def test_the_next_times(read, times, following):
    found = read(table(times))
    assert found.next == following
    assert found.level[-1] == len(times) - 1


def test_days_missing_at_random_are_gaps_not_closed_days(read):
    for seed in range(20):
        kept = np.random.default_rng(seed).random(120) < (0.4, 0.8)[seed % 2]
        found = read(table(np.array(days("2024-01-01", 120))[kept]))
        assert found.step == "1d"
        assert len(found.level) == np.ptp(np.flatnonzero(kept)) + 1


@pytest.mark.parametrize("order", [slice(None, None, -1), [3, 0, 4, 2, 1]])
def test_rows_in_any_order(read, order):
    header, *rows = table(days("2024-01-01", 5)).splitlines(keepends=True)
    assert read(header + "".join(np.array(rows)[order])).level == [0, 1, 2, 3, 4]


def test_short_saturdays_and_lunch_stay_closed(read):
    hours = pd.date_range("2024-01-01", "2024-02-03 11:00", freq="h")
    is_open = hours.hour.isin([9, 10, 11, 14, 15]) & (
        (hours.day_of_week < 5) | ((hours.day_of_week == 5) & (hours.hour < 12))
    )
    found = read(table(hours[is_open]))
    assert None not in found.level
    assert found.next[0] == "2024-02-05T09:00:00"


def test_jitter_is_put_on_the_usual_step(read):
    found = read(table(f"2024-01-01 {time}" for time in ["07:59:42", "08:25:42", "08:59:42"]))
    assert (found.step, found.level, found.last) == ("30min", [0, 1, 2], "2024-01-01T09:00:00")
    assert "put on a step of 30min" in found.notes.details[-1]


@pytest.mark.parametrize(
    ("freq", "seconds", "step"), [("h", 400, "1h"), ("D", 5000, "1d"), ("bh", 200, "1h")]
)
def test_long_jitter(read, freq, seconds, step):
    times = pd.date_range("2024-01-01 09:00", periods=201, freq=freq)
    jitter = pd.to_timedelta(np.random.default_rng(1).integers(-seconds, seconds, 200), "s")
    found = read(table(times[:200] + jitter))
    assert (found.step, found.level, found.next[0]) == (step, list(range(200)), times[200].isoformat())


def test_an_event_log_holds_its_level(read):
    times = ["00:00:00", "00:07:13", "00:08:02", "00:51:40", "03:12:09", "03:14:55", "03:47:31", "05:00:00"]
    text = "time,level,sold\n" + "".join(f"2024-01-01 {time},{row},1\n" for row, time in enumerate(times))
    found = read(text, step="1h", level=("level",), outflow=("sold",))
    assert found.level == [0, 3, 3, 3, 6, 7]
    assert found.panel.outflows["sold"].tolist() == [[1, 3, 0, 0, 3, 1]]
    unasked = read(text)
    assert None not in unasked.level
    assert "--step" in next(iter(unasked.notes.hints))


def test_an_event_log_of_days_holds_once_the_step_is_given(read):
    times = [f"2024-01-{day:02}" for day in (1, 2, 6, 9, 15, 16, 23, 25, 30)]
    assert read(table(times)).level[:6] == [0, 1, None, None, None, 2]
    assert read(table(times), step="1d").level[:6] == [0, 1, 1, 1, 1, 2]


def test_a_coarser_step_sums_flows_and_averages_covariates(read):
    text = "date,level,sold,rain\n" + "".join(
        f"{day},{row},2,{row}\n" for row, day in enumerate(days("2024-01-01", 15))
    )
    found = read(text, step="1w", outflow=("sold",), covariate=("rain",))
    assert (found.level, found.last) == ([0, 7, 14], "2024-01-15")
    assert found.panel.outflows["sold"][0, 1:].tolist() == [14, 14]
    assert found.panel.covariates["rain"][0, 1:].tolist() == [4, 11]


def test_other_steps_that_are_asked_for(read):
    assert read(table(days("2024-01-01", 4, "2D")), step="1d").level == [0, None, 1, None, 2, None, 3]
    assert read(table(days("2024-01-01", 10, "B")), step="1d").next[0] == "2024-01-13"
    assert read(table(days("2024-01-01", 9)), step="1bd").level == [0, 1, 2, 3, 4, 7, 8]
    assert read(table(days("2024-01-01", 91)), step="1mo").level == [30, 59, 90]


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("freq", ["h", "15min", "D"])
def test_a_clock_change_loses_no_hour_and_doubles_none(read, start, freq):
    times = pd.date_range(start, periods=151, freq=freq, tz="Europe/Paris")
    found = read(table(time.isoformat() for time in times[:150]))
    assert found.level == list(range(150))
    assert found.next[0] == times[150].isoformat()


@pytest.mark.parametrize("freq", ["h", "30min"])
def test_local_times_with_no_offset_pass_through_both_changes(read, freq):
    times = pd.date_range("2024-03-29", "2024-10-29", freq=freq, tz="Europe/Paris").tz_localize(None)
    found = read(table(times))
    assert (found.level, found.last) == (list(range(len(times))), "2024-10-29T00:00:00")


def test_mixed_offsets_are_one_line_of_time(read):
    found = read(table(["2024-01-01T00:00Z", "2024-01-01T03:00+02:00", "2023-12-31T21:00-05:00"]))
    assert (found.level, found.next[0]) == ([0, 1, 2], "2023-12-31T22:00:00-05:00")


def test_repeated_rows(read):
    text = "date,level\n2024-01-01,1\n2024-01-02,2\n2024-01-02,{}\n2024-01-03,3\n"
    assert read(text.format(2)).level == read(text.format("")).level == [1, 2, 3]
    with pytest.raises(InputError, match=r"line 4: 2024-01-02 has two different values. Pass --duplicates"):
        read(text.format(6))
    for rule, value in {"first": 2, "last": 6, "sum": 8, "mean": 4}.items():
        assert read(text.format(6), duplicates=rule).level == [1, value, 3]


def test_each_series_has_its_own_end_and_step_and_a_short_one_borrows(read):
    found = read(
        long_table(
            a=days("2024-01-01", 30),
            b=days("2024-01-01", 20),
            weekly=days("2024-01-01", 6, "W"),
            two=["2024-01-03", "2024-01-06"],
            one=["2024-01-09"],
        )
    )
    assert {name: (one.step, one.last) for name, one in found.series.items()} == {
        "a": ("1d", "2024-01-30"),
        "b": ("1d", "2024-01-20"),
        "weekly": ("1w", "2024-02-11"),
        "two": ("1d", "2024-01-06"),
        "one": ("1d", "2024-01-09"),
    }


def test_one_row_needs_a_step(read):
    text = table(["2024-01-05"])
    with pytest.raises(InputError, match="at least 2"):
        read(text)
    assert read(text, step="1w").next[0] == "2024-01-12"
    assert read(text, clock=FixedClock(DAY)).next[0] == "2024-01-06"


@pytest.mark.parametrize(
    ("times", "step", "following"),
    [
        ([0, 1, 2, 4], "1", 5),
        ([0, 5, 10, 20, 25], "5", 30),
        ([0.1, 0.2, 0.3], "0.1", 0.4),
        ([2001, 2002], "1", 2003),
    ],
)
def test_plain_numbers(read, times, step, following):
    found = read(table(times))
    assert (found.step, found.next[0], found.panel.clock.periods) == (step, following, ())


def test_off_the_grid_rows_keep_their_true_times(read):
    found = read(table([0, 1, 2.5, 3, 5, 8]), on_grid=False)
    assert (found.step, found.level) == ("1", [0, 1, 2, 3, 4, 5])
    assert found.panel.times.tolist() == [[-8, -7, -5.5, -5, -3, 0]]
    dated = read(table(["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-07"]), on_grid=False)
    assert dated.panel.times.tolist() == [[-6, -5, -4, 0]]


@pytest.mark.parametrize(("times", "step"), [([1, 2, 3], "1d"), (days("2024-01-01", 3), "2")])
def test_a_step_of_the_wrong_kind(read, times, step):
    with pytest.raises(InputError, match="Pass a --step such as"):
        read(table(times), step=step)


def test_a_stray_last_date_is_warned_of(read):
    assert "Check its date" in read(table([*days("2024-01-01", 20), "2042-01-21"])).warned
