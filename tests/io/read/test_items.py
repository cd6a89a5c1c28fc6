import pickle

import numpy as np
import pandas as pd
import pytest

from gqcli.data.items import Items
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.terms import Defaults
from gqcli.errors import InputError, UsageError
from gqcli.io.read.items import read_items


def history(*times):
    return "date,sku,level\n" + "".join(f"{time},a,9\n" for time in times)


DAILY = history("2024-01-10", "2024-01-11", "2024-01-12")
WEEKLY = history("2024-01-01", "2024-01-08", "2024-01-15")
MONTHLY = history("2023-11-30", "2023-12-31", "2024-01-31")
WEEKDAYS = history(*pd.bdate_range("2024-01-01", "2024-01-12").date)
NUMBERED = "t,sku,level\n1,a,9\n2,a,9\n3,a,9\n"


@pytest.fixture
def items(save):
    def parse(content, notes=None, pool=None, **layout):
        source = save(content, "items.csv") if isinstance(content, str | bytes) else content
        return read_items(source, Layout(**layout), Dialect(), notes or Notes(), pool)

    return parse


@pytest.fixture
def terms(items, read):
    """What is known of item a, from a file that gives no warning and has no fault."""

    def known(content, stock=DAILY, **defaults):
        notes = Notes()
        found = items(content, notes) if content is not None else Items()
        assert (notes.warnings, found.faults) == ({}, {})
        values = vars(found.terms(read(stock).panel, Defaults(**defaults)))
        return {name: value[0] for name, value in values.items() if value[0] != "" and not pd.isna(value[0])}

    return known


def test_every_column(terms):
    content = (
        "SKU,Description,Supplier,On Hand,Lead Time (days),Lead Time SD,Holding Cost,Shortage Cost,"
        "Fill Rate,Pack Size,MOQ,Unit Cost\nb,Mug,Pots,1,2,3,4,5,0.6,7,8,9\n"
        "a,Tea,Leaves,-40,10,2,0.1,3,98%,12,24,$1.50\n"
    )
    assert terms(content) == {
        "on_hand": -40,
        "lead_time": 10,
        "lead_time_sd": 2,
        "holding_cost": 0.1,
        "shortage_cost": 3,
        "fill_rate": 0.98,
        "pack": 12,
        "moq": 24,
        "unit_cost": 1.5,
        "description": "Tea",
        "supplier": "Leaves",
    }


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("QTY_ON_HAND", '"1,234.5"', "on_hand", 1234.5),
        ("Stock (kg)", "3", "on_hand", 3),
        ("onHand", "12 pcs", "on_hand", 12),
        ("on hand", "1e3", "on_hand", 1000),
        ("on hand", "(3)", "on_hand", -3),
        ("lead_time_weeks", "2", "lead_time", 14),
        ("LeadTimeDays", "0", "lead_time", 0),
        ("Lead time in weeks", "10d", "lead_time", 10),
        ("Lead time [wks]", "1.5", "lead_time", 10.5),
        ("Lead time", "2 weeks", "lead_time", 14),
        ("Lead time", "36h", "lead_time", 1.5),
        ("Lead time", "1 month", "lead_time", 31),
        ("Lead time (working days)", "6", "lead_time", 10),
        ("Lieferzeit", "3 Tage", "lead_time", 3),
        ("Lead time (sd)", "2", "lead_time_sd", 2),
        ("Lead Time Std Dev (weeks)", "1", "lead_time_sd", 7),
        ("lead_time_sd", "5bd", "lead_time_sd", 7),
        ("Carrying cost", "€0.02", "holding_cost", 0.02),
        ("Holding cost ($/unit/week)", "0.7", "holding_cost", 0.1),
        ("Holding cost per week", "0.7", "holding_cost", 0.1),
        ("Stockout cost (USD)", "4", "shortage_cost", 4),
        ("Fill rate %", "97.5", "fill_rate", 0.975),
        ("Fill rate (%)", "0.9", "fill_rate", 0.9),
        ("Target fill rate", "90 %", "fill_rate", 0.9),
        ("Case Pack", "6 ea", "pack", 6),
        ("Min. Order Qty", "0", "moq", 0),
        ("Purchase price", "2.50 EUR", "unit_cost", 2.5),
        ("unit_cost_gbp", "2", "unit_cost", 2),
        ("Vendor", "0017", "supplier", "0017"),
        ("Item Name", "Total care", "description", "Total care"),
    ],
)
def test_usual_names_and_units(terms, header, cell, column, value):
    assert terms(f"sku,{header}\na,{cell}\n") == {column: pytest.approx(value)}


