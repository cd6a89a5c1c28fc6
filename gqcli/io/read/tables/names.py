"""The usual names of columns, without case or punctuation. An earlier group is preferred to a later one."""

import re

from gqcli.io.read.tables.table import plain_name

Names = tuple[frozenset[str], ...]


def _groups(*groups: str) -> Names:
    return tuple(frozenset(group.split()) for group in groups)


TIME = _groups(
    "time date ds datetime timestamp",
    "t day week month quarter year period step hour moment when dt ts epoch weekending asof asofdate "
    "snapshotdate reportdate datum fecha data",
)
LEVEL = _groups(
    "level y",
    "stock onhand inventory stocklevel inventorylevel stockonhand qtyonhand quantityonhand onhandqty "
    "onhandquantity unitsonhand soh qoh instock closingstock endinginventory balance storage backlog queue "
    "queuelength bestand",
    "value quantity qty",
)
SERIES = _groups(
    "series uniqueid seriesid",
    "sku skuid item itemid itemcode itemno itemnumber product productid productcode part partno partnumber "
    "article material",
    "id",
    "name store storeid site siteid location warehouse depot station reservoir tank ward",
)
DUE = _groups(
    "due duedate eta arrival arrivaldate arrives delivery deliverydate expected expecteddate "
    "expecteddelivery expecteddeliverydate promised promiseddate receiptdate",
    "time date ds datetime timestamp",
    "t day week month period step when",
)
COUNTERS = _groups("slot customer job call row sample n i")
AMOUNT = _groups(
    "openqty openquantity outstanding remaining",
    "amount qty quantity units orderqty orderquantity qtyordered quantityordered",
    "supply delivery inflow volume",
)


def name_key(name: str) -> str:
    """The name without a unit in brackets: "Stock (kg)" is "stock"."""
    return plain_name(re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", name[:200].strip()))


def is_usual_name(name: str) -> bool:
    key = name_key(name)
    return any(key in group for names in (TIME, LEVEL, SERIES, DUE, AMOUNT) for group in names)


def with_usual_name(columns: list[str], among: list[int], names: Names) -> list[int]:
    """Those of the columns `among` whose names are in the best group that has any."""
    keys = {at: name_key(columns[at]) for at in among}
    return next(filter(None, ([at for at in among if keys[at] in group] for group in names)), [])
