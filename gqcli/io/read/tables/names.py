"""The usual names of columns, as patterns for a name without case or punctuation.

An earlier group is preferred to a later one.
"""

import re
from collections.abc import Callable
from functools import cached_property

from gqcli.io.read.tables.table import plain_name


class _Group:
    """Names that are equally good. It is compiled at first use, since a run needs few of them."""

    def __init__(self, names: str) -> None:
        self._names = names

    @cached_property
    def fullmatch(self) -> Callable[[str], re.Match[str] | None]:
        return re.compile("|".join(self._names.split()).replace("QTY", "(qty|quantity|units)")).fullmatch


Names = tuple[_Group, ...]


def _groups(*groups: str) -> Names:
    return tuple(map(_Group, groups))


WHOLE_TIMES = _groups("time date ds datetime timestamp t ts epoch step")
TIME = _groups(
    "time date ds datetime timestamp",
    "t day week month quarter year period step hour moment when dt ts epoch weekending asof kw woche monat "
    "(year|calendar)(week|month) (asof|snapshot|report|stock|count|inventory|posting)date datum fecha data",
)
LINE_TIME = (
    TIME[:1]
    + _groups(
        "(posting|pstng|transaction|txn|movement|sales?|invoice)(date|time|datetime) buchungsdatum",
        "(order|purchase)(date|time) (created|ordered|sold)(at|on)",
    )
    + TIME[1:]
)
"""A sale or a movement often has several dates."""
DATES = _groups(".*(date|datum).* due eta liefertermin")
PERIODS = _groups(
    "(year|calendar|cal|iso)?week(no|number)? kw (kalender)?woche", "(year|calendar)?month monat period"
)
"""Weeks, then months: the name says what 03/2024 is."""
ITEM_DATES = _groups("last(movement|receipt|received|issue|sale|sold|purchase|order).* expir.* bestbefore.*")
"""Dates that describe an item, and are never the time of its level."""
_BALANCE = (
    "bal(ance)?QTY (QTY|stock|inventory|running|new)bal(ance)? running(QTY|stock|total) saldo solde "
    "(QTY|stock|balance)after(transaction)? closing(stock|balance)QTY"
)
BALANCE = _groups(f"balance closing(balance|stock|QTY) {_BALANCE}")
LEVEL = _groups(
    "level y",
    "stock inventory (stock|inventory)(level|QTY) "
    "(QTY|stock|inventory)?(onhand|instock)(QTY|stock|inventory)? "
    "(closing|ending|current)(stock|inventory|balance|QTY) soh qoh unrestricted(stock)? balance storage "
    "backlog queue queuelength (lager)?bestand existencias estoque voorraad giacenza",
    _BALANCE,
    "quantity qty menge",
    "value",
)
STOCK = _groups(
    "(stock|inventory)(level|QTY)? (QTY|stock|inventory)?(onhand|instock)(QTY|stock|inventory)? soh qoh "
    "(closing|ending|current)(stock|inventory|QTY) (balance|running|stock)(QTY|balance) qtyaftertransaction "
    "(lager)?bestand existencias estoque voorraad giacenza"
)
"""Beside sales or movements, the names that can only be the level. A bare "balance" may be money."""
ENTRIES = _groups(
    "QTY?(in|out|inwards?|outwards?|received|receipts?|issued|issues?|sold|sales|used|debit|credit|change"
    "|changed|movement|moved|adjustments?|adjusted|purchased|purchases?|dispatched|returned|returns?)QTY? "
    "(actual|transaction|txn)?QTY stock(in|out) delta menge zugang abgang entradas? salidas? "
    "entrées? sorties?"
)
"""The amounts of a ledger."""
PLACES = _groups(
    "(warehouse|location|storagelocation|sloc|plant|site|store|branch|depot|godown|lager(ort)?|werk)"
    "(name|id|code|no)?"
)
SALES = _groups(
    "(net|total|daily|weekly|monthly)?(QTY|items?)?(sold|sales|demand|consumption|consumed|usage|issued)QTY? "
    "(lineitem|net)QTY absatz verkauft ventas vendas ventes"
)
MOVEMENT_TYPES = _groups(
    "(movement|move|mvt|mvmt|transaction|trans|txn|entry|voucher|vch)(type|code|kind) mvt bwart "
    "bewegungsart direction inout debitcredit(ind(icator)?)?"
)
LINE_TYPES = MOVEMENT_TYPES + _groups("(line|doc|document|record)?type transaction movement")
SOURCES = _groups("(from|source)(location|warehouse|site)?")
DESTINATIONS = _groups("(to|destination|target)(location|warehouse|site)?")
SALE_DETAILS = _groups(
    "(invoice|receipt|customer|client|salesorder|basket)(id|no|nr|number|name)? (order|lineitem)(id|price)",
    "order(no|nr|number)?",
)
SERIES = _groups(
    "series uniqueid seriesid",
    "(sku|item|product|part|article|material)(id|code|no|nr|number)? stockcode "
    "(lineitem|variant|productvariant|seller|product|item)sku "
    "(artikel|material)(nr|nummer)? artículo articolo",
    "id",
    "name store storeid site siteid location warehouse depot station reservoir tank ward",
)
LINE_SERIES = (
    SERIES[:2]
    + _groups(
        "(inventory|stock)item(code|id)?",
        "barcode ean upc gtin asin plu",
        "(lineitem|item|product|part|article|material|variant)(name|title|desc|description) "
        "artikel(name|bezeichnung)? produkt produit producto produto productservice(fullname)?",
    )
    + SERIES[2:]
)
"""Lines that are not told apart are added together, so a product's name will do for its id."""
UNITS = _groups("(stock|base|sales)?(uom|unit(ofmeasure|ofentry)?) eun bun me einheit")
REMARKS = _groups(
    ".*(type|status|note|comment|remark|reason|reference|user|supplier|vendor|currency|country|channel|company"
    "|customer|order|invoice|voucher|document|email|particulars|day|month).* ref text"
)
"""Columns of text that say something of a line, but not which item it is for."""
PURCHASES = _groups("(po|purchaseorder|purchasingdoc(ument)?)(no|nr|number|id|date)? bestellung")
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
RECEIVED = _groups(
    "QTY?(received|delivered|recd|rcvd)QTY? geliefert(emenge)?",
    "(gr|grn|goodsreceipt)QTY QTY?(received|delivered)(todate|sofar)",
)
WITHDRAWN = _groups("QTYcancell?ed cancell?edQTY")
RECEIVED_DATES = _groups(
    "(received|delivered)(date|on|at)? date(received|delivered) actual(delivery|receipt).*"
)
STATUS = _groups("(po|(purchase)?order|doc|document|delivery|receipt|shipment)?(line|item)?(status|state)")
CANCELLED = _groups("(is)?(cancell?ed|closed|deleted) deletionindicator storniert deliv(ery)?compl(eted?)?")
LINE_STATUS = _groups(
    "(sales?|invoice|doc|document|transaction|financial|payment|fulfill?ment|delivery|shipment)?"
    "(order)?(line)?(item)?(status|state)"
)
VOIDED = _groups("(is)?(cancell?ed|deleted|void(ed)?) storniert")
CANCELLED_DATES = _groups("(cancell?ed|cancellation|voided|deleted)(at|on|date) date(cancell?ed|voided)")
"""A bare "cancel date" is the day after which an order lapses."""
ORDER_NUMBERS = _groups("order(id|no|nr|number|name|reference)?", "name")
ORDER_STATUS = _groups("(financial|payment|order)status")