@pytest.mark.parametrize(
    ("stock", "lead_time", "steps"),
    [
        (WEEKLY, "3", 3),
        (WEEKLY, "10d", 10 / 7),
        (MONTHLY, "29d", 1),
        (MONTHLY, "1.5mo", 1.5),
        (WEEKDAYS, "1w", 5),
        (WEEKDAYS, "3bd", 3),
        (DAILY, "1bd", 3),
        (DAILY, "0bd", 0),
        (NUMBERED, "2.5", 2.5),
    ],
)
def test_a_lead_time_in_steps_from_a_cell_or_an_option(terms, stock, lead_time, steps):
    expected = {"lead_time": pytest.approx(steps)}
    assert terms(f"sku,lead_time\na,{lead_time}\n", stock) == expected
    assert terms(None, stock, lead_time=lead_time) == expected


def test_a_duration_needs_dates(terms):
    with pytest.raises(InputError, match=r"items\.csv.*plain numbers"):
        terms("sku,lead time (days)\na,3\n", NUMBERED)
    with pytest.raises(UsageError, match=r"--lead-time.*plain numbers"):
        terms(None, NUMBERED, lead_time="3d")


def test_the_unit_in_a_column_of_its_own(terms):
    assert terms("sku,lead time,lead time unit\na,2,Weeks\nb,3,Days\n") == {"lead_time": 14}


def test_options_fill_only_what_is_missing(terms):
    found = terms("sku,pack,moq,on_hand\na,0,,5\n", pack=6, moq=2, on_hand=1, fill_rate=0.9)
    assert found == {"pack": 6, "moq": 2, "on_hand": 5, "fill_rate": 0.9}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"fill_rate": 95}, r"--fill-rate 95 .* 0\.95"),
        ({"fill_rate": 1}, "--fill-rate 1 must"),
        ({"pack": 0}, "--pack"),
        ({"moq": -1}, "--moq"),
        ({"on_hand": float("nan")}, "--on-hand"),
        ({"unit_cost": float("inf")}, "--unit-cost"),
        ({"lead_time": "soon"}, "--lead-time"),
        ({"lead_time": "3m"}, "minutes or months"),
        ({"lead_time": "1e9"}, "limit"),
        ({"lead_time_sd": "-1d"}, "--lead-time-sd"),
    ],
)
def test_bad_options(given, message):
    with pytest.raises(UsageError, match=message):
        Defaults(**given)


@pytest.mark.parametrize(
    ("header", "good", "bad", "word"),
    [
        ("on_hand", "1", "lots", "lots"),
        ("on_hand", "1", "inf", "inf"),
        ("on_hand", "1", "$40", "quantity"),
        ("lead_time", "1", "-2", "negative"),
        ("lead_time", "1", "2-3 weeks", "2-3 weeks"),
        ("lead_time", "1", "3m", "minutes or months"),
        ("lead_time", "1", "3 moons", "moons"),
        ("lead_time", "1", "999 years", "limit"),
        ("fill_rate", "0.9", "95", "0.95"),
        ("fill_rate", "0.9", "100%", "below 1"),
        ("holding_cost", "1", "25%", "money"),
        ("unit_cost", "$1", "€2", "currency"),
        ("unit_cost", "1", "12/case", "money"),
        ("on_hand", "1", "12 pcs", "pcs"),
        ("on_hand", "1 kg", "3 dozen", "dozen"),
        ("pack", "6 ea", "500 g", "stock"),
        ("moq", "1", "2 cases", "cases"),
    ],
)
def test_a_bad_cell_fails_its_item_alone(items, read, header, good, bad, word):
    found = items(f"sku,{header}\nb,{good}\na,{bad}\nc,{good}\n")
    assert found.ids == ("b", "a", "c")
    assert list(found.faults) == ["a"]
    assert f'items.csv, line 3, column "{header}"' in found.faults["a"]
    assert word in found.faults["a"]
    assert np.isnan(getattr(found.terms(read(DAILY).panel, Defaults(**{header: 0.5})), header)).all()


