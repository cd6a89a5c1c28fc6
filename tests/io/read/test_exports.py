"""Synthetic files with the columns and habits of real systems' exports."""

import numpy as np
import pandas as pd
import pytest

import gqcli
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.io.read.items import read_items
from gqcli.io.read.supply import read_supply


def sold(got):
    return {name: one.panel.demand[0].tolist() for name, one in got.series.items()}


def lines(header, *rows):
    """Item A on each day from 3 March."""
    return f"date,sku,{header}\n" + "".join(f"2025-03-{3 + at:02},A,{row}\n" for at, row in enumerate(rows))


@pytest.mark.parametrize(
    ("column", "kept", "void"),
    [
        ("Status", "Sales Order", "Cancelled"),
        ("Order Status", "Delivered", "canceled by customer"),
        ("state", "done", "draft"),
        ("Invoice Status", "Paid", "Voided"),
        ("Status", "Closed", "Quotation Sent"),
        ("is_cancelled", "0", "1"),
        ("is_cancelled", "0.0", "1.0"),
        ("Cancelled at", "", "2025-03-09 10:00"),
    ],
)
def test_a_cancelled_line_is_no_sale(read, column, kept, void):
    got = read(lines(f"qty,{column}", f"3,{kept}", f"4,{kept}", f"50,{void}"), demand="qty")
    assert sold(got) == {"A": [3, 4, 0]}
    assert not got.warned


def test_a_cancelled_movement_moves_nothing(read):
    assert read(lines("qty,State", "9,done", "40,cancel", "-2,done"), movement="qty").level == [9, 9, 7]


def test_a_cancelled_line_that_takes_back_a_sale_is_a_return(read):
    got = read(lines("qty,status", "30,paid", "4,paid", "-4,cancelled"), demand="qty")
    assert sold(got) == {"A": [30, 4, -4]}


def test_a_sale_and_its_reversal_that_are_both_cancelled_both_go(read):
    got = read(lines("qty,status", "3,paid", "5,paid", "4,cancelled", "-4,cancelled"), demand="qty")
    assert sold(got) == {"A": [3, 5, 0, 0]}


def test_mostly_cancelled_lines_get_a_warning(read):
    assert "2 of 3 lines" in read(lines("qty,status", "3,paid", "4,draft", "5,draft"), demand="qty").warned


def test_a_web_shop_cancels_an_order_on_its_first_line(read):
    got = read(
        "Name,Financial Status,Created at,Lineitem quantity,Lineitem sku,Cancelled at\n"
        "#3,paid,2025-03-04,1,tea,\n"
        "#3,,2025-03-04,2,mug,\n"
        "#2,refunded,2025-03-03,10,tea,2025-03-05 09:00\n"
        "#2,,2025-03-03,20,mug,\n"
        "#1,paid,2025-03-03,3,tea,\n"
        "#1,,2025-03-03,4,mug,\n",
        demand="Lineitem quantity",
    )
    assert sold(got) == {"tea": [3, 1], "mug": [4, 2]}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (lines("qty,Type", "8,601", "200,101", "9,601"), '--issues "Type=601"'),
        (lines("qty,Vch Type", "8,Sales", "200,Purchase", "9,Sales"), '--issues "Vch Type=Sales"'),
        (lines("qty,Type", "8,Invoice", "2,Credit Memo", "9,Invoice"), '"Credit Memo" were counted'),
        (lines("qty,From,To", "8,Stock,Buyer", "90,Maker,Stock", "9,Stock,Buyer"), '--issues "From=Stock"'),
        (lines("qty", *["-5", "-4", "9"] * 4), "--movement"),
        (lines("qty,Balance", "1,9", "2,7", "20,27", "3,24", "4,20", "30,50", "1,49"), "needs no --demand"),
        (lines("qty,Measure", "8,Units", "24,Revenue", "9,Units"), '"Revenue" were added'),
    ],
)
def test_amounts_that_are_no_sales_get_a_warning(read, content, advice):
    assert advice in read(content, demand="qty").warned


@pytest.mark.parametrize(
    "content",
    [
        lines("qty,Type", "8,Invoice", "-2,Credit Memo", "9,Sales Receipt"),
        lines("qty,Type", "8,Purchase", "-2,Refund", "9,Purchase"),
        lines("qty,Type", "8,Issue", "0,Receipt", "9,Issue"),
        lines("qty", "5", "800", "-800", "4"),
        lines("qty,Balance", "1,1", "2,3", "3,6", "4,10"),
        lines("qty,Stock", "1,9", "2,7", "2,25", "3,22", "4,18", "3,35", "1,34"),
    ],
)
def test_ordinary_sales_get_none(read, content):
    assert not read(content, demand="qty").warned


def test_a_row_of_money_under_each_row_of_units_gets_a_warning(read):
    table = "Item,Measure,2025-01,2025-02,2025-03\nA,Qty,1,2,3\nA,Value,5,10,15\n"
    assert '"Value" were added to "Qty"' in read(table, demand="cells").warned


def test_amounts_in_and_out_with_no_level_are_told_what_to_type(read):
    with pytest.raises(gqcli.InputError, match="went out with --demand"):
        read(lines("In,Out", "9,0", "0,2", "0,3"))


