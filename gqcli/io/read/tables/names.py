"""The usual names of columns, as patterns for a name without case or punctuation.

An earlier group is preferred to a later one.
"""

import re

from gqcli.io.read.tables.table import plain_name

Names = tuple[re.Pattern[str], ...]


def _groups(*groups: str) -> Names:
    return tuple(
        re.compile("|".join(group.split()).replace("QTY", "(qty|quantity|units)")) for group in groups
    )


TIME = _groups(
    "time date ds datetime timestamp",
    "t day week month quarter year period step hour moment when dt ts epoch weekending asof kw woche monat "
    "(year|calendar)(week|month) (asof|snapshot|report|stock|count|inventory|posting)date datum fecha data",
)
DATES = _groups(".*(date|datum).* due eta liefertermin")
PERIODS = _groups(
    "(year|calendar|cal|iso)?week(no|number)? kw (kalender)?woche", "(year|calendar)?month monat period"
)
"""Weeks, then months: the name says what 03/2024 is."""
ITEM_DATES = _groups("last(movement|receipt|received|issue|sale|sold|purchase|order).* expir.* bestbefore.*")
"""Dates that describe an item, and are never the time of its level."""
LEVEL = _groups(
    "level y",
    "stock inventory (stock|inventory)(level|QTY) "
    "(QTY|stock|inventory)?(onhand|instock)(QTY|stock|inventory)? "
    "(closing|ending|current)(stock|inventory|balance|QTY) soh qoh unrestricted(stock)? balance storage "
    "backlog queue queuelength (lager)?bestand existencias estoque voorraad giacenza",
    "quantity qty menge",
    "value",
)
SERIES = _groups(
    "series uniqueid seriesid",
    "(sku|item|product|part|article|material)(id|code|no|nr|number)? stockcode "
    "(artikel|material)(nr|nummer)? artículo articolo",
    "id",
    "name store storeid site siteid location warehouse depot station reservoir tank ward",
)
COUNTERS = _groups("slot customer job call row sample n i")
MONEY = _groups("value amount")
QUANTITY = _groups(".*(qty|quantity|menge).*")

DUE = _groups(
    "eta(date)? (confirmed|promised?|revised|expected|estimated)(delivery|receipt|arrival|due)?(date|on)?",
    "(due|deliv|delivery|arrival|arrives)(date|on|by)? datedue liefer(datum|termin)",
    "(planned|scheduled|requested|required|need|needed)(delivery|receipt|arrival)?(by|on)?(date)? "
    "receiptdate",
)
"""From the supplier's latest word to the buyer's wish."""
ANY_TIME = _groups("time date ds datetime timestamp", "t day week month period step when")
ORDER_DATES = _groups(
    "(order|ordered|po|doc|document|created|creation|entry|issue)(date|on|at)? dateordered "
    "(bestell|beleg)datum"
)
AMOUNT = _groups(
    "(open|outstanding|remaining|pending)QTY? QTY(open|outstanding|remaining|pending|due) (balance|due)QTY "
    "stilltobedelivered(qty)? offenemenge",
    "QTY (order|ordered|po)QTY QTY?(ordered|onorder) (bestell)?menge",
    "amount",
    "supply delivery inflow volume",
)
RECEIVED = _groups("QTY?(received|delivered|recd|rcvd)QTY? geliefert(emenge)?")
RECEIVED_DATES = _groups(
    "(received|delivered)(date|on|at)? date(received|delivered) actual(delivery|receipt).*"
)
STATUS = _groups("(po|(purchase)?order|doc|document|delivery|receipt|shipment)?(line|item)?(status|state)")
CANCELLED = _groups("(is)?(cancell?ed|closed|deleted) deletionindicator storniert")


def name_key(name: str) -> str:
    """The name without a unit in brackets: "Stock (kg)" is "stock"."""
    return plain_name(re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", name[:200].strip()))


def is_named(name: str, names: Names) -> bool:
    key = name_key(name)
    return any(group.fullmatch(key) for group in names)


def is_usual_name(name: str) -> bool:
    return is_named(name, TIME + LEVEL + SERIES + DUE + AMOUNT)


def with_usual_name(columns: list[str], among: list[int], names: Names) -> list[int]:
    """Those of the columns `among` whose names are in the best group that has any."""
    keys = {at: name_key(columns[at]) for at in among}
    return next(filter(None, ([at for at in among if group.fullmatch(keys[at])] for group in names)), [])
