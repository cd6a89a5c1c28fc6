"""Dates as people write them."""

import pandas as pd
import pytest

from gqcli.errors import InputError


def table(times, header="date"):
    return f"{header},level\n" + "".join(f'"{time}",{row}\n' for row, time in enumerate(times))


@pytest.mark.parametrize(
    "spelling",
    [
        *["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y", "%Y/%m/%d", "%d-%b-%y", "%b %d, %Y"],
        *["%d %B %Y", "%A, %B %d, %Y", "%Y%m%d", "%Y-%b-%d", "%d%b%Y", "%G-W%V-%u", "%Y-%m-%dT%H:%M:%S.%f"],
        *["%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", " %Y-%m-%d "],
    ],
)
def test_days(read, spelling):
    found = read(table(pd.date_range("2024-01-05", "2024-02-13").strftime(spelling)))
    assert (found.step, found.last, found.level) == ("1d", "2024-02-13", list(range(40)))


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (["2024-W02", "2024-W03"], "2024-01-22"),
        (["2023-12", "2024-01"], "2024-02-01"),
        (["202312", "202401"], "2024-02-01"),
        (["Dec-23", "Jan-24"], "2024-02-01"),
        (["12/2023", "01/2024"], "2024-02-01"),
        (["2023-Q4", "Q1 2024"], "2024-04-01"),
        (["1. März 2024", "2. März 2024"], "2024-03-03"),
        (["1704067200", "1704070800"], "2024-01-01T02:00:00"),
        (["1704067200000", "1704153600000"], "2024-01-03"),
        (["45292", "45293"], "2024-01-03"),
        (["11/6/2019", "12/6/2019", "13-06-2019"], "2019-06-14"),
        (["01.02.2024", "02.02.2024"], "2024-02-03"),
        (["2024-01-01 23:00", "2024-01-01 24:00"], "2024-01-02T01:00:00"),
        (["2024-01-01 00:00:00.25", "2024-01-01 00:00:00.5"], "2024-01-01T00:00:00.750000"),
    ],
)
def test_other_spellings(read, times, following):
    assert read(table(times)).next[0] == following


def test_even_spacing_tells_day_from_month(read):
    months = pd.date_range("2023-01-01", periods=20, freq="MS")
    assert (
        read(table(months.strftime("%d/%m/%Y"))).last
        == read(table(months.strftime("%m/%d/%Y"))).last
        == "2024-08-01"
    )


def test_an_order_that_nothing_settles_is_an_error(read):
    text = table(["03/04/2025", "04/04/2025", "05/04/2025"])
    with pytest.raises(
        InputError, match=r'line 2, column "date": 03/04/2025 .* --date-format %d/%m/%Y or %m/%d/%Y'
    ):
        read(text)
    assert read(text, date_format="%d/%m/%Y").last == "2025-04-05"
    assert read(text, date_format="%m/%d/%Y").last == "2025-05-04"


def test_one_slip_does_not_turn_the_other_dates_round(read):
    with pytest.raises(InputError, match="--date-format"):
        read(table([f"{day}-02-24" for day in range(24, 31)]))


def test_a_bad_first_date_is_no_header(read):
    with pytest.raises(InputError, match="line 1"):
        read("2024-13-45,1\n2024-01-02,3\n2024-01-03,4\n")


def test_two_orders_in_one_column_are_an_error(read):
    with pytest.raises(InputError, match="different orders"):
        read(table(["13/01/2024", "01/14/2024", "02/01/2024"]))


@pytest.mark.parametrize("bad", ["2024-02-30", "soon", "2024-01-03 25:00", "2024-01-03T00:00Z", "17"])
def test_a_bad_time_names_its_line(read, bad):
    with pytest.raises(InputError, match=f'line 4, column "date": "{bad}" is not a date'):
        read(table(["2024-01-01", "2024-01-02", bad, "2024-01-04"]))


@pytest.mark.parametrize(
    ("text", "following"),
    [
        ("year,month,day,level\n2024,1,30,1\n2024,1,31,2\n", "2024-02-01"),
        ("Month,Year,level\nDec,2023,1\nJan,2024,2\n", "2024-02-01"),
        ("year,week,level\n2024,2,1\n2024,3,2\n", "2024-01-22"),
        ("year,quarter,level\n2024,Q1,1\n2024,Q2,2\n", "2024-07-01"),
        ("date,time,level\n2024-01-01,23:00,1\n2024-01-02,00:00,2\n", "2024-01-02T01:00:00"),
        ("date,hour,level\n2024-01-01,23,1\n2024-01-02,0,2\n", "2024-01-02T01:00:00"),
        ("year,month,day,hour,minute,x\n2024,1,1,8,0,1\n2024,1,1,8,5,2\n", "2024-01-01T08:10:00"),
        ("stamp,x\n20240113,1\n20240114,2\n", "2024-01-15"),
        ("level\n1\n2\n", 2),
    ],
)
def test_times_in_several_columns_or_none(read, text, following):
    found = read(text)
    assert (found.next[0], found.level) == (following, [1, 2])


def test_unknown_dates_never_fall_back_to_row_order(read):
    text = "day,level\nd2024x02,2\nd2024x01,1\n"
    with pytest.raises(InputError, match="--date-format"):
        read(text)
    assert read(text, time="day", date_format="d%Yx%j".replace("%j", "%m")).level == [1, 2]
