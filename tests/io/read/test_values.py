"""Numbers, ids and the roles of columns."""

import numpy as np
import pytest

from gqcli.errors import InputError, UsageError
from gqcli.io.read.tables.cells import Kind, kind_of


def table(cells, delimiter=",", header="level"):
    rows = [f'2024-01-{day:02}{delimiter}"{cell}"\n' for day, cell in enumerate(cells, 1)]
    return f"date{delimiter}{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "7"], [1234.5, 7]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5", "1\u202f000"], [1234.5, 1000]),
        (["1'234.5", "1,23,456"], [1234.5, 123456]),
        (["42,5 %", "7 %"], [42.5, 7]),
        (["$1,200.50", "$3"], [1200.5, 3]),
        (["12 pcs", "0", "3 pcs"], [12, 0, 3]),
        ([" 1e12", "+1E-9 ", ".5"], [1e12, 1e-9, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "2345"], [1.234, 2345]),
        (["1", "", "NA", ".", "-", "#N/A", "null", "NaN", "2"], [1, *[None] * 7, 2]),
        (["", "4", "5", "NA"], [4, 5]),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_numbers(read, cells, values, delimiter):
    found = read(table(cells, delimiter))
    assert (found.level, found.warned) == (values, "")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["10-", "7", "3 -", "2\u2212"], [-10, 7, -3, -2]),
        (["1.234,5-", "1.000", "2.000-"], [-1234.5, 1000, -2000]),
        (["(1,234.50)", "7", "( 3 )", "- 4"], [-1234.5, 7, -3, -4]),
        (["($5)", "$(6)", "$ (7.5)", "-$8", "$9-"], [-5, -6, -7.5, -8, -9]),
        (["(5 kg)", "(6) kg", "7- kg", "8 kg-", "9 kg"], [-5, -6, -7, -8, 9]),
        (["1e-3", "(2e-3)"], [0.001, -0.002]),
    ],
)
def test_brackets_and_a_trailing_minus_are_negative(read, cells, values):
    found = read(table(cells, ";", "x"), net="x")
    np.testing.assert_allclose(np.diff(found.panel.net[0]), np.diff(values))
    assert {kind_of(cell) for cell in cells} == {Kind.NUMBER}


@pytest.mark.parametrize("cell", ["-5-", "(-5)", "(5", "5)", "(5-)", "5-6", "+5-", "5,-"])
def test_a_doubtful_sign_is_no_number(read, cell):
    with pytest.raises(InputError, match="line 3"):
        read(table([1, cell, 3, 4], ";"))


def test_three_digits_after_the_only_mark_are_never_guessed_in_silence(read):
    assert read(table(["1.234", "2.345"])).level == [1.234, 2.345]
    assert read(table(["998", "1,002"])).level == [998, 1002]
    assert read(table(["998", "1.002"], ";")).level == [998, 1002]
    for delimiter, value in {",": 1234, ";": 1.234}.items():
        found = read(table(["1,234", "2,345"], delimiter))
        assert found.level[0] == value
        assert "--decimal" in found.warned
    for text in (table(["1.234", "2.345"], ";"), table(["1,234", "2,345"], "\t"), table(["998", "1.002"])):
        with pytest.raises(InputError, match="--decimal"):
            read(text)
    assert read(table(["1.234", "2.345"]), decimal=",").level == [1234, 2345]
    assert read("date;level;x\n2024-01-01;1.234;0,5\n2024-01-02;2.345;1\n").level == [1234, 2345]


@pytest.mark.parametrize(
    "cell", ["12 pcs", "inf", "-Infinity", "1e999", "1e200", "1.2.3", "0x1F", "1,5", "#REF!"]
)
@pytest.mark.parametrize("row", [0, 2, 4])
def test_a_word_among_numbers_names_its_place(read, cell, row):
    cells = ["1.5", "2.5", "3.5", "4.5", "5.5"]
    cells[row] = cell
    with pytest.raises(InputError, match=f'stock.csv, line {row + 2}, column "on_hand": "{cell}" is'):
        read(table(cells, header="on_hand"))


