"""Stock reports as ERP systems and spreadsheets lay them out."""

import json
from datetime import date

import pandas as pd
import pytest
from openpyxl import Workbook

from gqcli.data.clock_text import clock_from_dict, clock_to_dict
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.supply import read_supply

DAYS = ["2024-01-12", "2024-01-13", "2024-01-14"]
LEVELS = {"a": [9, 8, 7], "b": [5, None, 3]}
LONG = [[day, name, level] for name in LEVELS for day, level in zip(DAYS, LEVELS[name], strict=True)]


def levels(found):
    assert not found.notes.failures
    assert not found.warned
    return {name: series.level for name, series in found.series.items()}


def text(rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)


@pytest.fixture
def workbook(tmp_path):
    def write(merged=(), **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.mark.parametrize(
    "content",
    [
        "sku,2024-01-12,2024-01-13,2024-01-14\na,9,8,7\nb,5,,3\n",
        "No,Code,20240112,20240113,20240114\n,,Fri,Sat,Sun\n1,a,9,8,7\n2,b,5,,3\n,,14,8,10\n",
        ",14/01/2024,13/01/2024,12/01/2024\na,7,8,9\nb,3,-,5\n",
        "Stock;from;01.01.2024\n\nText;Artikel;12.01.2024;13.01.2024;14.01.2024;15.01.2024;Total\n"
        "x;a;9;8;7;;24\ny;b;5;;3;;8\nSumme;;14;8;10;;32\n",
        "Code,Counted,12-Jan-24,13-Jan-24,14-Jan-24\nTotal,,14,8,10\na,2023-05-01,9,8,7\nb,,5,,3\n",
        json.dumps([{"sku": name} | dict(zip(DAYS, row, strict=True)) for name, row in LEVELS.items()]),
    ],
)
def test_dates_across_the_columns(read, content):
    found = read(content)
    assert levels(found) == LEVELS
    assert found.last == "2024-01-14"


def test_dates_across_a_sheet_with_a_threshold(read, workbook):
    header = ["Item", "Min", *map(date.fromisoformat, DAYS)]
    found = read(
        [workbook(Stock=[["Stock"], header, ["a", 4, 9, 8, 7], ["b", 2, 5, None, 3]])], threshold="min"
    )
    assert levels(found) == LEVELS
    assert [series.panel.threshold[0] for series in found.series.values()] == [4, 2]


def test_a_large_table_with_dates_across(read):
    days = pd.date_range("2024-01-01", periods=40).strftime("%Y-%m-%d")
    rows = {f"s{item}": [item * 100 + day for day in range(40)] for item in range(600)}
    assert levels(read(text([["sku", *days], *([name, *row] for name, row in rows.items())]))) == rows


@pytest.mark.parametrize("bad", ["b,5,oops,3", "b,5,4,3,2"])
def test_a_bad_row_under_dates_fails_alone(read, bad):
    found = read(f"sku,{','.join(DAYS)}\na,9,8,7\n{bad}\nc,1,2,3\nd,1,2,3\n")
    assert list(found.series) == ["a", "c", "d"]
    assert "line 3" in found.notes.failures["b"]


def test_times_across_that_are_no_whole_dates(read):
    with pytest.raises(InputError, match="head each with a whole date"):
        read("sku,Jan,Feb,Mar,Apr\na,4,3,2,1\n")


def test_three_columns_of_dates_are_not_a_header(read):
    rows = [[day, "2020-01-01", "2030-01-01", name, level] for day, name, level in LONG]
    assert levels(read(text([["date", "made", "until", "sku", "level"], *rows]))) == LEVELS


@pytest.mark.parametrize("at", [1, 3, 6])
@pytest.mark.parametrize(
    "row",
    [
        ",a Total,24",
        "Total,,24",
        "Summe,,24",
        ",,24",
        "2024-01-12 Total,,24",
        "Page 2 of 3",
        "(6 rows affected)",
    ],
)
def test_totals_and_page_numbers_among_the_rows(read, row, at):
    assert levels(read("date,sku,level\n" + text(LONG[:at]) + row + "\n" + text(LONG[at:]))) == LEVELS


def test_a_row_with_an_id_and_no_date_is_no_total(read):
    assert "blank" in read("date,sku,level\n" + text([*LONG, ["", "a", 4]])).notes.failures["a"]


def test_snapshots_take_their_dates_from_their_names(read, save):
    for day, name in zip(DAYS, ["x_2024-01-12", "x_20240113_0530", "a 2024.01.14"], strict=True):
        rows = [[*row[1:], "2025-05-01"] for row in LONG if row[0] == day and row[2]]
        path = save(text([["Item", "On Hand", "Expiry Date"], *rows]), f"nights/{name}.csv")
    found = read([path.parent])
    assert levels(found) == LEVELS
    assert found.last == "2024-01-14"


def test_a_history_in_row_order_ignores_the_date_in_its_name(read, save):
    path = save("sku,level\n" + text(["a", level] for level in range(9)), "saved_2024-01-12.csv")
    assert levels(read([path])) == {"a": [*range(9)]}


def test_a_merged_id_counts_for_each_row_and_a_merged_amount_once(read, workbook):
    path = workbook(merged=["B2:B4", "B5:B7", "C5:C6"], Stock=[["date", "sku", "level"], *LONG])
    assert levels(read([path])) == LEVELS


def test_one_workbook_holds_a_cover_the_orders_and_the_history(read, workbook):
    path = workbook(
        Cover=[["Company", 100], ["Year", 2024], ["Plant", 7]],
        Orders=[["sku", "due date", "qty"], ["a", "2024-01-16", 5], ["b", "2024-01-17", 6]],
        Stock=[["date", "sku", "qty"], *LONG],
    )
    found = read([path])
    assert levels(found) == LEVELS
    assert not found.notes.hints
    assert read_supply(path, Layout(), Dialect(), Notes()).amounts.tolist() == [5, 6]


@pytest.mark.parametrize(
    "header",
    [
        "Datum,Artikelnummer,Lagerbestand,Wert,Lager",
        "Date,Part Code,Closing Qty,Value,x",
        "Date,SKU,Qty,Value,Stock",
    ],
)
def test_the_level_is_neither_money_nor_a_place(read, header):
    assert levels(read(header + "\n" + text([*row, 99, "Main"] for row in LONG))) == LEVELS


def test_a_value_beside_an_unknown_quantity_is_ambiguous(read):
    with pytest.raises(InputError, match="--level"):
        read("date,sku,free qty,value\n" + text([*row, 99] for row in LONG))


def test_ids_that_are_kept_as_text(read):
    assert list(read("date,sku,level\n" + text([day, '="0017"', 1] for day in DAYS)).series) == ["0017"]


@pytest.mark.parametrize("form", ["%G%V", "%V/%G", "%V.%G", "%G-%V", "W%V %G", "KW %V/%G", "%G.%V"])
@pytest.mark.parametrize("first", ["2024-01-01", "2024-12-09"])
def test_weeks_under_that_name(read, form, first):
    weeks = pd.date_range(first, periods=6, freq="7D")
    found = read("Week,level\n" + text(zip(weeks.strftime(form), range(6), strict=True)))
    assert (found.step, found.last, found.level) == ("1w", str(weeks[-1].date()), [*range(6)])


@pytest.mark.parametrize(
    ("name", "form"), [("Month", "%m.%Y"), ("Period", "%Y.%m"), ("Year,Period", "%Y,%m")]
)
def test_months_under_that_name(read, name, form):
    months = pd.date_range("2023-10-01", periods=6, freq="MS").strftime(form)
    found = read(f"{name},level\n" + text(zip(months, range(6), strict=True)))
    assert (found.step, found.last, found.level) == ("1mo", "2024-03-01", [*range(6)])


def test_a_date_in_a_code_is_not_a_plain_number(read):
    content = "date,level\n240130,3\n240131,2\n240201,1\n"
    with pytest.raises(InputError, match="--date-format"):
        read(content)
    assert read(content, date_format="%y%m%d").level == [3, 2, 1]


@pytest.mark.parametrize("step", [None, "0.5mo"])
@pytest.mark.parametrize("on_workdays", [False, True])
@pytest.mark.parametrize(
    ("rule", "following"),
    [
        ("SMS", ["2024-02-01", "2024-02-15", "2024-03-01"]),
        ("SME", ["2024-02-15", "2024-02-29", "2024-03-15"]),
    ],
)
def test_twice_a_month(read, rule, following, on_workdays, step):
    days = pd.date_range(end="2024-01-31", periods=30, freq=rule)
    days = days.map(pd.offsets.BDay().rollback) if on_workdays else days
    rows = [(day.date(), at) for at, day in enumerate(days) if at != 4]
    found = read("date,level\n" + text(rows), step=step)
    assert (found.step, found.next) == ("0.5mo", following)
    assert found.level == [None if at == 4 else at for at in range(30)]
    assert clock_from_dict(json.loads(json.dumps(clock_to_dict(found.panel.clock)))) == found.panel.clock


def test_every_other_week_is_not_twice_a_month(read):
    assert (
        read(
            "date,level\n"
            + text((day.date(), 1) for day in pd.date_range("2024-01-01", periods=4, freq="14D"))
        ).step
        == "2w"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Connecting...\n[{"level": 1}]\n', 'line 1: "Connecting..." is not JSON'),
        ('{"level": 1}\n{"level": 2}\nDone in 3s\n', 'line 3: "Done in 3s" is not JSON'),
        ("<html><table><tr><td>1</td></tr></table></html>", "HTML or XML"),
    ],
)
def test_text_that_is_no_table_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
