import pickle
import re

import numpy as np
import pandas as pd
import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.future import read_future
from gqcli.io.read.history import read_history


def history(*times):
    return "date,sku,level\n" + "".join(f"{time},a,9\n" for time in times)


DAILY = history("2024-01-13", "2024-01-14", "2024-01-15")


@pytest.fixture
def plan(save):
    def parse(content, notes=None, covariate=("price",), **layout):
        source = save(content, "future.csv") if isinstance(content, str) else content
        return read_future(source, Layout(covariate=covariate, **layout), Dialect(), notes or Notes())

    return parse


@pytest.fixture
def prices(plan, read):
    def planned(content, stock=DAILY):
        notes = Notes()
        found = plan(content, notes)
        found.warn_unknown(["a", "b"], notes)
        assert (notes.warnings, found.faults) == ({}, {})
        values = pickle.loads(pickle.dumps(found.only(["a"]))).values(read(stock).panel, 3)["price"]
        return [None if np.isnan(value) else value for value in values[0].tolist()]

    return planned


@pytest.mark.parametrize(
    "content",
    [
        "date,price\n2024-01-16,2\n2024-01-18,3\n",
        "SKU;Date;Price\nb;17.01.2024;9,00 €\na;18.01.2024;3,00 €\na;16.01.2024;2,00 €\n",
        "date,price\n2024-01-15,7\n2024-01-16,2\n2024-01-17,\n2024-01-18,3\n2024-01-19,7\n",
        "time,price\n2024-01-16 09:00,1\n2024-01-16 17:00,3\n2024-01-18 00:00,3\n",
        "sku,date,price\n,2024-01-16,2\n,2024-01-18,7\na,2024-01-18,3\n",
        "year,month,day,price\n2024,1,16,2\n2024,1,18,3\n",
        pd.DataFrame({"price": [2, 3]}, index=pd.to_datetime(["2024-01-16", "2024-01-18"])),
    ],
)
def test_usual_plans(prices, content):
    assert prices(content) == [2, None, 3]


def test_days_are_averaged_into_the_week_that_they_end(prices):
    days = "".join(f"2024-01-{day},{day}\n" for day in range(20, 31))
    assert prices("date,price\n" + days, history("2024-01-07", "2024-01-14", "2024-01-21")) == [
        25,
        29.5,
        None,
    ]


def test_a_weekend_is_no_part_of_a_business_day(prices):
    stock = history(*pd.bdate_range("2024-01-01", "2024-01-12").date)
    assert prices("date,price\n2024-01-13,9\n2024-01-14,9\n2024-01-15,2\n", stock) == [2, None, None]


def test_plain_numbers(prices):
    assert prices("time,price\n2,9\n4,2\n", "t,level\n1,9\n2,9\n") == [None, 2, None]


def test_a_covariate_that_the_plan_lacks(plan, read):
    notes = Notes()
    values = plan("date,price\n2024-01-16,2\n", notes, ("promo", "price")).values(read(DAILY).panel, 1)
    np.testing.assert_equal(values, {"promo": [[np.nan]], "price": [[2]]})
    assert ['"promo"' in warning for warning in notes.warnings] == [True]


@pytest.mark.parametrize(
    ("row", "message"),
    [("2024-01-17,half", 'column "price".*half'), ("2024-02-30,1", 'column "date".*2024-02-30')],
)
def test_a_bad_row_fails_its_item_or_else_the_run(plan, row, message):
    faults = plan(f"sku,date,price\nb,2024-01-16,1\na,{row}\n").faults
    assert list(faults) == ["a"]
    assert re.search(f"line 3, {message}", faults["a"])
    with pytest.raises(InputError, match=f"line 3, {message}"):
        plan(f"date,price\n2024-01-16,1\n{row}\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,promo\n2024-01-16,1\n", 'no column "price"'),
        ("sku,price\na,1\n", "the time"),
        ("from,to,price\n2024-01-16,2024-01-18,1\n", "spans"),
        ("time,price\n3,1\n", "plain numbers"),
        ("thing,date,price\na,2024-01-16,1\nb,2024-01-16,2\n", 'column "thing".*ids'),
    ],
)
def test_bad_plans(prices, content, message):
    with pytest.raises(InputError, match=message):
        prices(content)


@pytest.mark.parametrize("content", ["date,sku,price\n", "[]"])
def test_no_rows(prices, content):
    assert prices(content) == [None] * 3


def test_days_are_averaged_into_the_week_of_sales_that_a_monday_starts(plan, save):
    sales = save("date,sold\n2024-01-01,5\n2024-01-08,5\n2024-01-15,5\n")
    (panel,) = read_history([sales], Layout(demand="sold"), Dialect(), Notes())
    days = "".join(f"2024-01-{day},{day}\n" for day in range(16, 31))
    assert plan("date,price\n" + days).values(panel, 2)["price"].tolist() == [[25, 29.5]]
