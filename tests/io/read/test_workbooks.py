"""What a workbook holds beside plain values: formulas, errors, merged cells and stray ones."""

import io
import re
import tracemalloc
import zipfile
from datetime import date

import openpyxl
import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.supply import read_supply

HEADER = ["date", "sku", "level", "worth"]


def stock(*levels, sku="a"):
    return [[date(2024, 1, day), sku, level, 9] for day, level in enumerate(levels, 1)]


def xlsx(rows, merged=(), edit=(b"", b""), **cells):
    """openpyxl saves a formula with no value. `edit` makes the sheet as another program would."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, cell in cells.items():
        book.active[place] = cell
    for span in merged:
        book.active.merge_cells(span)
    book.save(stream)
    with zipfile.ZipFile(stream) as saved:
        parts = {path: saved.read(path) for path in saved.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(parts | {sheet: re.sub(*edit, parts[sheet])})


def ods(rows):
    def xml(cell):
        if isinstance(cell, bytes):
            return cell.decode()
        if isinstance(cell, int):
            return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'

    body = "".join(
        xml(row) if isinstance(row, bytes) else f"<table:table-row>{''.join(map(xml, row))}</table:table-row>"
        for row in rows
    )
    content = f'<office:body><table:table table:name="R&amp;D">{body}</table:table></office:body>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, content in parts.items():
            archive.writestr(path, content)
    return stream.getvalue()


NO_VALUE = rb"<v ?/>|<v></v>"
ODS_ERROR = (
    b'<table:table-cell table:formula="of:=X1" office:value-type="string" office:string-value="" '
    b'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
)


@pytest.mark.parametrize(
    "book",
    [
        lambda rows: xlsx(rows),
        lambda rows: xlsx(rows, edit=(NO_VALUE, b"<v>0</v>")),
        lambda rows: xlsx(rows, edit=(rb' r="[A-Z]*[0-9]+"', b"")),
        lambda rows: xlsx(rows, edit=(rb"<f>.*?</f>", b'<f t="shared" si="0"/>')),
        lambda rows: ods(
            [
                [b'<table:table-cell table:formula="of:=1"/>' if cell == "=C3-1" else cell for cell in row]
                for row in rows
            ]
        ),
    ],
)
def test_a_formula_with_no_saved_value_fails_its_series(read, book):
    found = read(book([HEADER, *stock(5, 4, "=C3-1"), *stock(7, 6, sku="b")]))
    assert list(found.series) == ["b"]
    assert 'row 4: column "level" holds a formula with no saved value' in found.notes.failures["a"]


def test_rows_that_are_all_formulas(read):
    with pytest.raises(InputError, match=r"row 4: .*no saved value"):
        read(xlsx([HEADER, *stock(5, 4), ["=A3+1", "=B3", "=C3-1"]]))


def test_formulas_on_another_sheet(read):
    book, stream = openpyxl.load_workbook(io.BytesIO(xlsx([HEADER, *stock(5, 4)]))), io.BytesIO()
    for row in (["sku", "level"], ["=Sheet!B2", "=Sheet!C3"]):
        (book["Summary"] if "Summary" in book else book.create_sheet("Summary", 0)).append(row)
    book.save(stream)
    assert read(stream.getvalue()).level == [5, 4]
    with pytest.raises(InputError, match="no saved value"):
        read(stream.getvalue(), sheet="Summary")


def test_formulas_that_lose_nothing(read):
    rows = [HEADER, *stock(5, 4, 3)]
    for content, levels in [
        (xlsx(rows, D3="=C3*2"), [5, 4, 3]),
        (xlsx(rows, A5="Total", C5="=C2+C3+C4"), [5, 4, 3]),
        (xlsx(rows, C6="=SUM(C2:C4)"), [5, 4, 3]),
        (xlsx(rows, C3="=C2-3", edit=(NO_VALUE, b"<v>2</v>")), [5, 2, 3]),
        (xlsx(rows, C3='=""', edit=(b'r="C3"', b'r="C3" t="str"')), [5, None, 3]),
        (xlsx(rows, C3="#DIV/0!"), [5, None, 3]),
    ]:
        found = read(content)
        assert (found.level, found.warned, found.notes.failures) == (levels, "", {})


def test_an_error_is_no_blank_where_an_amount_would_be_lost(read, save):
    def orders(book, received):
        notes = Notes()
        path = save(book([["due", "qty", "received"], ["2024-01-09", 9, 2], ["2024-01-10", 5, received]]))
        return read_supply(path, Layout(), Dialect(), notes).amounts.tolist(), " ".join(notes.warnings)

    for book, error in ((xlsx, "#REF!"), (ods, ODS_ERROR)):
        with pytest.raises(InputError, match=r'row 3.*"received" holds #REF!'):
            orders(book, error)
    amounts, warned = orders(xlsx, "#N/A")
    assert amounts == [7, 5]
    assert 'row 3, column "received": #N/A' in warned
    with pytest.raises(InputError, match="#REF!"):
        read(xlsx([HEADER, *stock(5, "#REF!", 3)]), demand="level")


def test_merged_ids_that_are_numbers(read):
    rows = [HEADER, *stock(5, 4, 3, sku=1001), *stock(7, 6, sku=1002)]
    spanned = (
        b'<table:table-cell table:number-rows-spanned="%d" office:value-type="float" office:value="%d"/>'
    )
    ids = [
        spanned % (3, 1001),
        b"<table:covered-table-cell/>",
        b"<table:table-cell/>",
        spanned % (2, 1002),
        b"<table:covered-table-cell/>",
    ]
    as_ods = [HEADER, *([day, sku, *rest] for (day, _, *rest), sku in zip(rows[1:], ids, strict=True))]
    for content in (xlsx(rows, merged=["B2:B4", "B5:B6"]), ods(as_ods)):
        assert {name: one.level for name, one in read(content).series.items()} == {
            "1001": [5, 4, 3],
            "1002": [7, 6],
        }


def far_ods(rows):
    gap = b'<table:table-row table:number-rows-repeated="999990"><table:table-cell/></table:table-row>'
    return ods([gap, *rows, gap, [b'<table:table-cell table:number-columns-repeated="999"/>', "x"]])


@pytest.mark.parametrize(
    ("book", "line"),
    [
        (lambda rows: xlsx(rows, S1000001="x"), 3),
        (lambda rows: xlsx([*[[]] * 50, *rows], XFD1048576=1), 53),
        (far_ods, 999_993),
    ],
)
def test_a_stray_cell_costs_nothing_and_rows_keep_their_numbers(read, book, line):
    content = book([HEADER, *stock(5, 4, 3)])
    read(xlsx([HEADER, *stock(5, 4)]))  # The imports are not part of the cost.
    tracemalloc.start()
    try:
        assert read(content).level == [5, 4, 3]
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()
    with pytest.raises(InputError, match=f'row {line}, column "level"'):
        read(book([HEADER, *stock(5, "oops", 3)]))
