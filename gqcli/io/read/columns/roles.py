"""Which column is the time, the id and the level."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from gqcli.data.layout import CELLS, Layout
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.fields import Field, fields_of, subject_of
from gqcli.io.read.columns.times import are_coded_dates
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import TOTAL, Kind, column_kind
from gqcli.io.read.tables.names import Names, is_named, name_key, with_usual_name
from gqcli.io.read.tables.table import Table

_FLAGS = {"", "0", "1", "0.0", "1.0"}


@dataclass(frozen=True)
class TimeRole:
    """The columns that make up a time, each after the text that joins it to those before. None: row order."""

    parts: tuple[tuple[str, int], ...] = ()
    ending: str = ""

    @property
    def columns(self) -> list[int]:
        return [column for _, column in self.parts]


@dataclass(frozen=True)
class Roles:
    time: TimeRole
    series: list[int]
    levels: list[int]
    """The columns that the history is of: levels, or the amounts of sales or of movements."""
    others: dict[Field, int]


class Picker:
    """Hands out a table's columns, each once."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.free = list(range(len(table.columns)))

    @cached_property
    def kinds(self) -> list[Kind]:
        rows = self.table.sample
        return [
            column_kind(row[at] for row in rows if at < len(row)) for at in range(len(self.table.columns))
        ]

    def take(self, columns: list[int]) -> list[int]:
        taken = set(columns)
        self.free = [column for column in self.free if column not in taken]
        return columns

    def named(self, option: str, *titles: str) -> list[int]:
        return self.take(list(dict.fromkeys(self.table.find(option, title) for title in titles)))

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [column for column in self.free if self.kinds[column] in kinds]

    def usual(self, usual: Names, *kinds: Kind) -> list[int]:
        return with_usual_name(self.table.columns, self.of_kind(*kinds) if kinds else self.free, usual)

    def measures(self, usual: Names) -> list[int]:
        """Numbers with a usual name. "Value" and "amount" may be money, so any quantity is their rival."""
        found = self.usual(usual, Kind.NUMBER)
        may_be_money = found and is_named(self.table.columns[found[0]], names.MONEY)
        return found + self.usual(names.QUANTITY, Kind.NUMBER) if may_be_money else found

    def only(self, columns: list[int], option: str, what: str) -> list[int]:
        if len(columns) > 1:
            raise InputError(
                f"{self.table.name}: {what} can be any of {self.table.titles(columns)}. "
                f"Name it with {option}."
            )
        return self.take(columns)

    def numbers(self) -> list[int]:
        """The free columns of numbers, but for an index column with no name."""
        columns = self.of_kind(Kind.NUMBER)
        titles = self.table.columns
        return [at for at in columns if titles[at] and not _is_index_name(titles[at])] or columns


def find_roles(table: Table, layout: Layout) -> Roles:
    """The columns that the options name; then, of the rest, those that their names or cells give away."""
    picker = Picker(table)
    others = {(option, title): picker.named(f"--{option}", title)[0] for option, title in fields_of(layout)}
    if subject_of(layout) != "level":
        return _line_roles(picker, layout, others)
    levels, series = picker.named("--level", *layout.level), picker.named("--series", *layout.series)
    time = find_time(picker, layout.time, names.TIME, needs_number=not levels and not layout.net)
    if clash := sorted(set(time.columns + series) & set(levels)):
        raise UsageError(f"{table.place(column=clash[0])}: the level cannot also be the time or the id.")
    series = series or find_series(picker, time, has_level=bool(levels or layout.net))
    levels = levels or picker.only(_usual_level(picker), "--level", "the level")
    if not levels and not layout.net:
        blank = [column for column in picker.of_kind(Kind.BLANK) if table.columns[column]]
        numbers = picker.numbers() or blank
        is_wide = len(numbers) > 3 and not time.parts
        remedy = "--level (repeat it for a series in each column)"
        remedy = "--level or, if the columns are times, head each with a whole date" if is_wide else remedy
        levels = picker.only(numbers, remedy, "the level")
        if not levels:
            raise InputError(
                f"{table.name}: none of the columns {table.titles(range(len(table.columns)))} holds "
                "numbers for the level. Name it with --level, or pass --delimiter."
            )
    return Roles(time, series, levels, others)