@pytest.mark.parametrize(
    "row", ["b,3,oops", "b,soon,1", "b,2,9", "b,3,1,234", "b,3,-1\nb,4,-1\nb,5,-1", "b,99999999,1"]
)
def test_one_bad_series_leaves_the_rest(read, row):
    found = read(f"sku,t,level\na,1,1\na,2,2\nb,1,1\nb,2,2\n{row}\nc,1,5\nc,2,6\n")
    assert {name: one.level for name, one in found.series.items()} == {"a": [1, 2], "c": [5, 6]}
    assert list(found.notes.failures) == ["b"]


def test_negative_levels(read):
    found = read(table([3, -1, 2, "(4)", 5, 6]))
    assert (found.level, len(found.notes.warnings)) == ([3, 0, 2, 0, 5, 6], 1)
    text = table([0, -1, -3, 2, -2, -5], header="x")
    with pytest.raises(InputError, match="--net"):
        read(text)
    reflected = read(text, net="x")
    assert reflected.level == [0, 0, 0, 5, 1, 0]
    assert reflected.panel.net.tolist() == [[0, -1, -3, 2, -2, -5]]


def test_ids_stay_as_they_came(read):
    ids = ["0017", "17", "17.0", "NA", "São Paulo", "[red]x", 'a,"b"', "two\nlines", "\x1b[1m", "'x", "Total"]
    cells = ['"' + name.replace('"', '""') + '"' for name in [*ids, "'=1+1", "'-5"]]
    found = read("sku,t,level\n" + "".join(f"{cell},{t},1\n" for t in range(5) for cell in cells))
    assert list(found.series) == [*ids, "=1+1", "-5"]


def test_compound_ids_never_collide(read):
    text = "a,b,t,level\n" + "".join(f"x/y,z,{t},1\nx,y/z,{t},2\nx,z,{t},3\n" for t in range(2))
    assert list(read(text, series=("a", "b")).series) == ["x\\/y/z", "x/y\\/z", "x/z"]


def test_a_blank_id_is_reported(read):
    found = read("sku,t,level\na,1,1\na,2,2\n,3,3\n,,\n")
    assert "line 4" in found.notes.failures["(blank)"]


def test_an_empty_id_column_is_named_when_rows_clash(read):
    assert read("sku,t,level\n,1,1\n,2,2\n").level == [1, 2]
    with pytest.raises(InputError, match='"sku", is empty'):
        read("sku,t,level\n,1,1\n,2,2\n,1,7\n,2,8\n")


def test_finding_the_level(read):
    text = "date,price,{}\n2024-01-01,9,1\n2024-01-02,9,2\n"
    assert read(text.format("On Hand (kg)")).level == [1, 2]
    with pytest.raises(InputError, match=r'"price", "cases". Name it with --level'):
        read(text.format("cases"))
    assert list(read(text.format("cases"), level=("CASES", "2")).series) == ["cases", "price"]
    with pytest.raises(InputError, match=r'no column "stok" for --level. The columns are "date", "price"'):
        read(text.format("stock"), level=("stok",))


def test_a_row_number_named_id_is_no_series(read):
    assert read("id,date,x\n1,2024-01-01,5\n2,2024-01-02,6\n3,2024-01-03,7\n").level == [5, 6, 7]


def test_one_row_for_each_id(read):
    found = read("id,date,x\na,2024-01-01,5\nb,2024-01-02,6\nc,2024-01-01,7\n", step="1d")
    assert list(found.series) == ["a", "b", "c"]


def test_simulated_paths_are_read_back(read):
    text = "series,time,level,net,lost\n1,0,5,0,0\n1,1,0,-6,1\n2,0,5,0,0\n2,1,7.125,2.125,0\n"
    found = read(text, net="net")
    assert {name: one.level for name, one in found.series.items()} == {"1": [5, 0], "2": [5, 7.125]}


def test_walls_are_numbers_or_the_last_known_value_of_a_column(read):
    text = "sku,t,level,cap\na,1,1,10\na,2,2,20\na,3,2,\nb,1,1,\nb,2,2,\n"
    found = read(text, capacity="cap", threshold="3")
    assert [(one.panel.capacity[0], one.panel.threshold[0]) for one in found.series.values()] == [
        (20, 3),
        (np.inf, 3),
    ]
    for bad in ("0", "-1", "nan", "inf"):
        with pytest.raises(UsageError, match="--capacity"):
            read(text, capacity=bad)