def test_repeated_rows(items):
    found = items("sku,on_hand,lead_time\na,1,\nb,2,1d\nc,3,1d\na,1,\nb,4,1d\nc,3,1w\n")
    assert found.on_hand == {"a": 1}
    assert 'line 6, column "on_hand"' in found.faults["b"]
    assert "line 3" in found.faults["b"]
    assert 'line 7, column "lead_time"' in found.faults["c"]


def test_totals_and_headings_are_no_items_but_a_row_with_no_id_is_a_fault(items):
    found = items("sku,name,on_hand\n,Teas,\na,x,1\n,Subtotal,1\nb,Colgate Total,2\nTotal,,3\n")
    assert (found.ids, found.faults) == (("a", "b"), {})
    assert "line 3" in items("sku,on_hand\na,1\n,2\nb,3\n").faults["(blank)"]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Lead Tme", "lead_time"),
        ("Max lead time", "lead_time"),
        ("on hnad", "on_hand"),
        ("Available", "on_hand"),
        ("Stock ($)", "on_hand"),
        ("Min", "moq"),
        ("MOQ (EUR)", "moq"),
        ("Service level", "fill_rate"),
        ("Price", "unit_cost"),
        ("pak size", "pack"),
        ("suplier", "supplier"),
    ],
)
def test_a_doubtful_header_is_named_unless_the_column_is_there(items, header, column):
    notes = Notes()
    assert not items(f"sku,description,{header}\na,x,0.5\n", notes).has(column)
    (warning,) = notes.warnings
    assert header in warning
    assert f"holds {column}," in warning
    notes = Notes()
    assert items(f"sku,{column},{header}\na,0.5,0.5\n", notes).has(column)
    assert not notes.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("sku,Qty on hand,In stock\na,1,2\n", "on_hand can be any of"),
        ("sku,lead time (days),lead time (weeks)\na,7,1\n", "lead_time can be any of"),
        ("sku,lead time (m)\na,7\n", "minutes or months"),
        ("sku,holding cost %\na,7\n", "money"),
        ("sku,colour\na,red\n", "list of items"),
        ("a,1\nb,2\n", "no header"),
        ("thing,on_hand\na,1\nb,2\n", "--series"),
        ("on_hand,lead_time\n1,soon\n", "line 2.*soon"),
    ],
)
def test_bad_files(items, content, message):
    with pytest.raises(InputError, match=message):
        items(content)


def test_ids_are_those_of_the_history(items, read):
    rows = [("x/y", "0017"), ("x", '="017"'), ("'=z", " NA")]
    stock = "site,code,t,level\n" + "".join(f"{a},{b},{t},1\n" for a, b in rows for t in (1, 2))
    listed = "Code,Site,on_hand\n" + "".join(f"{b},{a},1\n" for a, b in rows)
    assert set(items(listed, series=("site", "code")).ids) == set(read(stock, series=("site", "code")).series)
    with pytest.raises(InputError, match='no column "site"'):
        items("code,on_hand\n1,1\n", series=("site", "code"))


def test_one_series_needs_no_id(items, terms):
    content = "on_hand,lead_time\n5,2\n"
    assert terms(content) == {"on_hand": 5, "lead_time": 2}
    assert items(content).matched(["level"], Notes()).on_hand == {"level": 5}
    with pytest.raises(InputError, match="2 series"):
        items(content).matched(["a", "b"], Notes())