def _line_roles(picker: Picker, layout: Layout, others: dict[Field, int]) -> Roles:
    """For sales and movements. A column that is plainly the stock is read with them."""
    table, option = picker.table, f"--{subject_of(layout)}"
    is_cells = layout.demand == CELLS and CELLS not in map(name_key, table.columns)
    amounts = [] if is_cells else picker.named(option, layout.demand or layout.movement or "")
    series = picker.named("--series", *layout.series)
    time = find_time(picker, layout.time, names.LINE_TIME, needs_number=is_cells)
    if clash := sorted(set(time.columns + series) & set(amounts)):
        raise UsageError(f"{table.place(column=clash[0])}: the amount cannot also be the time or the id.")
    series = series or find_series(picker, time, are_lines=True)
    if is_cells:
        amounts = [at for at in picker.numbers() if not re.fullmatch(TOTAL, table.columns[at])]
        if series or not time.parts or not amounts:
            raise InputError(
                f"{table.name}: --demand cells needs a column for each date, headed by the whole date, "
                "or a column of dates and one for each item. "
                f"The columns are {table.titles(range(len(table.columns)))}. Give --demand the one to use."
            )
    elif not layout.level:
        # Under a name such as "in stock", ones and zeros are no level.
        stocks = [at for at in picker.usual(names.STOCK, Kind.NUMBER) if set(table.cells(at)) - _FLAGS]
        others = others | ({("level", ""): stocks[0]} if len(stocks) == 1 else {})
    units = [at for at in picker.usual(names.UNITS, Kind.TEXT) if len(set(table.cells(at)) - {""}) > 1]
    return Roles(time, series, amounts, others | ({("unit", ""): units[0]} if units else {}))


def _usual_level(picker: Picker) -> list[int]:
    """A column of words, such as the name of a store under "stock", gives way to one of numbers."""
    named = picker.usual(names.LEVEL)
    return named if named and picker.kinds[named[0]] is Kind.BLANK else picker.measures(names.LEVEL) or named


def find_time(picker: Picker, title: str | None, usual: Names, needs_number: bool) -> TimeRole:
    if title:
        first = picker.named("--time", title)[0]
    else:
        picker.take(picker.usual(names.ITEM_DATES))
        dated = picker.of_kind(Kind.DATE)
        found = picker.usual(usual, Kind.DATE) or dated or _numbered_time(picker, usual, needs_number)
        if not picker.only(found, "--time", "the time"):
            _refuse_unread_dates(picker)
            return TimeRole()
        first = found[0]
    if picker.kinds[first] is Kind.TIME_OF_DAY and len(dated := picker.of_kind(Kind.DATE)) == 1:
        return TimeRole((("", picker.take(dated)[0]), (" ", first)))
    if name_key(picker.table.columns[first]) == "year" and picker.kinds[first] is not Kind.DATE:
        parts = _calendar_parts(picker, first)
    else:
        parts = [("", first)]
    return _with_time_of_day(picker, parts)


def find_series(
    picker: Picker, time: TimeRole | None, has_level: bool = True, are_lines: bool = False
) -> list[int]:
    """A column with a usual name. With no header, the one column of text."""
    if not picker.table.has_header:
        return picker.only(picker.of_kind(Kind.TEXT), "--series", "the id")
    among = [at for at in picker.free if picker.kinds[at] is not Kind.BLANK]
    while found := with_usual_name(
        picker.table.columns, among, names.LINE_SERIES if are_lines else names.SERIES
    ):
        # Beside another id, a column of numbers named "item" counts the lines of a document.
        counters = [
            at
            for at in found
            if name_key(picker.table.columns[at]) == "item" and picker.kinds[at] is Kind.NUMBER
        ]
        if len(counters) < len(found):
            found = [at for at in found if at not in picker.take(counters)]
        if ids := [at for at in found if time is None or _holds_ids(picker, at, time, has_level, are_lines)]:
            return picker.only(ids, "--series (repeat it for a compound id)", "the id")
        picker.take([at for at in found if name_key(picker.table.columns[at]) == "id"])
        among = [at for at in among if at not in found]
    return []


