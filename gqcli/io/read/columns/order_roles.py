"""Which columns of an order list say when, how much, for which series, and whether a line is still open."""

import re
from dataclasses import dataclass

from gqcli.data.layout import Layout
from gqcli.errors import InputError
from gqcli.io.read.columns.roles import Picker, TimeRole, find_series, find_time
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import Kind
from gqcli.io.read.tables.table import Table, plain_name

_REMEDY = "Name the columns time, amount and series."
_IN_MONEY = re.compile(r"(?i)[(\[](val(ue|\.)?|amount|wert)[)\]]\s*$")


@dataclass(frozen=True)
class OrderRoles:
    time: TimeRole
    spare_times: list[int]
    """Due dates to fall back on, in order, where the time is blank."""
    series: list[int]
    amount: int
    received: list[int]
    """The columns to take off the amount: what has come, and what was cancelled."""
    statuses: list[int]
    flags: list[int]
    """Columns such as "cancelled", which hold yes or no."""
    receipts: list[int]
    """A date here closes the line, unless an amount says how much of it is left."""
    order_dates: list[int]


class _OrderPicker(Picker):
    def only(self, columns: list[int], option: str, what: str) -> list[int]:
        """Order lists often repeat a column under two names, and then either will do."""
        if len({tuple(self.table.cells(at)) for at in columns}) == 1:
            return self.take(columns)[:1]
        return super().only(columns, option, what)


def find_order_roles(table: Table, layout: Layout) -> OrderRoles:
    picker = _OrderPicker(table)
    titles = {plain_name(title) for title in table.columns}
    shared = all(plain_name(title) in titles for title in layout.series)
    series = picker.named("--series", *layout.series) if shared else []
    amounts = picker.take(picker.measures(names.AMOUNT) or picker.usual(names.AMOUNT[:3]))
    amounts = [at for at in amounts if not _IN_MONEY.search(table.columns[at])] or amounts
    received = picker.take(picker.usual(names.RECEIVED, Kind.NUMBER, Kind.BLANK)) if amounts else []
    withdrawn = picker.take(picker.usual(names.WITHDRAWN, Kind.NUMBER, Kind.BLANK))[:1] if amounts else []
    statuses, flags = (picker.take(picker.usual(usual)) for usual in (names.STATUS, names.CANCELLED))
    receipts = picker.take(picker.usual(names.RECEIVED_DATES, Kind.DATE))
    ordered = picker.usual(names.ORDER_DATES, Kind.DATE)
    picker.take(picker.usual(names.ORDER_DATES, Kind.DATE, Kind.NUMBER, Kind.BLANK))
    try:
        time, spare = _times(
            picker, layout.time if plain_name(layout.time or "") in titles else None, amounts
        )
        series = series or _series(picker)
        amounts = picker.only(amounts or picker.numbers(), "", "the amount")
        received = picker.only(received, "", "the amount received")
    except InputError as error:
        cause = str(error).partition(". Name it with")[0].partition(". Pass")[0]
        raise InputError(f"{cause}. {_REMEDY}") from None
    if not time.parts or not amounts:
        raise InputError(
            f"{table.name}: no column gives the {'amount' if time.parts else 'time of arrival'} of a "
            f"delivery, among {table.titles(range(len(table.columns)))}. {_REMEDY}"
        )
    is_net = names.is_named(table.columns[amounts[0]], names.AMOUNT[:1])
    received, receipts = ([], []) if is_net else (received + withdrawn, [] if received else receipts)
    return OrderRoles(time, spare, series, amounts[0], received, statuses, flags, receipts, ordered)


def lists_orders(table: Table) -> bool:
    """Whether a table has due dates and no levels."""
    picker = Picker(table)
    return bool(picker.usual(names.DUE, Kind.DATE, Kind.BLANK)) and not picker.usual(names.LEVEL[:2])


def _times(picker: Picker, title: str | None, amounts: list[int]) -> tuple[TimeRole, list[int]]:
    """The due dates, best first; else the history's `title`; else the only time that is left."""
    due = [at for group in names.DUE for at in picker.usual((group,), Kind.DATE, Kind.BLANK)]
    if any(picker.kinds[at] is Kind.DATE for at in due) and len(due) > 1:
        return TimeRole((("", picker.take(due)[0]),)), due[1:]
    found = [at for at in due if picker.kinds[at] is Kind.DATE] or picker.usual(names.DUE[:2], Kind.NUMBER)
    dated = picker.of_kind(Kind.DATE)
    if not found or (dated and found[0] not in dated):
        found = [] if title else dated or picker.usual(names.DUE)
    if picker.only(found, "", "the time"):
        title = picker.table.columns[found[0]] or str(found[0] + 1)
    return find_time(picker, title, names.ANY_TIME, needs_number=not amounts), []


def _series(picker: Picker) -> list[int]:
    series = find_series(picker, None)
    picker.take(picker.usual(names.SERIES))
    return series