def test_ids_that_lost_their_zeros_are_named(items):
    notes = Notes()
    items("sku,on_hand\n17,1\n18,1\n").matched(["0017"], notes)
    assert list(notes.warnings.values()) == [["17"]]


def test_pools(items):
    content = "sku,Category,supplier\na,tea,x\nb,,y\n"
    assert items(content, pool="category").pools == {"a": "tea", "b": ""}
    assert items(content, pool="supplier").pools == {"a": "x", "b": "y"}
    assert items(content, pool="brand").pools is None


def test_a_frame(terms):
    frame = pd.DataFrame(
        {"sku": ["a", "b"], "on_hand": [1.234, None], "lead_time": pd.to_timedelta([3, 4], "D")}
    )
    assert terms(frame.set_index("sku")) == {"on_hand": 1.234, "lead_time": 3}


def test_the_sheet_of_items_in_a_workbook(items, tmp_path):
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        pd.DataFrame({"date": ["2024-01-01"] * 2, "sku": ["a", "b"], "qty": 3}).to_excel(book, sheet_name="s")
        pd.DataFrame({"sku": ["a", "b"], "on hand": [1, 2]}).to_excel(book, sheet_name="i")
    assert items(tmp_path / "shop.xlsx").on_hand == {"a": 1, "b": 2}


@pytest.mark.parametrize("content", ["sku,on_hand,lead_time\n", "sku,on_hand", "[]"])
def test_no_rows(terms, content):
    assert terms(content, moq=1) == {"moq": 1}


def test_a_part_holds_only_its_own_items(items):
    found = items(
        "sku,on_hand,lead_time\n" + "".join(f"i{n},{n},{n % 9}d\n" for n in range(3000)) + "x,?!,1\n"
    )
    packed = pickle.dumps(found.only(["i2999", "new", "x", "i7"]))
    part = pickle.loads(packed)
    assert (part.ids, part.on_hand, list(part.faults)) == (
        ("i2999", "x", "i7"),
        {"i2999": 2999, "i7": 7},
        ["x"],
    )
    assert len(packed) < 2000


@pytest.mark.parametrize(
    "content",
    [
        "sku,on_hand\nb,100\nc,120\nd,110\ne,12",
        "sku,on_hand,supplier\nb,1,Acme\nc,1,Acme\nd,1,Acme\ne,1,Bo",
        "sku,on_hand,moq\nb,1,1\nc,1,1\nd,1,1\n#5,2,\n",
        "sku,on_hand,moq\nb,1,1\nc,1,1\nd,1,1\nnew,,\nChecked by hand,,\n",
        "sku,on_hand,moq\nb,1,1\nc,1,1\nd,1,1\nGreen tea in a tin,lots,\n",
        "sku,on_hand,last sold\nb,,\nc,1,2024-01-01\nd,1,2024-01-01\ne,1,2024-01-01\n",
    ],
)
def test_an_item_unlike_the_others_is_no_note_and_no_cut_off_row(items, content):
    notes = Notes()
    assert len(items(content, notes).ids) == 4
    assert not notes.warnings


@pytest.mark.parametrize("units", [",(pcs),(weeks)", ",pcs,weeks", "[-],[pcs],[weeks]"])
def test_a_row_of_units(terms, units):
    assert terms(f"sku,on_hand,lead_time\n{units}\na,1,2\nb,2,3\n") == {"on_hand": 1, "lead_time": 14}


def test_a_product_beside_a_sku_is_its_description(terms):
    assert terms("Product,SKU,Stock\nTea,a,1\n") == {"description": "Tea", "on_hand": 1}


def test_typed_numbers_among_cells_with_units(terms):
    frame = pd.DataFrame({"sku": ["b", "a", "c"], "lead_time": ["1,5 Wochen", 1.125, "2,5 Tage"]})
    assert terms(frame) == {"lead_time": 1.125}
