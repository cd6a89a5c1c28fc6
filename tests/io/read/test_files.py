"""However a table is saved, it gives the same numbers."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

from gqcli.errors import InputError
from gqcli.io.read.formats import delimited, unpack
from gqcli.io.read.series import row_store

FRAME = pd.DataFrame(
    {
        "sku": ["São Paulo"] * 4 + ["0017"] * 4,
        "date": list(pd.date_range("2024-01-13", periods=4)) * 2,
        "stock": [1.5, 2, None, 4, 5, 6, 7, 1234.25],
    }
)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
ONE = "date,level\n2024-01-01,1010\n2024-01-02,1020\n2024-01-03,1030\n2024-01-04,1040\n"


def saved(write, **options):
    stream = io.BytesIO()
    write(stream, **options)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def ods():
    rows = "".join(
        "<table:table-row>"
        + "".join(
            f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
            for cell in line.split(",")
        )
        + "</table:table-row>"
        for line in CLEAN.splitlines()
    )
    content = (
        f'<office:document-content><table:table table:name="a">{rows}</table:table></office:document-content>'
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


WAYS = {
    "bom": lambda: CLEAN.encode("utf-8-sig"),
    "utf-16": lambda: CLEAN.encode("utf-16"),
    "utf-16 unmarked": lambda: CLEAN.encode("utf-16-be"),
    "cp1252": lambda: CLEAN.encode("cp1252"),
    "crlf": lambda: CLEAN.replace("\n", "\r\n"),
    "cr": lambda: CLEAN.replace("\n", "\r"),
    "no last line end": lambda: CLEAN.rstrip(),
    "semicolon": lambda: FRAME.to_csv(index=False, sep=";", decimal=","),
    "sep line": lambda: "sep=;\n" + CLEAN.replace(",", ";"),
    "tab": lambda: CLEAN.replace(",", "\t"),
    "pipe": lambda: CLEAN.replace(",", " | "),
    "quoted": lambda: FRAME.to_csv(index=False, quoting=1),
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "bzip2": lambda: bz2.compress(CLEAN.encode()),
    "xz": lambda: lzma.compress(CLEAN.encode()),
    "zip": lambda: zipped({"a.csv": CLEAN, "__MACOSX/._a.csv": "\x00\x05", "README.txt": "Stock"}),
    "xlsx": lambda: saved(FRAME.to_excel, startrow=2, startcol=1),
    "ods": ods,
    "parquet": lambda: saved(FRAME.to_parquet),
    "parquet in gzip": lambda: gzip.compress(saved(FRAME.astype({"sku": "category"}).to_parquet)),
    "json": lambda: FRAME.to_json(orient="records", date_format="iso", indent=2),
    "json lines": lambda: FRAME.to_json(orient="records", date_format="iso", lines=True),
    "json split": lambda: FRAME.to_json(orient="split", date_format="iso"),
    "json columns": lambda: FRAME.to_json(date_format="iso"),
    "json wrapped": lambda: json.dumps({"count": 8, "rows": FRAME.astype({"date": str}).to_dict("records")}),
    "titles": lambda: "Stock report, all sites\nExported:,2024-05-01\nRows,8,\n\n" + CLEAN,
    "footnotes": lambda: CLEAN + "Total,,1259.75\n\nSource: the ledger, page 3\n* provisional",
    "marked footnotes": lambda: CLEAN + "\n*,Estimated from the flows.\n^,Read by eye.",
    "numbered footnotes": lambda: CLEAN + "(1) Counted by hand\n2) Estimated from flows",
    "last word": lambda: CLEAN + "Source: the ledger\nConfidential",
    "comments": lambda: "# Gauge 7, since 1990\n" * 150 + CLEAN.replace(",", "\t"),
    "empty rows": lambda: "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": lambda: "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "index": lambda: FRAME.to_csv(),
    "no header": lambda: CLEAN.partition("\n")[2],
    "units row": lambda: CLEAN.replace("\n", "\n,,kg\n", 1),
    "joined": lambda: FRAME[:4].to_csv(index=False) + FRAME[4:].to_csv(index=False),
}


def assert_clean(found):
    levels = {name: (one.level, one.last) for name, one in found.series.items()}
    assert levels == {
        "São Paulo": ([1.5, 2, None, 4], "2024-01-16"),
        "0017": ([5, 6, 7, 1234.25], "2024-01-16"),
    }
    assert not found.notes.warnings
    assert not found.notes.failures


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("way", WAYS)
def test_a_file_or_a_pipe(read, way, monkeypatch):
    content = WAYS[way]()
    assert_clean(read(content))
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(Pipe(content.encode() if isinstance(content, str) else content))
    )
    assert_clean(read(["-"]))


def test_frames(read):
    assert_clean(read([FRAME.set_axis(["unique_id", "ds", "y"], axis=1)]))
    assert_clean(read([FRAME.set_index(["sku", "date"])]))
    assert_clean(read([FRAME.astype({"sku": "category", "stock": "float32", "date": object})]))
    hours = pd.date_range("2024-01-01", periods=2, freq="h", tz="Asia/Kolkata")
    assert (
        read([pd.DataFrame({"tank": [1, 2]}, index=hours).rename(columns={"tank": 0})]).last
        == "2024-01-01T01:00:00+05:30"
    )
    assert read([pd.Series([1, 2], index=pd.period_range("2024-01", periods=2, freq="M"))]).step == "1mo"


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n",
        "level\n1,5\n2\n",
        "t level\n0   1.5\n1   2\n",
        "0,1.5\n1,2\n",
        "[1.5, 2]",
        "tank\n1.5\n2\n",
    ],
)
def test_bare_tables(read, text):
    assert read(text).level == [1.5, 2]


def test_another_script_is_read_with_a_warning_or_an_option(read):
    text = "sku,t,level\n" + "".join(f"Центральный склад запасных частей,{t},1\n" for t in range(9))
    assert "--encoding" in read(text.encode("cp1251")).warned
    assert list(read(text.encode("cp1251"), encoding="cp1251").series) == [
        "Центральный склад запасных частей"
    ]


def test_sheets(read):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        pd.DataFrame({"About": ["Stock by day"]}).to_excel(book, sheet_name="Cover", index=False)
        FRAME.to_excel(book, sheet_name="Stock", index=False)
        FRAME.assign(stock=9).to_excel(book, sheet_name="Plan", index=False)
    assert_clean(read(stream.getvalue()))
    assert read(stream.getvalue(), sheet="plan").level == read(stream.getvalue(), sheet="3").level == [9] * 4
    with pytest.raises(InputError, match='"Cover", "Stock", "Plan"'):
        read(stream.getvalue(), sheet="Other")


@pytest.mark.parametrize(
    "end", ["2024-0", "2024-01-05", "2024-01-05,1", "2024-01-05,105", '2024-01-05,"1', "2024-01-05,1050."]
)
def test_a_cut_off_row_is_left_out_with_a_warning(read, end):
    found = read(ONE + end)
    assert found.level == [1010, 1020, 1030, 1040]
    assert "line 6: the last row looks cut off" in found.warned


@pytest.mark.parametrize("level", [1050, 990, 0, 35])
def test_a_whole_last_row_needs_no_line_end(read, level):
    assert read(f"{ONE}2024-01-05,{level}").level[-1] == level


@pytest.mark.parametrize("way", ["gzip", "xz", "zip", "xlsx", "parquet", "json"])
def test_a_cut_off_file_is_an_error(read, way):
    with pytest.raises(InputError, match="cut off"):
        read(WAYS[way]()[:-30])


@pytest.mark.parametrize("column", [0, 1, 3])
@pytest.mark.parametrize("closing", ['hose 6"', '6" hose', '"quoted"'])
@pytest.mark.parametrize("first", [0, 1500])
def test_a_stray_quote_that_a_later_one_closes(read, small_blocks, column, closing, first):
    rows = [["ok", "a", f"{t}\t{t}", "ok"] for t in range(2000)]
    rows[first][column], rows[first + 2][column] = '"Big box', closing
    with pytest.raises(InputError, match=f"line {first + 2}: a quote opens here and swallows"):
        read("note\tsku\tt\tlevel\tremark\n" + "".join("\t".join(row) + "\n" for row in rows))


def test_a_note_may_span_lines(read):
    note = '"Counted twice,\n2024-01-01, by Ann, late\n2024-01-02"'
    found = read(f"date,level,note\n2024-01-01,5,{note}\n2024-01-02,4,\n")
    assert (found.level, found.warned) == ([5, 4], "")


def test_a_closed_stdin(read, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(InputError, match="stdin is closed"):
        read(["-"])


def test_ragged_rows_and_open_quotes(read):
    with pytest.raises(InputError, match="line 3: 3 cells where the table has 2"):
        read(ONE.replace("1020", "1,020"))
    assert "line 3: 1 cells" in read(ONE.replace(",1020", "")).warned
    with pytest.raises(InputError, match="line 3: a quote opens"):
        read(ONE.replace("1020", '"1020'))


@pytest.mark.parametrize(
    "content", ["", "\n\n", "date,level\n", "[]", b"\x89PNG\r\n\x1a\n" + bytes(99), "just words\n"]
)
def test_no_data_is_an_error(read, content):
    with pytest.raises(InputError, match=r"stock.csv"):
        read(content)


def test_a_missing_file(read, tmp_path):
    with pytest.raises(InputError, match=r"nowhere.csv: .*Check the path"):
        read([tmp_path / "nowhere.csv"])


def test_a_folder_continues_its_series_and_skips_what_is_not_data(read, save):
    save(FRAME[1::2].to_csv(index=False), "parts/a.csv")
    save(saved(FRAME[::2].iloc[:, ::-1].to_parquet, index=False), "parts/b.parquet")
    for name in (".hidden.csv", "~$a.xlsx", "_SUCCESS", "c.csv.tmp", "README.md"):
        folder = save("not, a table", f"parts/{name}").parent
    assert_clean(read([folder]))


def test_files_with_no_id_continue_one_series_unless_they_disagree(read, save):
    first = save(ONE, "north.csv")
    later = save("date,level\n2024-01-04,1040\n2024-01-05,1050\n", "later.csv")
    assert read([later, first]).level == [1010, 1020, 1030, 1040, 1050]
    found = read([first, save(gzip.compress(ONE.replace(",10", ",").encode()), "south.csv.gz")])
    assert {name: one.level[0] for name, one in found.series.items()} == {"north": 1010, "south": 10}


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a small file take the paths of a huge one: many blocks for Arrow, and runs on disk."""
    monkeypatch.setattr(unpack, "BLOCK", 3000)
    monkeypatch.setattr(delimited, "_EDGE", 1000)
    monkeypatch.setattr(row_store, "RUN_BYTES", 8000)
    monkeypatch.setattr(row_store, "GROUPED_RUN_ROWS", 50)
    monkeypatch.setattr(row_store, "MEMORY_BYTES", 10_000)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("name", ["s{}", 'a "{}",\né'])
