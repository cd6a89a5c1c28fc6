"""Ledgers and lists of movements, against the stock that wrote them."""

import numpy as np
import pandas as pd
import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.history import open_history

DAYS = pd.date_range("2025-01-01", periods=90)


def journal(seed=0, rates=(("bolt", 2.5), ("nut", 0.3))):
    """A row for each movement, oldest first, with the balance that it left."""
    random, rows = np.random.default_rng(seed), []
    for item, rate in rates:
        level = 0
        for day in DAYS:
            count = random.poisson(rate) or int(day in (DAYS[0], DAYS[-1]) and item == "bolt")
            for _ in range(count):
                change = 60 if level < 10 else -int(random.integers(1, 10))
                level += change
                rows.append((day, item, change, level))
    return pd.DataFrame(rows, columns=["Date", "Item", "Qty", "Balance"]).sort_values("Date", kind="stable")


def in_and_out(rows, sign=-1):
    flows = {"In Qty": rows.Qty.clip(lower=0), "Out Qty": sign * (-rows.Qty).clip(lower=0)}
    return rows.assign(**flows, Rate=2.5).drop(columns="Qty").rename(columns={"Balance": "Balance Qty"})


def by_day(rows, item):
    """Each day's closing level and issues, from the item's first day to the file's last."""
    own = rows[rows.Item == item]
    days = DAYS[own.Date.min() <= DAYS]
    issues = (-own.Qty).clip(lower=0).groupby(own.Date).sum().reindex(days, fill_value=0)
    return own.groupby("Date").Balance.last().reindex(days).ffill().tolist(), issues.tolist()


