"""A file of another kind is recognised, and the furniture of a report is read or named."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.calendar_clocks import FixedClock
from gqcli.data.duration import DAY
from gqcli.errors import InputError

DAYS = pd.date_range("2025-01-01", periods=80).strftime("%F")
SOLD = np.random.default_rng(0).poisson(9, len(DAYS))
STOCK = 150 - SOLD.cumsum() % 120


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def wide(values):
    return f"sku,{','.join(DAYS)}\nA,{','.join(map(str, values))}\n"


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (table(date=DAYS, sku="A", qty=SOLD), "--demand"),
        (table(date=DAYS, units_sold=STOCK), "--demand"),
        (table(date=DAYS, invoice="x", pieces=SOLD), "--demand"),
        (wide(SOLD), "--demand cells"),
        (table(date=DAYS, movement_type="issue", qty=SOLD), "--movement"),
        (table(date=DAYS, po_number="P1", quantity=SOLD), "--supply"),
        (table(sku=[f"S{at}" for at in range(80)], on_hand=SOLD), "--items"),
        (table(sku=list("AABBCC"), location=list("xyxyxy"), on_hand=SOLD[:6]), "--items"),
        (table(Particulars=[f"{at}1 CARD" for at in range(80)], Quantity=SOLD), "--items"),
    ],
    ids=range(9),
)
def test_what_is_not_levels_gets_a_warning_with_the_option(read, text, option):
    assert option in read(text).warned


@pytest.mark.parametrize(
    "text",
    [
        table(date=DAYS, sku="A", qty=STOCK),
        table(date=DAYS, qty=np.resize([30, 20, 10], 80)),
        table(date=DAYS[:8], qty=STOCK[:8], sold=SOLD[:8]),
        table(date=DAYS, level=SOLD),
        table(date=DAYS, patients=SOLD),
        table(date=DAYS, customer="x", stock=SOLD),
        table(label=[f"Week {at}" for at in range(80)], stock=STOCK),
        table(sku=["A"] * 40 + ["B"] * 40, stock=STOCK),
        wide(STOCK),
    ],
    ids=range(9),
)
def test_levels_get_none(read, text):
    assert not read(text).warned


def test_an_error_says_what_the_file_seems_to_be(read):
    with pytest.raises(InputError, match=r"can be any of .* --movement"):
        read(table(date=DAYS, mvt=261, amount_lc=SOLD, menge_in_erfme=SOLD))
    with pytest.raises(InputError, match=r"two different values.* --demand"):
        read(table(date=np.repeat(DAYS[:40], 2), qty=SOLD))


def test_one_day_is_no_history_but_is_enough_for_a_saved_model(read):
    text = table(date=DAYS[0], sku=["A", "B"], stock=[5, 7])
    assert "--items" in read(text).notes.failures["A"]
    assert "--items" in read(text, step="1d").warned
    assert not read(text, clock=FixedClock(DAY)).warned


def test_not_stocked_is_no_value(read):
    text = table(date=np.repeat(DAYS[:3], 2), sku="A", stock=[9, "not stocked", 8, "Not stocked", 7, 2])
    assert read(text, duplicates="sum").level == [9, 8, 9]
    with pytest.raises(InputError, match=r'"Shop", "Shed". Name it with --level \(repeat'):
        read(table(date=DAYS, Shop=STOCK, Shed=["not stocked"] * 70 + [5] * 10))


def test_headings_over_repeated_names(read):
    got = read(
        "Item Vouchers\nDate,Particulars,Inwards,,Outwards,,Closing,\n"
        ",,Quantity,Value,Quantity,Value,Quantity,Value\n"
        "1-Mar-25,Acme,20 Nos,40,,,20 Nos,40\n1-Mar-25,Bo,,,3 Nos,6,17 Nos,34\n"
        "4-Mar-25,Cy,,,5 Nos,10,12 Nos,24\n4-Mar-25,Bo,,,1 Nos,2,11 Nos,22\n"
    )
    assert (list(got.series), got.level) == (["Closing Quantity"], [17, 17, 17, 11])
    text = ",North,,South,\nDate,Stock,Sold,Stock,Sold\n2025-03-01,5,1,9,2\n2025-03-02,4,1,7,2\n"
    assert read(text, level=("South Stock",)).level == [9, 7]


def test_years_over_months(read):
    got = read(",2024,,2025,\nItem,Nov,Dec,Jan,Feb\nA,1,2,3,4\nB,5,6,7,8\n", demand="cells")
    assert (got.last, got.panel.demand.tolist()) == ("2025-02-01", [[1, 2, 3, 4]])


def test_numbered_periods_and_the_subtotals_of_a_pivot(read):
    text = (
        "Group,SKU,W1,W2,W3,MAX\nTea,A,1,2,3,3\nTea,Bright Total,4,5,6,6\nTea Total,,5,7,9,9\nMug,C,0,0,1,1\n"
    )
    got = read(text, demand="cells")
    assert (list(got.series), got.last, got.panel.demand.tolist()) == (
        ["A", "Bright Total", "C"],
        3,
        [[1, 2, 3]],
    )
    assert not got.notes.failures


def test_subtotals_among_lines_are_left_out_and_other_undated_lines_are_not(read):
    got = read(
        "Date,Material,Item,Qty\n2025-03-01,A,1,2\n2025-03-02,A,1,3\n,A,,5\n2025-03-03,A,2,4\n,A,,4\n,A,,9\n"
        "2025-03-01,B,1,2\n,B,1,7\n2025-03-01,Total,,4\n2025-03-03,C,1,1\n",
        demand="Qty",
    )
    assert (list(got.series), got.panel.demand.tolist()) == (["A", "C"], [[2, 3, 4]])
    assert "line 9" in got.notes.failures["B"]


@pytest.mark.parametrize("item", ["'Opening'", "A"])
def test_a_ledger_may_open_with_an_undated_balance(read, item):
    rows = "".join(f"{DAYS[at // 2]},A,0,-2,{50 - 2 * at}\n" for at in range(1, 8))
    got = read(f"Date,Item,In Qty,Out Qty,Balance Qty\n,{item},,,50\n{rows}")
    assert (got.level, got.notes.failures) == ([48, 44, 40, 36], {})


def test_lines_are_not_added_across_items_or_units_in_silence(read):
    items = np.resize(["tea", "mug"], 80)
    assert list(read(table(date=DAYS, product_name=items, sold=SOLD), demand="sold").series) == ["tea", "mug"]
    assert '"Towar" tells items apart' in read(table(date=DAYS, Towar=items, sold=SOLD), demand="sold").warned
    assert not read(table(date=DAYS, customer=items, sold=SOLD), demand="sold").warned
    text = table(date=DAYS[:4], sku=list("AABB"), uom=["PC", "BOX", "KG", "KG"], sold=1)
    assert list(read(text, demand="sold").notes.warnings.values()) == [["A"]]


def test_a_second_spelling_of_an_id_and_a_movement_with_no_amount_get_a_warning(read):
    got = read(table(date=DAYS[:4], sku=["tea", "TEA", "tea.", "mug"], qty=1), demand="qty")
    assert list(got.notes.warnings.values()) == [["tea", "TEA", "tea."]]
    assert "no amount" in read(table(date=DAYS[:3], qty=[9, None, -1]), movement="qty").warned