def test_blocks_and_spills_change_nothing(read, small_blocks, shuffled, name):
    levels = np.random.default_rng(0).integers(0, 9999, (600, 8)) / 4
    ids = [name.format(row) for row in range(600)]
    frame = pd.DataFrame({"sku": np.repeat(ids, 8), "t": np.tile(range(8), 600), "level": levels.ravel()})
    found = read((frame.sample(frac=1, random_state=0) if shuffled else frame).to_csv(index=False))
    assert [found.series[name].level for name in ids] == levels.tolist()


@pytest.mark.parametrize("order", [["sku", "t"], ["t", "sku"]])
@pytest.mark.parametrize("dropped", [[], [2501]])
def test_keys_in_runs_and_cycles(read, order, dropped):
    levels = np.arange(6000.0).reshape(60, 100)
    frame = pd.DataFrame(
        {"sku": np.repeat(range(60), 100), "t": np.tile(range(100), 60), "level": levels.ravel()}
    )
    found = read(frame.drop(dropped).sort_values(order).to_csv(index=False))
    levels.flat[dropped] = np.nan
    np.testing.assert_array_equal(np.array([one.level for one in found.series.values()], dtype=float), levels)


def test_lines_are_counted_across_blocks(read, small_blocks):
    rows = [f"{t},{t}\n" for t in range(3000)]
    rows[500], rows[1200], rows[2000] = "\n", "t,level\n", "2000,oops\n"
    with pytest.raises(InputError, match="line 2002, "):
        read("t,level\n" + "".join(rows))


def test_a_late_decimal_mark_overturns_a_guess(read, small_blocks):
    with pytest.raises(InputError, match=r"line 2002.*another decimal mark"):
        read("t,level\n" + "".join(f"{t},1.234\n" for t in range(2000)) + '2000,"1.234,5"\n')