def test_a_report_with_each_item_as_a_heading(read):
    got = read(
        "Sales by Product\n\n,Date,Transaction Type,Qty,Amount\n"
        "Tea,,,,\n,03/13/2025,Invoice,3,9.00\n,03/14/2025,Invoice,4,12.00\nTotal for Tea,,,7,$21.00\n"
        "Mug,,,,\n,03/13/2025,Invoice,5,9.00\n,03/14/2025,Credit Memo,-1,-3.00\nTotal for Mug,,,4,$6.00\n"
        "TOTAL,,,11,$27.00\n",
        demand="Qty",
    )
    assert sold(got) == {"Tea": [3, 4], "Mug": [5, -1]}
    assert not got.warned


def test_a_framed_list_of_several_pages(read):
    rule = "-" * 40 + "\n"
    top = f"20.03.2025    Material Documents    1\n{rule}|Material|Pstng Date|Quantity|\n{rule}"
    got = read(
        f"{top}|A       |13.03.2025|     20 |\n|A       |14.03.2025|      3-|\n"
        f"|* A     |          |     17 |\n{rule}\n"
        f"{top}|B       |13.03.2025|      9 |\n|B       |14.03.2025|      1-|\n{rule}",
        movement="Quantity",
    )
    assert {name: one.level for name, one in got.series.items()} == {"A": [20, 17], "B": [9, 8]}
    assert not got.warned
    assert not got.notes.failures


@pytest.mark.parametrize(
    "content",
    [
        "Particulars,Opening Balance,,Closing Balance,\n,Quantity,Value,Quantity,Value\n"
        "tea,1 Nos,2.50,10 Nos,25.00\nmug,2 Nos,5.00,7 Nos,17.50\nGrand Total,,7.50,,42.50\n",
        "SKU,Location,On hand (current),On hand (new)\n"
        "tea,Shop,5,\ntea,Depot,5,\nmug,Shop,not stocked,\nmug,Depot,7,\n",
        "Item,Warehouse,Batch,Qty\ntea,Main,1,4\ntea,Main,2,6\nmug,Main,1,7\n",
        "Internal Reference,Name,Quantity On Hand\ntea,Green tea,10\nmug,Blue mug,7\n",
    ],
)
def test_stock_lists(save, content):
    notes = Notes()
    items = read_items(save(content), Layout(), Dialect(), notes)
    assert (items.on_hand, items.faults, notes.warnings) == ({"tea": 10, "mug": 7}, {}, {})


def test_a_row_with_no_location_is_not_added_to_the_others(save):
    content = "sku,location,on hand\ntea,Shop,4\ntea,Depot,6\ntea,,10\n"
    assert "another on_hand" in read_items(save(content), Layout(), Dialect(), Notes()).faults["tea"]


@pytest.mark.parametrize(
    ("content", "total"),
    [
        ("Due,Still to be delivered (qty),Still to be delivered (value)\n2025-04-01,20,50\n", 20),
        ("Due,Qty,Qty Cancelled,Qty Received\n2025-04-01,30,10,5\n", 15),
        ("Due,Qty,GR Qty,Delivery Completed\n2025-04-01,30,10,\n2025-04-01,60,59,X\n", 20),
        ("Due,Qty,Status\n2025-04-01,30,Purchase Order\n2025-04-01,60,RFQ\n", 30),
        ("Due,Qty\n2025-04-01,600\n2025-04-02,610\n2025-04-03,620\n2025-04-04,60", 1890),
    ],
)
def test_what_is_still_to_come(save, content, total):
    notes = Notes()
    assert read_supply(save(content), Layout(), Dialect(), notes).amounts.sum() == total
    assert not notes.warnings


def steady_sales(name, freq):
    return pd.DataFrame({"date": pd.date_range("2022-01-01", periods=30, freq=freq), "sku": name, "qty": 5})


def test_a_code_in_brackets_finds_its_item():
    items = pd.DataFrame({"sku": ["T1"], "on_hand": [12], "lead_time": [2]})
    rows = gqcli.order(steady_sales("[T1] Green tea", "D"), demand="qty", items=items)
    assert rows[["series", "on_hand"]].to_numpy().tolist() == [["[T1] Green tea", 12]]


def test_a_bare_lead_time_of_years_gets_a_warning():
    sales = steady_sales("A", "MS")
    with pytest.warns(UserWarning, match="counts steps of 1mo"):
        bare = gqcli.order(sales, demand="qty", on_hand=5, lead_time=14)
    meant = gqcli.order(sales, demand="qty", on_hand=5, lead_time="14mo")
    np.testing.assert_allclose(bare["demand"], meant["demand"])


@pytest.mark.parametrize("keyword", ["items", "supply", "closed", "future"])
@pytest.mark.parametrize("value", [{"sku": ["A"]}, [["A", 1]]])
def test_a_file_given_as_a_dict_or_a_list(keyword, value):
    with pytest.raises(TypeError, match=f"{keyword} must be a pandas DataFrame or a path"):
        gqcli.order(steady_sales("A", "D"), demand="qty", **{keyword: value})
