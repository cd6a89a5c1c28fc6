import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gqcli.data.calendar_clocks import FixedClock
from gqcli.data.closures import Closures
from gqcli.data.duration import DAY
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.errors import InputError
from gqcli.io.read.closed import read_closed
from gqcli.io.read.history import read_history


def history(*times):
    return "date,sku,level\n" + "".join(f"{time},a,9\n" for time in times)


DAILY = history("2024-01-13", "2024-01-14", "2024-01-15")


@pytest.fixture
def closed(save):
    def parse(content, notes=None, **layout):
        source = save(content, "closed.csv") if isinstance(content, str) else content
        return read_closed(source, Layout(**layout), Dialect(), notes or Notes())

    return parse


@pytest.fixture
def shares(closed, read):
    def mask(content, stock=DAILY, **options):
        notes = Notes()
        found = closed(content, notes)
        found.warn_unknown(["a", "b"], notes)
        assert (notes.warnings, found.faults) == ({}, {})
        return pickle.loads(pickle.dumps(found.only(["a"]))).mask(read(stock, **options).panel, 3)[0].tolist()

    return mask


@pytest.mark.parametrize(
    "content",
    [
        "from,to\n2024-01-15,2024-01-16\n",
        "Start Date;End Date;Reason\n15.01.2024;16.01.2024;Stocktaking\n",
        "sku,from,to\na,2024-01-15,2024-01-15\n,2024-01-16,2024-01-16\nb,2024-01-01,2024-12-31\n",
        "from,to\n2024-01-15,2024-01-16\n2024-01-16,2024-01-16\n2023-01-01,2023-02-01\n",
        "from,to\n2024-01-15 00:00:00,2024-01-16 23:59:59\n",
        "from,to\n45306,45307\n",
        "date\n2024-01-15\n2024-01-16\n",
        "date,name\n2024-01-15,Feast\n2024-01-16,Day after\n",
        "date,closed\n2024-01-15,yes\n2024-01-16,yes\n",
        "holiday\n15 Jan 2024\n16 Jan 2024\n",
        "2024-01-15\n2024-01-16\n",
        "2024-01-15,2024-01-16\n",
        '[{"from": "2024-01-15", "to": "2024-01-16"}]',
        pd.DataFrame({"from": pd.to_datetime(["2024-01-15"]), "to": pd.to_datetime(["2024-01-16"])}),
    ],
)
def test_usual_lists(shares, content):
    assert shares(content) == [1, 1, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("stock", "content", "expected"),
    [
        (
            history("2024-01-07", "2024-01-14", "2024-01-21"),
            "from,to\n2024-01-14,2024-01-23\n",
            [1, 6 / 7, 0, 5 / 7, 1, 1],
        ),
        (
            history("2023-11-30", "2023-12-31", "2024-01-31"),
            "from,to\n2024-01-01,2024-02-10\n",
            [1, 1, 0, 19 / 29, 1, 1],
        ),
        (history("2023-11-30", "2023-12-31", "2024-01-31"), "from,to\n2024-02,2024-03\n", [1, 1, 1, 0, 0, 1]),
        (history("2023-11-30", "2023-12-31", "2024-01-31"), "closed\n2024-Q1\n", [1, 1, 0, 0, 0, 1]),
        (DAILY, "closed\n2024-W02\n", [0, 0, 1, 1, 1, 1]),
        (DAILY, "from,to\n2024-01-15 12:00,2024-01-17 00:00\n", [1, 1, 0.5, 0, 1, 1]),
        (DAILY, "from,to\n2024-01-17,9999-12-31\n", [1, 1, 1, 1, 0, 0]),
        (
            history(*(f"2024-01-{day} 18:00" for day in (13, 14, 15))),
            "date\n2024-01-15\n",
            [1, 1, 0, 1, 1, 1],
        ),
        (
            history(*(f"2024-01-{day} 06:00" for day in (13, 14, 15))),
            "date\n2024-01-15\n",
            [1, 1, 1, 0, 1, 1],
        ),
        (
            history(*(f"2024-01-15T{hour}:00+01:00" for hour in (10, 11, 12))),
            "from,to\n2024-01-15T11:00Z,2024-01-15T12:30Z\n",
            [1, 1, 1, 0, 0.5, 1],
        ),
        ("t,level\n1,9\n2,9\n3,9\n", "from,to\n3,4\n", [1, 1, 0, 0, 1, 1]),
        ("t,level\n0.1,9\n0.2,9\n0.3,9\n", "from,to\n0.3,0.4\n", [1, 1, 0, 0, 1, 1]),
    ],
)
def test_the_share_of_a_step(shares, stock, content, expected):
    assert shares(content, stock) == pytest.approx(expected)


