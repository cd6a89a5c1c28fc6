"""A typed cell is never parsed, and each library's own way of storing a value gives that value."""

import io
import json
import uuid
import zoneinfo
from datetime import date, datetime
from decimal import Decimal
from importlib import resources

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gqcli.errors import InputError

DAYS = [date(2024, 1, day) for day in (1, 2, 3, 4)]


def xlsx(frame):
    stream = io.BytesIO()
    frame.to_excel(stream, index=False)
    return stream.getvalue()


def parquet(table):
    stream = io.BytesIO()
    pq.write_table(pa.table(table), stream)
    return stream.getvalue()


def records(frame):
    return json.dumps(frame.rename(columns=str).to_dict("records"), default=str)


SAVERS = [xlsx, records, lambda frame: [frame]]


@pytest.mark.parametrize("saved", SAVERS)
@pytest.mark.parametrize("decimal", [None, ",", "."])
@pytest.mark.parametrize("gap", [None, "n/a"])
def test_three_decimals_are_decimals(read, saved, decimal, gap):
    long = pd.DataFrame({"date": DAYS, "level": [950, 18.738, gap, 1.375]})
    wide = pd.DataFrame([["a", *long["level"]], ["b", 1, 2, 3, 4]], columns=["sku", *DAYS])
    for frame in (long, wide):
        found = read(saved(frame), decimal=decimal)
        assert (found.level, found.warned) == ([950, 18.738, None, 1.375], "")


@pytest.mark.parametrize("saved", SAVERS)
def test_text_among_typed_numbers(read, saved):
    def levels(cells, **options):
        return read(saved(pd.DataFrame({"date": DAYS, "level": cells})), **options).level

    assert levels([1.125, "2,5", 3, "1.000,5"]) == [1.125, 2.5, 3, 1000.5]
    assert levels([1.125, "1.250", 3, 4], decimal=",") == [1.125, 1250, 3, 4]
    assert levels([1100, "1.250", 990, 4]) == [1100, 1250, 990, 4]
    assert levels([1.5, "1,250", 2, 4]) == [1.5, 1.25, 2, 4]
    with pytest.raises(InputError, match='"12 pcs" is not a number'):
        levels([1, 2, "12 pcs", 4])
    with pytest.raises(InputError, match="not a number"):
        levels([1, 2, True, 4])


@pytest.mark.parametrize(
    "column",
    [
        pa.array([1.125, 2.1], pa.float32()),
        pa.array([Decimal("1.125"), Decimal("2.100")]),
        pa.array([1.125, 2.1]).dictionary_encode(),
    ],
)
def test_other_types_of_number(read, column):
    assert read(parquet({"level": column}), decimal=",").level == [1.125, 2.1]
    assert read([pa.table({"level": column}).to_pandas()], decimal=",").level == [1.125, 2.1]


UUIDS = [uuid.UUID(int=2**127 + number) for number in (1, 2)]


@pytest.mark.parametrize(
    ("ids", "names"),
    [
        (pa.array([4006381333931.0, 17.5]), ["4006381333931", "17.5"]),
        (pa.array([Decimal("1001.000"), Decimal("17.100")]), ["1001", "17.100"]),
        (pa.array([2**63 + 1, 2**63 + 2], pa.uint64()), [str(2**63 + 1), str(2**63 + 2)]),
        (pa.array([each.bytes for each in UUIDS], pa.binary(16)), list(map(str, UUIDS))),
        (pa.array([b"\xff\x01", b"\xff\x02"]), ["ff01", "ff02"]),
        (pa.array([[1], [2]]), ["[1]", "[2]"]),
        (pa.array(["a\x00\x00", "b"]), ["a", "b"]),
    ],
)
def test_ids_of_any_type(read, ids, names):
    table = {"sku": ids.take([0, 0, 1, 1]), "t": [0, 1, 0, 1], "level": [1, 2, 3, 4]}
    assert list(read(parquet(table)).series) == names


@pytest.mark.parametrize("ids", [UUIDS, [2**70, 2**70 + 1], [2**53 + 1, 0.5], [17, "17a"]])
@pytest.mark.parametrize("saved", SAVERS[1:])
def test_python_values_as_ids(read, saved, ids):
    frame = pd.DataFrame({"sku": pd.Series(ids * 2, dtype=object), "t": [0, 0, 1, 1], "level": 1})
    assert list(read(saved(frame)).series) == list(map(str, ids))