def _holds_ids(picker: Picker, column: int, time: TimeRole, has_level: bool, are_lines: bool) -> bool:
    """Under a name such as "id" or "tank", a column may instead number the rows, or hold the level."""
    if not is_named(picker.table.columns[column], names.SERIES[2:]):
        return True
    if not has_level and picker.of_kind(Kind.NUMBER) == [column] and not picker.usual(names.LEVEL):
        return False
    ids = picker.table.cells(column)
    times = set(zip(*map(picker.table.cells, time.columns), strict=False))
    is_one_a_time = len(times) == len(ids) if time.parts else picker.kinds[column] is Kind.NUMBER
    return not (len(set(ids)) == len(ids) > 2 and (is_one_a_time or (are_lines and len(times) > 1)))


def _numbered_time(picker: Picker, usual: Names, needs_number: bool) -> list[int]:
    table = picker.table
    spare = len(picker.of_kind(Kind.NUMBER, Kind.BLANK)) > needs_number
    years = [column for column in picker.of_kind(Kind.NUMBER) if name_key(table.columns[column]) == "year"]
    coded = [column for column in picker.of_kind(Kind.NUMBER) if are_coded_dates(table.cells(column)[:50])]
    periods = [at for at in picker.usual(usual, Kind.TEXT) if is_named(table.columns[at], names.PERIODS)]
    named = picker.usual(usual[:1]) or years or picker.usual(usual, Kind.NUMBER, Kind.BLANK) or periods
    if not spare:
        return [column for column in named if picker.kinds[column] is not Kind.NUMBER]
    if len(named) > 1:
        named = [column for column in named if picker.kinds[column] is not Kind.TIME_OF_DAY] or named
    if named or table.has_header:
        return named or [column for column in coded if column not in picker.usual(names.LEVEL + names.SERIES)]
    return coded or [column for column in picker.numbers()[:1] if _rises(table.cells(column)[:3])]


def _calendar_parts(picker: Picker, year: int) -> list[tuple[str, int]]:
    keys = {name_key(picker.table.columns[column]): column for column in picker.free}
    for pattern in (
        {"month": "-", "day": "-"},
        {"week": "-W"},
        {"month": "-"},
        {"period": "-"},
        {"quarter": "-Q"},
    ):
        if all(key in keys for key in pattern):
            picker.take([keys[key] for key in pattern])
            # The cells may already hold the letter, as in Q1 and W03.
            lettered = {key: picker.kinds[keys[key]] is Kind.TEXT for key in pattern}
            return [
                ("", year),
                *(("-" if lettered[key] else mark, keys[key]) for key, mark in pattern.items()),
            ]
    return [("", year)]


def _with_time_of_day(picker: Picker, parts: list[tuple[str, int]]) -> TimeRole:
    """Add a column of times of day, or of hours and minutes, to whole dates."""
    cells = picker.table.cells(parts[0][1])[:50]
    is_day = len(parts) == 3 or picker.kinds[parts[0][1]] is Kind.DATE or are_coded_dates(cells)
    if not is_day or any(":" in cell for cell in cells):
        return TimeRole(tuple(parts))
    times = picker.usual(names.TIME, Kind.TIME_OF_DAY) or picker.of_kind(Kind.TIME_OF_DAY)
    if len(times) == 1:
        return TimeRole((*parts, (" ", picker.take(times)[0])))
    keys = {name_key(picker.table.columns[column]): column for column in picker.of_kind(Kind.NUMBER)}
    if "hour" not in keys:
        return TimeRole(tuple(parts))
    clock = [
        (mark, picker.take([keys[key]])[0]) for key, mark in (("hour", " "), ("minute", ":")) if key in keys
    ]
    return TimeRole((*parts, *clock), ":00")


def _refuse_unread_dates(picker: Picker) -> None:
    """Row order would be a silent misread of a file whose times are in a form that we do not know."""
    for column in picker.of_kind(Kind.TEXT, Kind.TIME_OF_DAY):
        title = picker.table.columns[column]
        is_time = name_key(title).endswith(("date", "time")) and not name_key(title).endswith("leadtime")
        if is_time or is_named(title, names.TIME):
            raise InputError(
                f"{picker.table.place(column=column)}: these do not read as dates. "
                "Pass --time and --date-format."
            )


def _is_index_name(title: str) -> bool:
    return title.startswith("Unnamed: ") or title in ("index", "#")


def _rises(cells: list[str]) -> bool:
    try:
        return all(float(a.replace(",", ".")) < float(b.replace(",", ".")) for a, b in pairwise(cells))
    except ValueError:
        return False