FROM = _groups(
    "(closed|closure|shut(down)?|valid)?(date|day|time)?(from|starts?|begins?|since)"
    "(date|day|time|on|at)? first(day|date)? (datum)?(von|ab|beginn)"
)
TO = _groups(
    "(closed|closure|shut(down)?|valid)?(date|day|time)?(to|end|ends|until|till|through|thru|finish)"
    "(date|day|time|on|at)? last(day|date)? (datum)?(bis|ende)"
)
OPENNESS = _groups("(is)?(open|closed|shut|holiday) status")
LENGTH = _groups("(numberof|no|n)?(days|weeks)(closed)? duration length")

_LEAD = (
    "((avg|average|mean|supplier|vendor|purchase|purchasing|replenishment|order|delivery)?(leadtime|lead|lt)"
    "(avg|average|mean)?|(planned)?deliv(ery)?time|lieferzeit|wiederbeschaffungszeit)"
)
_SPREAD = "(sd|std|stdev|stddev|sigma|(standard|std)?deviation)"
_EACH = "((per)?unit|each)?"
ITEM_COLUMNS = {
    "on_hand": _groups(
        "onhand",
        "(QTY|stock|inventory|total)?(onhand|instock)(QTY|stock|inventory)? soh qoh",
        "(closing|ending)(balance|stock)QTY bal(ance)?QTY "
        "stock inventory level (stock|inventory)(level|QTY|count|balance) unrestricted(stock)? "
        "(closing|ending|current|physical)(stock|inventory|balance|QTY) (lager)?bestand existencias "
        "estoque voorraad giacenza",
        "balance quantity qty menge",
    ),
    "lead_time": _groups("leadtime", _LEAD),
    "lead_time_sd": _groups("leadtimesd", f"{_LEAD}{_SPREAD} {_SPREAD}(of)?{_LEAD}"),
    "holding_cost": _groups("holdingcost", f"(unit)?(holding|carrying|storage|overage)costs?{_EACH} holding"),
    "shortage_cost": _groups(
        "shortagecost", f"(unit)?(shortage|stockout|lostsales?|underage|penalty)(costs?|penalty){_EACH}"
    ),
    "fill_rate": _groups("fillrate", "(target|desired)?fill(rate)?(target|goal)?"),
    "pack": _groups(
        "pack (order|purchase|purchasing|buy)(multiple|increment)",
        "pack(size|QTY) casepack(size|QTY)? (case|carton|box)(size|QTY) QTYper(pack|case|carton|box) "
        "multiple roundingvalue vpe verpackungseinheit",
    ),
    "moq": _groups(
        "moq", "min(imum)?(order|purchase)(QTY|size)? min(imum)?lotsize orderminimum mindestbestellmenge"
    ),
    "unit_cost": _groups(
        "unitcost",
        "cost(per(unit|item)|each|price) (purchase|purchasing|buy|buying|supplier|vendor)(price|cost) "
        "einkaufspreis ek(preis)?",
        "(item|product)?cost",
        "(standard|std)(unit)?cost",
        "(average|avg)(unit)?cost",
        "(last|latest|landed)(unit|purchase)?cost",
    ),
    "description": _groups(
        "description",
        "(item|product|part|article|material|sku|short)?desc(r|ription)? (artikel)?bezeichnung beschreibung",
        "(item|product|part|article|material|sku|display)name",
        "name title item product article",
    ),
    "supplier": _groups(
        "supplier",
        "(preferred|primary|main|default)?(supplier|vendor)(name)? lieferant fournisseur proveedor",
        "(supplier|vendor)(id|code|no|nr|number)",
    ),
}
"""The columns of a list of items."""
PERHAPS_ITEM_COLUMNS = {
    "on_hand": _groups(".*(onhand|instock).* QTY?(available|avail|free)(QTY|stock)? count(ed)?"),
    "lead_time": _groups(
        "(?!.*(sd|std|dev|var|sigma|unit|uom)).*lead(time|day|week).* (delivery|transit)days"
    ),
    "lead_time_sd": _groups("(?=.*lead).*(sd|std|dev|var|sigma|spread).* sd std(dev)?"),
    "holding_cost": _groups(".*(holding|carrying).*"),
    "shortage_cost": _groups("shortage.* (stockout|backorder)cost.* penalty"),
    "fill_rate": _groups(".*fillrate.* .*servicelevel.* service sl csl"),
    "pack": _groups("packs (lot|batch)(size|QTY) (inner|outer|master)pack.* pack(size|QTY).+"),
    "moq": _groups(".*moq.* min(imum)?QTY? min(imum)?order.*"),
    "unit_cost": _groups("(unit|net)?price(each|perunit)? preis .*unitcost.* costper.*"),
}
"""Names that may mean something else: a price is paid or charged, and a minimum is of a stock or an order."""
ON_ORDER = _groups(
    "QTY?(onorder|onpo|intransit|incoming|inbound)(QTY|stock)? open(po|order|purchaseorder)s?(QTY)? bestellt"
)
LEAD_TIME_UNIT = _groups("(leadtime|lt)(units?|uom|period)")
ITEM_CODE = _groups("sku (sku|item|product|part|article|material)(id|code|no|nr|number)")
ITEM_NAME = _groups("(item|product|part|article|material)name", "particulars stockitem productservice(name)?")
LOTS = _groups("(bin|lot|batch|charge)(name|id|code|no|number)?")
CODES = _groups("name .+(id|code|no|nr|number|key)")
OTHER_IDS = _groups("code (internal)?ref(erence)? defaultcode plu ean upc gtin barcode")
"""Ids by names that are too vague for a history, where a column need not be the id."""


def name_key(name: str) -> str:
    """The name without a unit in brackets: "Stock (kg)" is "stock"."""
    return plain_name(re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", name[:200].strip()))


def is_named(name: str, names: Names) -> bool:
    key = name_key(name)
    return any(group.fullmatch(key) for group in names)


def is_usual_name(name: str) -> bool:
    return is_named(name, TIME + LEVEL + SERIES + DUE + AMOUNT + FROM + TO + sum(ITEM_COLUMNS.values(), ()))


def with_usual_name(columns: list[str], among: list[int], names: Names) -> list[int]:
    """Those of the columns `among` whose names are in the best group that has any."""
    keys = {at: name_key(columns[at]) for at in among}
    return next(filter(None, ([at for at in among if group.fullmatch(keys[at])] for group in names)), [])