ORDERS = {
    "oldest first": lambda rows: rows,
    "newest first": lambda rows: rows[::-1],
    "newest day first": lambda rows: rows.sort_values("Date", ascending=False, kind="stable"),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=1),
    "exported twice": lambda rows: pd.concat([rows, rows[-60:]]),
}
FORMS = {
    "negative issues": in_and_out,
    "positive issues": lambda rows: in_and_out(rows, 1),
    "blank for none": lambda rows: in_and_out(rows, 1).replace(
        {"In Qty": {0: np.nan}, "Out Qty": {0: np.nan}}
    ),
    "one signed column": lambda rows: rows,
    "decimals": lambda rows: in_and_out(rows).astype({"Balance Qty": float}),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_a_ledger_gives_each_days_closing_level(read, order, form, seed):
    rows = journal(seed)
    got = read(ORDERS[order](FORMS[form](rows)).to_csv(index=False))
    for item in ("bolt", "nut"):
        assert (got.series[item].level, got.series[item].last) == (by_day(rows, item)[0], "2025-03-31")
    assert not got.notes.warnings | got.notes.hints


@pytest.mark.parametrize("order", ["oldest first", "newest first"])
def test_amounts_with_no_sign_and_no_usual_name(read, order):
    rows = journal()
    table = rows.assign(Qty=rows.Qty.abs()).rename(columns={"Qty": "Ilość"})
    got = read(ORDERS[order](table).to_csv(index=False))
    assert (got.series["bolt"].level, got.warned) == (by_day(rows, "bolt")[0], "")


@pytest.mark.parametrize("duplicates", [None, "first", "last"])
@pytest.mark.parametrize(
    ("form", "column"),
    [("negative issues", "Out Qty"), ("positive issues", "Out Qty"), ("one signed column", "Qty")],
)
def test_an_outflow_is_the_issues_whatever_their_sign(read, form, column, duplicates):
    rows = journal()
    got = read(FORMS[form](rows)[::-1].to_csv(index=False), outflow=(column,), duplicates=duplicates)
    for item, one in got.series.items():
        assert (one.level, one.panel.outflows[column][0].tolist()) == by_day(rows, item)
    assert not got.warned


def test_a_signed_inflow_is_kept_whole_for_the_queue_model_only(read):
    text = "level,change\n50,0\n45,-5\n39,-6\n69,30\n65,-4\n"
    assert read(text, inflow=("change",)).panel.inflows["change"].tolist() == [[0, 0, 0, 30, 0]]
    assert read(text, inflow=("change",), on_grid=False).panel.inflows["change"].tolist() == [
        [0, -5, -6, 30, -4]
    ]


def test_a_balance_that_does_not_add_up_is_shown_but_a_count_is_not(read):
    rows = in_and_out(journal(rates=[("bolt", 2.5)]))
    count = rows[-1:].assign(**{"In Qty": 0, "Out Qty": 0, "Balance Qty": 500})
    got = read(pd.concat([rows, count]).to_csv(index=False))
    assert (got.level[-1], got.warned) == (500, "")
    slip = count.assign(**{"Out Qty": -1, "Date": DAYS[-1] + pd.Timedelta(days=1)})
    due = rows["Balance Qty"].iloc[-1] - 1
    assert (
        f"line {len(rows) + 2}: 500 where {due} is due"
        in read(pd.concat([rows, slip]).to_csv(index=False)).warned
    )


def test_each_warehouse_has_its_own_balance(read):
    north, south = journal(1), journal(2)
    rows = pd.concat([north.assign(Warehouse="N"), south.assign(Warehouse="S")]).sort_values(
        "Date", kind="stable"
    )
    text = in_and_out(rows).to_csv(index=False)
    got = read(text)
    assert (got.series["bolt/S"].level, got.warned) == (by_day(south, "bolt")[0], "")
    with pytest.raises(InputError, match='Pass --series "Item" --series "Warehouse"'):
        read(text, series=("Item",))


def test_readings_whose_flows_add_up_are_no_ledger(read):
    days = pd.bdate_range("2025-01-06", periods=60)
    rows = pd.DataFrame({"date": days, "sold": 3, "received": 0, "stock": 500 - 3 * np.arange(60)})
    assert read(rows.drop([7, 30]).to_csv(index=False)).step == "1bd"
    assert read(rows.drop(range(3, 55, 3)).to_csv(index=False)).level.count(None) > 15
    with pytest.raises(InputError, match="two different values"):
        read(pd.concat([rows, rows[9:10].assign(stock=1)]).to_csv(index=False))


def test_dated_levels_hold_if_each_row_is_a_change(read):
    random = np.random.default_rng(0)
    gaps = random.geometric(0.3, 60)
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(gaps.cumsum(), "D")

    def levels(falls):
        return read(pd.DataFrame({"date": days, "level": 5000 - falls.cumsum()}).to_csv(index=False))

    log = levels(random.integers(3, 8, 60))
    assert None not in log.level
    assert not log.notes.hints
    assert levels(random.poisson(5 * gaps)).level.count(None) == gaps[1:].sum() - 59


def test_duplicates_last_in_a_file_that_runs_newest_first_gets_a_warning(read):
    rows = journal().drop(columns="Qty")
    assert "--duplicates first" in read(rows[::-1].to_csv(index=False), duplicates="last").warned
    assert not read(rows.to_csv(index=False), duplicates="last").warned


def test_a_series_that_ends_long_before_the_others_gets_a_warning(read):
    ends = {"live": (90, 5), "late": (80, 5), "dead": (30, 5), "gone": (30, 0)}
    rows = [f"{day:%F},{sku},{level}\n" for sku, (days, level) in ends.items() for day in DAYS[:days]]
    got = read("date,sku,level\n" + "".join(rows))
    assert list(got.notes.warnings.values()) == [["dead"]]
    assert "from 2025-01-30, though other series go on to 2025-03-31" in got.warned


def typed(rows, issue=-1, receipt=1):
    is_issue = rows.Qty < 0
    amounts = rows.Qty.abs() * np.where(is_issue, issue, receipt)
    return rows.assign(Type=np.where(is_issue, "0261", "GR"), Qty=amounts).drop(columns="Balance")


ISSUES, RECEIPTS = {"issues": ("type=261,601",)}, {"receipts": ("Type=gr",)}


@pytest.mark.parametrize(
    ("signs", "options"),
    [((-1, 1), {})]
    + [
        (signs, options)
        for signs in ((-1, 1), (1, 1), (1, -1))
        for options in (ISSUES, RECEIPTS, ISSUES | RECEIPTS)
    ],
)
def test_movements_add_up_to_the_level(read, signs, options):
    rows = journal()
    got = read(
        typed(rows, *signs).sample(frac=1, random_state=0).to_csv(index=False), movement="Qty", **options
    )
    for item, one in got.series.items():
        assert (one.level, one.panel.outflows["issues"][0].tolist()) == by_day(rows, item)
        assert one.panel.inflows["receipts"].sum() == rows.Qty[rows.Item == item].clip(lower=0).sum()
    assert not got.warned


MOVES = """date,type,qty
2025-03-03,101,{}
2025-03-03,261,4-
2025-03-03,261,4-
2025-03-05,551,(20)
2025-03-06,261,2-
"""


def test_other_movements_change_the_level_only(read):
    got = read(MOVES.format(50), movement="qty", issues=("type=261",))
    assert (got.level, got.panel.outflows["issues"].tolist()) == ([42, 42, 22, 20], [[8, 0, 0, 2]])
    assert not read(MOVES.format(50), movement="qty", on_grid=False).panel.outflows


def test_movements_with_no_opening_stock_need_what_is_on_hand(read, save):
    with pytest.raises(InputError, match="on_hand in --items, or pass --backorders"):
        read(MOVES.format(5), movement="qty")
    assert read(MOVES.format(5), movement="qty", backorders=True).level == [-3, -3, -23, -25]
    history = open_history([save(MOVES.format(5))], Layout(movement="qty"), Dialect(), Notes())
    history = history.with_on_hand({"qty": 7}, Notes())
    assert next(history.panels(Notes())).level.tolist() == [[29, 29, 9, 7]]


def test_decimal_movements_reach_zero_exactly(read):
    got = read("date,qty\n2025-03-03,0.3\n2025-03-04,-0.1\n2025-03-05,-0.2\n", movement="qty")
    assert (got.level, got.warned) == ([0.3, 0.2, 0], "")


def test_the_movements_of_an_unfinished_day_are_in_todays_level(read):
    hours = [hour for hour in pd.date_range("2025-03-03", "2025-03-23 10:00", freq="h") if 8 < hour.hour < 18]
    got = read("time,qty\n2025-03-03 09:00,500\n" + "".join(f"{hour},-1\n" for hour in hours), movement="qty")
    assert (got.last, got.level[-1], got.panel.start[0]) == ("2025-03-22", 320, 318)


def test_a_balance_beside_movements_or_sales_is_the_level(read):
    rows = journal().assign(Balance=lambda rows: rows.Balance + 1000)
    text = rows.assign(Sold=(-rows.Qty).clip(lower=0)).rename(columns={"Balance": "On hand"})[::-1]
    for options in ({"movement": "Qty"}, {"demand": "Sold"}):
        assert read(text.to_csv(index=False), **options).series["bolt"].level == by_day(rows, "bolt")[0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({}, InputError, "no movement is negative"),
        ({"issues": ("Type=Sale",)}, InputError, 'no movement is of a type that --issues lists.*"0261"'),
        ({"issues": ("261",)}, UsageError, "needs a column and its values"),
        ({"issues": ("Kind=261",)}, InputError, 'no column "Kind" for --issues'),
        (ISSUES | {"receipts": ("type=261",)}, UsageError, "under both"),
        (ISSUES | {"movement": None}, UsageError, "with --movement"),
    ],
)
def test_movements_that_cannot_be_sorted_are_refused(read, options, error, words):
    with pytest.raises(error, match=words):
        read(typed(journal(), 1).to_csv(index=False), **{"movement": "Qty"} | options)


def test_an_unlisted_type_with_no_sign_gets_a_warning(read):
    text = typed(journal(), 1).to_csv(index=False) + "2025-03-31,bolt,5,Scrap\n"
    assert 'type "Scrap" were added' in read(text, movement="Qty", **ISSUES, **RECEIPTS).warned