@pytest.mark.parametrize(("frequency", "step", "last"), [("M", "1mo", "2024-04"), ("D", "1d", "2024-01-04")])
def test_periods_in_parquet(read, frequency, step, last):
    periods = pd.period_range("2024-01-01", periods=4, freq=frequency)
    facts = {
        "ARROW:extension:name": "pandas.period",
        "ARROW:extension:metadata": json.dumps({"freq": frequency}),
    }
    schema = pa.schema([pa.field("when", pa.int64(), metadata=facts), ("level", pa.int64())])
    by_hand = parquet(pa.table([periods.asi8, [1, 2, 3, 4]], schema=schema))
    for found in (read(by_hand), read(pd.DataFrame({"level": [1, 2, 3, 4]}, index=periods).to_parquet())):
        assert (found.step, found.last[: len(last)]) == (step, last)


@pytest.mark.parametrize("saved", [xlsx, parquet])
def test_typed_dates_take_no_format_and_join_a_time_of_day(read, saved):
    frame = pd.DataFrame({"date": pd.to_datetime(DAYS), "level": 1})
    assert read(saved(frame), date_format="%Y-%d-%m").last == "2024-01-04"
    assert read(saved(frame.assign(time="08:30"))).last.startswith("2024-01-04T08:30")


def test_zones_do_not_come_from_arrow(read, tmp_path):
    def hours(zone):
        times = pa.array([datetime(2024, 3, 31, hour) for hour in (0, 1, 2)], pa.timestamp("ns"))
        return read(parquet({"time": times.view(pa.timestamp("ns", zone)), "level": [1, 2, 3]}))

    assert hours("-03:30").last == "2024-03-30T22:30:00-03:30"
    with pytest.raises(InputError, match="Nowhere/Town"):
        hours("Nowhere/Town")
    (tmp_path / "Private").write_bytes((resources.files("tzdata.zoneinfo") / "Europe/Berlin").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    try:
        found = hours("Private")
    finally:
        zoneinfo.reset_tzpath()
    assert (found.level, found.last) == ([1, 2, 3], "2024-03-31T04:00:00+02:00")


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["split", "index", "columns", "table"])
def test_pandas_json_keeps_its_index(read, orient, dates):
    one = pd.DataFrame({"stock": [4, 3, 2, 1]}, index=pd.to_datetime(DAYS[::-1]))
    two = pd.concat([one.assign(sku="a"), one.assign(sku="b")])
    options = {"orient": orient, "date_format": "iso" if orient == "table" else dates}
    frames = {"split": [one, one["stock"], two], "index": [one, one["stock"]]}.get(orient, [one])
    for frame in frames:
        found = read(frame.to_json(**options))
        assert (found.level, found.last) == ([1, 2, 3, 4], "2024-01-04")


def test_json_rows_with_no_header_keep_their_first(read):
    frame = pd.DataFrame({"date": map(str, DAYS), "stock": [1, 2, 3, 4]})
    assert read(frame.to_json(orient="values")).level == [1, 2, 3, 4]
    assert read(frame.to_json(orient="index")).level == [1, 2, 3, 4]
    assert read(json.dumps([list(frame), *frame.to_numpy().tolist()])).level == [1, 2, 3, 4]


def test_views_of_text(read):
    columns = {"sku": ["a", "a", "a"], "t": ["1", "2", ""], "level": ["5", "x", ""]}
    frame = pa.table({name: pa.array(cells, pa.string_view()) for name, cells in columns.items()})
    with pytest.raises(InputError, match='row 2, column "level": "x"'):
        read(parquet(frame))


def test_dates_that_a_spreadsheet_half_swapped(read):
    def sheet(swap):
        days = pd.date_range("2024-02-01", "2024-03-20")
        cells = [
            f"{day:%d/%m/%Y}" if day.day > 12 else date(2024, *(day.month, day.day)[::swap]) for day in days
        ]
        return xlsx(pd.DataFrame({"date": cells, "level": range(len(days))}))

    assert read(sheet(1)).level == list(range(49))
    with pytest.raises(InputError, match=r"row 2.*2024-01-02 and others seem to have day and month swapped"):
        read(sheet(-1))
