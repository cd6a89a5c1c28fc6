"""Which column of a list of items is which, and the unit that its header gives."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher

from gqcli.data.duration import parse_unit
from gqcli.data.notes import Notes
from gqcli.data.terms import LEAD_TIMES, TEXTS
from gqcli.errors import InputError
from gqcli.io.read.columns.roles import Picker
from gqcli.io.read.tables import names
from gqcli.io.read.tables.table import Table, plain_name

CURRENCY = r"[A-Z]{0,2}[$€£¥₹]|(?i:usd|eur|euros?|gbp|chf|cad|aud|nzd|jpy|cny|inr|sek|nok|dkk|pln|czk|kr)"
PERCENT = r"(?i:%|pct|percent(age)?)"
PIECES = r"(?i:(pcs?|pieces?|ea|each(es)?|units?|items?|qty|st|stk|stück|x)\.?)"
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|[0-9]+|[%$€£¥₹]")
_ALIKE = 0.83
"""The likeness of two names that are one slip of the keys apart, if they have six letters or more."""


@dataclass(frozen=True)
class Heading:
    at: int
    unit: str = ""
    """As the header has it: "days" in "Lead Time (days)" and in "lead_time_days"."""


def find_item_columns(picker: Picker) -> dict[str, Heading]:
    """The columns that have a usual name. Of two that could be one, the plainer name wins, or neither."""
    table = picker.table
    readings = {at: _readings(table.columns[at]) for at in picker.free}
    found = {}
    # "Lead time (sd)" is no lead time in a unit named sd.
    for column in sorted(names.ITEM_COLUMNS, key=lambda column: column != "lead_time_sd"):
        for group in names.ITEM_COLUMNS[column]:
            units = {at: [unit for key, unit in readings[at] if group.fullmatch(key)] for at in picker.free}
            fitting = [at for at in picker.free if units[at] and _can_be(column, units[at][0])]
            fitting = [at for at in fitting if any(table.cells(at))] or fitting
            if len(fitting) > 1 and column not in TEXTS:
                raise InputError(
                    f"{table.name}: {column} can be any of {table.titles(fitting)}. "
                    f"Name one of them {column}, and the others something else."
                )
            if fitting:
                found[column] = Heading(picker.take(fitting)[0], units[fitting[0]][0])
                break
    return found


def warn_of_near_misses(picker: Picker, found: dict[str, Heading], notes: Notes) -> None:
    """Name each unused column that may have been meant for one that the table lacks."""
    table = picker.table
    for at in picker.free:
        keys = [key for key, _ in _readings(table.columns[at])]
        meant = [
            column
            for column in names.ITEM_COLUMNS
            if column not in found and any(_is_near(key, column) for key in keys)
        ]
        # "Lead time max" beside a lead time is no slip for lead_time_sd.
        if "lead_time" in found and not any(_perhaps(key, "lead_time_sd") for key in keys):
            meant = [column for column in meant if column != "lead_time_sd"]
        if meant:
            notes.warn(
                f"{table.place(column=at)} was not used. If it holds {meant[0]}, name it so; "
                "if not, rename or remove it."
            )


def lists_items(table: Table) -> tuple[bool, ...]:
    """How well a sheet suits: it has terms of purchase, or at least a stock; and it is no history."""
    picker = Picker(table)
    keys = [key for title in table.columns for key, _ in _readings(title)]
    has = {
        column
        for column, groups in names.ITEM_COLUMNS.items()
        if any(group.fullmatch(key) for group in groups for key in keys)
    }
    return (
        bool(has - {"on_hand", "unit_cost", *TEXTS}),
        bool(has) and not picker.usual(names.TIME + names.DUE + names.ORDER_DATES),
        "on_hand" in has,
    )


def _readings(title: str) -> list[tuple[str, str]]:
    """Each way to part a header into a name and a unit, the longest name first."""
    title = title[:200].strip()
    readings = [(plain_name(title), "".join(re.findall("[%$€£¥₹]", title)[:1]))]
    if bracketed := _BRACKETED.fullmatch(title):
        return [*readings, (plain_name(bracketed[1]), bracketed[2].strip())]
    words = _WORD.findall(title)
    for cut in range(len(words) - 1, 0, -1):
        unit = " ".join(words[cut:]).lower().removeprefix("in ")
        if _is_unit(unit):
            readings.append((plain_name("".join(words[:cut])), unit))
    if len(words) > 1 and parse_unit(words[0]):
        readings.append((plain_name("".join(words[1:])), words[0]))
    return readings


def _is_unit(text: str) -> bool:
    return bool(parse_unit(period_of(text)) or re.fullmatch(f"{CURRENCY}|{PERCENT}|{PIECES}|steps?", text))


def period_of(unit: str) -> str:
    """What is left of a cost's unit without the money and the piece: "year" in "$ per unit per year"."""
    words = re.split(r"[\s/]+", re.sub(r"([$€£¥₹])", r"\1 ", unit))
    return " ".join(
        word
        for word in words
        if word and not re.fullmatch(f"{CURRENCY}|{PIECES}|(?i:per|pro|a|in|steps?)", word)
    )


def _can_be(column: str, unit: str) -> bool:
    """A stock in money or in days of cover is not the number of units."""
    if column in LEAD_TIMES or column in TEXTS or column.endswith(("_cost", "_rate")):
        return True
    is_value = re.fullmatch(f"{CURRENCY}|{PERCENT}|(?i:value|amount|cost|min|max)", unit)
    return not (is_value or parse_unit(unit))


def _perhaps(key: str, column: str) -> bool:
    groups = names.PERHAPS_ITEM_COLUMNS.get(column, ()) + names.ITEM_COLUMNS[column]
    return any(group.fullmatch(key) for group in groups)


def _is_near(key: str, column: str) -> bool:
    if _perhaps(key, column):
        return column not in TEXTS
    spellings = {"pack": ("pack", "packsize"), "moq": ("moq", "minorderqty")}.get(
        column, (plain_name(column),)
    )
    return any(
        sorted(key) == sorted(name) or (len(name) > 4 and SequenceMatcher(None, key, name).ratio() >= _ALIKE)
        for name in spellings
    )
