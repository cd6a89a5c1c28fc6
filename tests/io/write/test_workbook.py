"""Workbooks, read back with openpyxl."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.write.workbook import write_workbook


def packed(rows):
    stream = io.BytesIO()
    write_workbook(pd.DataFrame(rows), stream, Notes(), "Order")
    return stream


def book_of(**rows):
    return openpyxl.load_workbook(packed(rows))


def test_the_cells_are_the_rows_with_their_types(run, stock, ids, tmp_path):
    line = ["forecast", stock(), "--horizon", 3]
    assert run(*line, "-o", tmp_path / "rows.xlsx").code == 0
    (sheet,) = openpyxl.load_workbook(tmp_path / "rows.xlsx")
    header, *cells = sheet.values
    found, expected = pd.DataFrame(cells, columns=header), run(*line).rows
    assert set(found.series) == set(ids)
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert found.time.tolist()[:3] == [datetime(2025, 3, day) for day in (11, 12, 13)]
    pd.testing.assert_frame_equal(found.iloc[:, 2:], expected.iloc[:, 2:], check_dtype=False, rtol=1e-14)
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", "A1:I19")
    assert [sheet[cell].number_format for cell in ("A2", "B2", "H2")] == ["@", "yyyy-mm-dd", "0.0%"]
    assert sheet.column_dimensions["A"].width > max(map(len, ids))


@pytest.mark.parametrize(
    "line",
    [
        "bound qarch --a0 1 --a1 0.2 --load 0.3,0.4",
        "service --mu 2 --size fixed:10",
        "simulate queue --alpha 2 --start 5 --horizon 4 --seed 1",
    ],
)
def test_other_commands_write_one_too(run, tmp_path, line):
    run(*line.split(), "-o", tmp_path / "rows.xlsx")
    found = pd.read_excel(tmp_path / "rows.xlsx", engine="openpyxl", dtype={"series": str})
    pd.testing.assert_frame_equal(found, run(*line.split()).rows, check_dtype=False)


def test_failed_series_are_listed(run, stock, tmp_path):
    assert run("forecast", stock(broken=["=1+1"]), "-q", "-o", tmp_path / "rows.xlsx").code == 4
    kind, series, message = openpyxl.load_workbook(tmp_path / "rows.xlsx")["Warnings"][2]
    assert (kind.value, series.value, series.data_type) == ("failed", "=1+1", "s")
    assert '"many"' in message.value


@pytest.mark.parametrize(
    ("time", "value", "pattern"),
    [
        ("2025-03-10T08:30:00", datetime(2025, 3, 10, 8, 30), "yyyy-mm-dd hh:mm"),
        ("2025-03-10T08:30:15+02:00", datetime(2025, 3, 10, 8, 30, 15), 'yyyy-mm-dd hh:mm:ss "UTC+02:00"'),
        ("1900-03-01", datetime(1900, 3, 1), "yyyy-mm-dd"),
        ("1871-01-01", "1871-01-01", "@"),
        (12.5, 12.5, "General"),
    ],
)
def test_times(time, value, pattern):
    sheet = book_of(series=["a", "b"], time=[time, None]).active
    assert (sheet["B2"].value, sheet["B2"].number_format, sheet["B3"].value) == (value, pattern, None)


def test_values_that_excel_has_no_number_for():
    texts = pd.Series(["http://example.com", "{=1}", "\udc80"], dtype=object)
    sheet = book_of(value=[np.inf, np.nan, 1e-12], note=texts).active
    assert list(sheet.values)[1:] == [("inf", "http://example.com"), (None, "{=1}"), (1e-12, "\\udc80")]
    assert sheet["B2"].hyperlink is None


def test_each_supplier_has_a_sheet_that_shows_what_to_buy(ids):
    book = book_of(series=ids[2:], order=[5, 0, 7, 1], supplier=["Mill", "Mill", None, "Mill"])
    assert book.sheetnames == ["Order", "Mill", "No supplier"]
    assert [row[0] for row in book["Mill"].values] == ["series", ids[2], ids[3], ids[5]]
    assert [book["Mill"].row_dimensions[line].hidden for line in (2, 3, 4)] == [False, True, False]
    assert not book["Order"].row_dimensions[3].hidden


def test_any_supplier_gets_a_name_that_excel_allows():
    names = ["order", "History", "A/S: [x]?", "'quoted'", "acme", "ACME", "x" * 40, "x" * 41, "📦" * 20]
    book = book_of(series=names, order=1, supplier=names)
    assert sorted(sheet["C2"].value for sheet in book.worksheets[1:]) == sorted(names)
    assert {"order (2)", "History (2)", "A_S_ _x__", "quoted", "📦" * 15} < set(book.sheetnames)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [({"level": np.zeros(2**20)}, "1,048,576, over the limit"), ({"series": ["x" * 2**15]}, "32,768, over")],
)
def test_what_a_sheet_cannot_hold_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        packed(rows)


def test_an_order_list_from_the_command_line(run, shop, tmp_path):
    assert run("order", *shop, "-o", tmp_path / "buy.xlsx").code == 4
    book = openpyxl.load_workbook(tmp_path / "buy.xlsx")
    assert book.sheetnames == ["Order", "Warnings", "<i>Mill<_i>", "Dairy"]
    assert list(book["<i>Mill<_i>"].values)[1][:4] == (
        "0017",
        run("order", *shop).rows.order[0],
        datetime(2025, 3, 14),
        4,
    )
