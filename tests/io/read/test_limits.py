"""Input past a limit is refused, and the message names the limit."""

import bz2
import gzip
import io
import lzma
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gqcli import limits
from gqcli.errors import InputError


def zipped(content, name="a.csv"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_bomb(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 50_000)
    assert len(read(pack(b"level\n" + b"1\n" * 20_000)).level) == 20_000
    with pytest.raises(InputError, match=r"over packed size .* limit of 200"):
        read(pack(b"level\n" + b"1\n" * 100_000))


def test_archives_within_archives(read):
    with pytest.raises(InputError, match="nested"):
        read(gzip.compress(zipped(gzip.compress(zipped("level\n1\n2\n")))))


def test_a_parquet_file_of_countless_rows(read, monkeypatch):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 50_000)
    stream = io.BytesIO()
    pq.write_table(pa.table({"level": pa.repeat(1, 1_000_000)}), stream)
    with pytest.raises(InputError, match="limit"):
        read(stream.getvalue())


def test_a_sheet_that_spans_too_many_cells(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for place in range(1, 5000):
        book.active.cell(place, place, 1)
    book.save(stream)
    with pytest.raises(InputError, match="cells that a sheet spans"):
        read(stream.getvalue())


def test_an_opendocument_cell_repeated_without_end(read):
    cell = (
        '<table:table-cell table:number-columns-repeated="9999" office:value-type="float" office:value="1"/>'
    )
    rows = f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'
    with pytest.raises(InputError, match="cells that a sheet spans"):
        read(zipped(f"<table:table>{rows}</table:table>", "content.xml"))


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: "a," * limits.COLUMNS + "a\n" + "1," * limits.COLUMNS + "1\n", "number of columns"),
        (lambda: "t,level\n1,1\n2," + "9" * (limits.CELL_LENGTH + 1) + "\n", "cell"),
        (lambda: "t,level\n1,1\n2," + "9" * (2 * limits.CELL_LENGTH) + "\n", "cell"),
        (lambda: "t,level\n1,1\n2," + "9" * (2 * limits.LINE_BYTES), "line"),
        (lambda: 't,level\n0,0\n1,"1\n' + "2,2\n" * limits.CELL_LENGTH, "unclosed quote"),
        (lambda: "[" * 100_000, "nesting"),
        (lambda: '[{"level": ' + '{"a": ' * 40 + "1" + "}" * 41 + "]", "nesting"),
        (
            lambda: "t,level\n1970-01-01,1\n" + "".join(f"2024-01-01 00:00:0{s},1\n" for s in range(9)),
            "stray date",
        ),
        (lambda: "t,level\n1,1\n2,1\n3,1\n1e99,1\n", "stray date"),
    ],
)
def test_sizes(read, make, named):
    with pytest.raises(InputError, match="limit") as refusal:
        read(make())
    assert named in str(refusal.value)
    assert len(str(refusal.value)) < 400


def test_brackets_in_strings_are_not_nesting(read):
    name = '\\"' + "[" * 50 + "\\\\"
    found = read("".join(f'{{"sku": "{name}", "t": {t}, "level": 1}}\n' for t in range(2)))
    assert list(found.series) == ['"' + "[" * 50 + "\\"]
