"""Numbers, times and users' text, as the page shows them."""

import math
import re
from typing import Any

from gqcli.io.write.glossary import term
from gqcli.io.write.table import rounded
from gqcli.io.write.text import printable, shortened
from gqcli.io.write.typed import TIME_COLUMNS

UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
"""Control characters, and those that would reverse the text around them."""
TIMES = (*TIME_COLUMNS, "last_reading")
DATE = re.compile(r"(\d{4}-\d\d-\d\d)")
DESCRIPTION_LENGTH = 120


def visible(text: str) -> str:
    return UNSEEN.sub(lambda match: printable(match[0]), text)


def percent(share: float) -> str:
    """Never rounded to none or to all."""
    if share in (0, 1):
        return f"{share:.0%}"
    return "<0.1%" if share < 0.001 else ">99.9%" if share > 0.999 else f"{share:.1%}"


def amount(value: float) -> str:
    return rounded(value, 3)


def fixed(value: float, places: int) -> str:
    """Never rounded to nothing."""
    if abs(value) >= 1e15:
        return rounded(value)
    return f"<{10.0**-places:g}" if 0 < value < 10.0**-places else f"{value + 0.0:,.{places}f}"


def exact(value: float) -> str:
    """An amount that someone will type into an order."""
    return f"{value:,.13g}"


def money(value: float) -> str:
    return f"{value:,.2f}"


def moment(time: Any) -> str:
    if not isinstance(time, str):
        return "" if time is None or math.isnan(time) else f"{time:.12g}"
    return re.sub(r"T(\d\d:\d\d):00(?!\.)", r" \1", time).replace("T", " ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cell(column: str, value: Any, places: int | None = None) -> str:
    """An amount has `places` decimals, or with None three significant digits."""
    if column in TIMES:
        return moment(value)
    if isinstance(value, str):
        return shortened(value, DESCRIPTION_LENGTH) if column == "description" else value
    if value is None or math.isnan(value):
        return ""
    if column == "order":
        return exact(value)
    if term(column).kind == "amount" and places is not None:
        return fixed(value, places)
    forms = {"share": percent, "money": money, "amount": amount, "ratio": "{:.3f}".format, "other": rounded}
    form: Any = forms[term(column).kind]
    return str(form(value))