def test_a_closed_weekend_takes_nothing_from_a_business_day(shares):
    stock = history(*pd.bdate_range("2024-01-01", "2024-01-12").date)
    assert shares("from,to\n2024-01-12,2024-01-14\n", stock)[-5:] == [1, 0, 1, 1, 1]


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.sampled_from(["a", "b", ""]), st.integers(0, 60), st.integers(0, 20)), max_size=6)
)
def test_against_a_count_of_the_days(spans):
    day = np.datetime64("2024-01-01")
    frame = pd.DataFrame(
        [(name, str(day + start), str(day + start + more)) for name, start, more in spans],
        columns=["sku", "from", "to"],
    )
    lasts = {"a": 27, "b": 30}
    last = (day + np.array(list(lasts.values()))).astype("datetime64[us]")
    panel = Panel(np.array(list(lasts), dtype=object), FixedClock(7 * DAY), last, np.ones((2, 4)))
    mask = read_closed(frame, Layout(), Dialect(), Notes()).mask(panel, 4)
    for row, (name, end) in enumerate(lasts.items()):
        shut = {
            at for own, start, more in spans if own in (name, "") for at in range(start, start + more + 1)
        }
        expected = [
            np.mean([end + 7 * step - back not in shut for back in range(7)]) for step in range(-3, 5)
        ]
        assert mask[row] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-17,2024-01-16", 'column "to".*not after'),
        ("2024-01-17,", 'column "to".*blank'),
        ("2024-01-17,2024-02-30", 'column "to".*2024-02-30'),
        (",", 'column "from".*blank'),
        ("soon,2024-01-16", 'column "from".*soon'),
    ],
)
@pytest.mark.parametrize("line", [2, 3])
def test_a_bad_row_fails_its_item_or_else_the_run(closed, row, message, line):
    def content(name):
        rows = ["b,2024-01-01,2024-01-02\n"]
        rows.insert(line - 2, f"{name},{row}\n")
        return "sku,from,to\n" + "".join(rows)

    assert list(closed(content("a")).faults) == ["a"]
    if row != ",":
        with pytest.raises(InputError, match=f"line {line}, {message}"):
            closed(content(""))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from\n2024-01-15\n", "from and to"),
        ("from,reopens\n2024-01-15,2024-01-17\n", "from and to"),
        ("from,to\n01/02/2024,03/02/2024\n", "--date-format"),
        ("date,days\n2024-01-15,5\n", 'column "days"'),
        ("date,open\n2024-01-15,0\n2024-01-16,1\n", 'column "open"'),
        ("from,to\n3,4\n", "plain numbers"),
        ("branch,from,to\na,2024-01-15,2024-01-17\n", 'column "branch".*ids'),
        ("name,date\na,2024-01-15\n", 'column "name".*ids'),
    ],
)
def test_bad_lists(shares, content, message):
    with pytest.raises(InputError, match=message):
        shares(content)


def test_unknown_ids_are_named(closed):
    notes = Notes()
    closed("sku,date\na,2024-01-15\nz,2024-01-15\n").warn_unknown(["a"], notes)
    assert list(notes.warnings.values()) == [["z"]]


@pytest.mark.parametrize("content", ["from,to\n", "date", "[]"])
def test_no_rows(shares, read, content):
    assert shares(content) == Closures().mask(read(DAILY).panel, 3)[0].tolist() == [1] * 6


@pytest.mark.parametrize(
    ("dates", "step", "expected"),
    [
        (["2024-01-01", "2024-01-08", "2024-01-15"], None, [1, 6 / 7, 0, 5 / 7, 1, 1]),
        (["2024-01-07", "2024-01-14", "2024-01-21"], None, [1, 6 / 7, 0, 5 / 7, 1, 1]),
        (["2023-11", "2023-12", "2024-01"], None, [1, 1, 21 / 31, 1, 1, 1]),
        (pd.date_range("2023-12-26", "2024-01-15").date, "1w", [1, 1, 5 / 7, 0, 6 / 7, 1]),
        (pd.date_range("2023-12-11", "2024-01-15", freq="7D").date, "2w", [1, 1, 6 / 14, 12 / 14, 1, 1]),
    ],
)
def test_the_days_that_sales_stand_for(closed, save, dates, step, expected):
    sales = save("date,sold\n" + "".join(f"{date},5\n" for date in dates))
    (panel,) = read_history([sales], Layout(demand="sold", step=step), Dialect(), Notes())
    assert closed("from,to\n2024-01-14,2024-01-23\n").mask(panel, 3)[0] == pytest.approx(expected)
