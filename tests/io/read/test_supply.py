import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.supply import read_supply

FRIDAY = "date,sku,level\n" + "".join(f"2024-01-{day:02},a,9\n" for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12))


@pytest.fixture
def arrivals(read, save):
    def amounts(orders, history=FRIDAY, date_format=None, **options):
        found, notes = read(history, date_format=date_format, **options), Notes()
        supply = read_supply(save(orders, "orders.csv"), Layout(**options), Dialect(date_format), notes)
        supply.warn_unknown(list(found.series), notes)
        return supply.arrivals(found.panel, 3, notes)[0].tolist(), notes.warnings

    return amounts


@pytest.mark.parametrize(
    "orders",
    [
        "time,amount,series\n2024-01-16,5,a\n",
        "SKU;ETA;Qty;Price\na;16.01.2024;5;9,99\n",
        "po,order date,due date,item,quantity\n77,2024-01-02,2024-01-16,a,5\n",
        "id,sku,arrives on,cases\n1,a,16 Jan 2024,2\n2,a,16 Jan 2024,3\n",
        "due,qty\n2024-01-15 10:00,5\n2024-06-01,7\n",
        "2024-01-16,5\n",
        "SKU,StockCode,Qty,OrderedQuantity,Date,Dock\na,a,5,5,2024-01-16,2024-01-16\n",
        "Date,Required Date,Qty,Amount\n2024-01-15,2024-01-16,5,99.5\n",
        "Order Date,Dock,Qty\n2024-01-15,2024-01-16,5\n",
        "Item,Material,Delivery,Delivery Date,Order Quantity\n10,a,8001,2024-01-16,5\n",
        "Bestelldatum;Liefertermin;Artikelnummer;Menge\n02.01.2024;16.01.2024;a;5\n",
        "Due,Confirmed,Qty\n2024-01-15,2024-01-16,2\n2024-01-16,,3\n",
        "Due,Confirmed,Qty\n2024-01-16,,5\n",
        "Due,Qty\n45307,5\n",
        "Due,Qty,Approval Status\n2024-01-16,5,Completed\n",
        "Due,Qty\n20240116,5\nTotal,5\n",
        "Due,Qty,Received Date\n2024-01-16,5,\n2024-01-16,7,2024-01-10\n",
        "Due,Qty,Received,Received Date\n2024-01-16,7,2,2024-01-10\n",
        "PO,Order Date,Ship Date,Due Date,Qty\n1,2024-01-02,2024-01-03,2024-01-16,5\n2,0,0,0,0\n",
        "Due,Qty Ordered,Qty Received\n2024-01-16,9,6\n2024-01-16,2,\n2024-01-02,4,4\n2024-01-16,4,7\n",
        "Due,Qty Ordered,Qty Received,Open Qty\n2024-01-16,9,4,5\n",
        "Due,Qty,Line Status\n2024-01-16,2,Partially received\n2024-01-16,3,Not delivered\n"
        "2024-01-16,7,CANCELED\n2024-01-02,7,Received\n,-7,90 - Closed\n",
        "Due,Qty,Cancelled\n2024-01-16,5,N\n2024-01-16,7,Y\n",
        "Vendor,SKU,Due,Qty\nx,a,2024-01-16,2\nSum of x,,,2\ny,a,2024-01-16,3\n,,,5\n",
        '[{"sku": "a", "date": "2024-01-16", "amount": 5}]',
    ],
)
def test_usual_order_lists(arrivals, orders):
    assert arrivals(orders) == ([0, 5, 0], {})


def test_a_delivery_on_a_closed_day_lands_on_the_next_open_one(arrivals):
    assert arrivals("date,qty\n2024-01-13,5\n2024-01-15,5\n")[0] == [10, 0, 0]


def test_the_names_that_the_history_uses(arrivals):
    history = "site,code,when_,level\nx,1,1,9\nx,1,2,9\n"
    orders = "code,site,when_,n\n1,x,4,5\n"
    assert arrivals(orders, history, series=("site", "code"), time="when_") == ([0, 5, 0], {})


def test_offsets_are_converted(arrivals):
    history = "time,level\n2024-01-01T08:00+01:00,9\n2024-01-01T09:00+01:00,9\n"
    assert arrivals("time,qty\n2024-01-01T10:00Z,5\n", history)[0] == [0, 5, 0]


@pytest.mark.parametrize("orders", ["date,sku,qty\n", "date,sku,qty", "[]", "date,sku,qty\n,,\n"])
def test_no_orders(arrivals, orders):
    assert arrivals(orders) == ([0, 0, 0], {})


@pytest.mark.parametrize(
    ("row", "word"),
    [
        ("2024-01-12,a,5", "overdue"),
        ("2024-01-16,b,5", "unknown"),
        (",a,5", "no time"),
        ("TBC,a,5", "no time"),
        ("00.00.0000,a,5", "no time"),
        ("2024-01-16,00A,5", "leading zeros"),
        ("2024-01-16,a,", "no amount"),
    ],
)
def test_a_delivery_that_is_not_counted_is_warned_of(arrivals, row, word):
    amounts, warnings = arrivals(f"date,sku,qty\n2024-01-17,a,1\n{row}\n")
    assert amounts == [0, 0, 1]
    assert [word in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("date,qty\n2024-01-16,5\n2024-01-17,-5\n", "line 3.*negative"),
        ("date,qty\n2024-01-16,5\n2024-13-45,5\n", "line 3.*2024-13-45"),
        ("date,qty\n2024-01-16,5\n\nmid 2024,5\n", "line 4.*mid 2024"),
        ("order date,sku,qty\n2024-01-16,a,5\n", "time of arrival"),
        ("date,dock,qty\n2024-01-16,2024-01-17,5\n", 'any of "date", "dock"'),
        ("date,amount,qty in cases\n2024-01-16,99,5\n", "the amount can be"),
        ("date,qty\n2024-01-16,lots\n", "line 2.*lots"),
        ("date,qty\n01/02/2024,5\n01/03/2024,5\n", "--date-format"),
        ("time,qty\n3,5\n", "plain numbers"),
        ("sku,qty\na,5\n", "time"),
        ("date,a,b\n2024-01-16,5,6\n", "amount"),
    ],
)
def test_bad_order_lists(arrivals, orders, message):
    with pytest.raises(InputError, match=message):
        arrivals(orders)


@pytest.mark.parametrize("dates", ["25/01/2024,05/02/2024", "01/25/2024,02/05/2024"])
def test_order_dates_show_whether_the_day_comes_first(arrivals, dates):
    history = "date,level\n2024-02-02,9\n2024-02-03,9\n"
    assert arrivals(f"order date,due,qty\n{dates},5\n", history) == ([0, 5, 0], {})


def test_a_file_of_no_bytes_may_be_a_failed_export(arrivals):
    amounts, (warning,) = arrivals("")
    assert amounts == [0, 0, 0]
    assert "empty" in warning


def test_a_date_format_for_the_orders_leaves_an_iso_history_alone(arrivals):
    assert arrivals("date,qty\n16/01/2024,5\n", date_format="%d/%m/%Y")[0] == [0, 5, 0]


def test_many_series_need_an_id_column(arrivals):
    with pytest.raises(InputError, match="2 series"):
        arrivals("date,qty\n2024-01-16,5\n", FRIDAY + "2024-01-12,b,1\n")
