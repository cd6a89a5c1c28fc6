"""One pass over the tables of a history, which leaves their rows in a store and their ids in a list."""

import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats, Ints
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.side_rows import NO_ID
from gqcli.errors import InputError
from gqcli.io.read.columns.cancelled import Cancellations
from gqcli.io.read.columns.fields import LABELLED, Field, fields_of, subject_of
from gqcli.io.read.columns.keys import Lines, TimeTexts, batch_ids, total_rows
from gqcli.io.read.columns.labels import AnswerColumn, CovariateColumn, LabelColumn, Labels
from gqcli.io.read.columns.ledger_roles import ENTRY
from gqcli.io.read.columns.long_table import LongTable, as_ledger, long_table
from gqcli.io.read.columns.numbers import NumberColumn
from gqcli.io.read.columns.roles import Picker, Roles
from gqcli.io.read.columns.table_kind import TableKind, table_kind
from gqcli.io.read.series.row_store import RowStore
from gqcli.io.read.tables import names
from gqcli.io.read.tables.cells import TOTAL, Kind
from gqcli.io.read.tables.table import Batch, Table

Key = tuple[int | None, str]
"""The number of the table, if it has no id column, and the id."""

Use = tuple[str, int | None]
"""An option and its column. A later table may lack a column that the first one had unasked."""
Read = dict[Use, tuple[Floats, dict[int, str]]]
"""The values of a batch, and the complaints by row."""
_UNSEEN, _TOTAL = -1, -2
"""In place of the code of a series."""


@dataclass
class Collected:
    """Each stored row is a time code, a line number, the subject, and a value for each of the fields."""

    lines: Lines
    times: TimeTexts
    subject: str
    """What the history is of: level, demand or movement."""
    fields: list[Field]
    cumulative: tuple[str, ...] = ()
    """The covariates that are running totals."""
    labels: Labels = field(default_factory=Labels)
    store: RowStore = field(default_factory=RowStore)
    codes: dict[Key, int] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    """The first thing wrong with a series, by its code."""
    has_level: bool = True
    titles: list[str] = field(default_factory=list)
    """Of the subject's columns in the first table."""
    is_wide: bool = False
    kind: TableKind | None = None
    """What the first table's columns suggest, if that is not a history of levels."""
    advice: str = ""
    """What to add when rows clash."""

    @property
    def name(self) -> str:
        """The files, for a message."""
        first, *others = self.lines.tables
        return f"{first.name} and {len(others)} more" if others else first.name

    def place_of(self, option: str) -> int | None:
        """Where the first column for that option is among a row's values."""
        options = [self.subject, *(kind for kind, _ in self.fields)]
        return options.index(option) if option in options else None

    @cached_property
    def marks(self) -> list[int]:
        """Where the covariates that are only ever 1 or blank are among a row's values. Their blanks are 0."""
        places = [
            at
            for at, (option, title) in enumerate(self.fields, 1)
            if option == "covariate" and title not in self.cumulative
        ]
        seen: dict[int, set[bool]] = {at: set() for at in places}
        for _, _, *values in self.store.runs() if places else ():
            for at in places:
                seen[at].update(np.unique(values[at][~np.isnan(values[at])] == 1).tolist())
        return [at for at in places if seen[at] == {True}]

    @property
    def has_time(self) -> bool:
        return bool(self.times.roles[0].parts)


def collect(tables: Iterable[Table], layout: Layout, dialect: Dialect, notes: Notes) -> Collected:
    lines = Lines()
    found = Collected(lines, TimeTexts(lines), subject_of(layout), fields_of(layout), layout.cumulative)
    for given in tables:
        if not given.sample:
            notes.warn(f"{given.name} has no rows.")
            empty = given.name
            continue
        long = long_table(given, layout, notes)
        if not lines.tables:
            plain, long = long, as_ledger(long, layout, may_extend_id=not layout.series)
            if long.roles.series != plain.roles.series:
                layout = replace(layout, series=tuple(long.table.columns[at] for at in long.roles.series))
            _begin(found, long, notes)
        table, roles = long.table, long.roles
        if lines.tables and (found.has_time, found.has_level) != (bool(roles.time.parts), bool(roles.levels)):
            raise InputError(
                f"{table.name} and {lines.tables[0].name} differ in having a time or a level column. "
                "Name the columns with --time and --level."
            )
        lines.begin(table)
        found.times.roles.append(roles.time)
        found.has_level = bool(roles.levels)
        _add_table(found, table, roles, dialect, notes)
    if not found.codes:
        name = lines.tables[-1].name if lines.tables else empty
        raise InputError(f"{name}: there are no rows of data. A history needs at least 2.")
    return found


def _begin(found: Collected, first: LongTable, notes: Notes) -> None:
    """The first table settles what is read from them all."""
    table, roles = first.table, first.roles
    found.fields, found.is_wide = list(roles.others), first.is_wide
    found.titles = [table.columns[at] for at in roles.levels]
    found.kind = table_kind(table, has_level=True) if found.subject == "level" and not first.is_wide else None
    if not roles.series and (unfilled := Picker(table).usual(names.SERIES, Kind.BLANK)):
        found.advice = f" The id column, {table.title(unfilled[0])}, is empty."
    said = {"time": roles.time.columns, "series": roles.series, found.subject: roles.levels}
    beside = {option: [at] for (option, _), at in roles.others.items() if option == "level"}
    notes.detail(table.describe(said | beside))


def _add_table(found: Collected, table: Table, roles: Roles, dialect: Dialect, notes: Notes) -> None:
    entries = {(ENTRY, title): at for at, title in enumerate(table.columns)}
    others = [(key[0], roles.others.get(key, entries.get(key))) for key in found.fields]
    readers = {
        (option, at): _reader(found, table, option, at, dialect, notes)
        for option, at in [*((found.subject, at) for at in roles.levels), *others]
        if at is not None
    }
    nets = [(option, at) for (option, _), at in roles.others.items() if option == "net"]
    subjects: dict[tuple[str, int], dict[str, int]] = {
        use: {} for use in [(found.subject, at) for at in roles.levels] or nets
    }
    rows, void = 0, None
    if found.subject != "level" and not found.is_wide:
        void = Cancellations.of(table, roles, are_sales=found.subject == "demand")
    wanted = {*roles.time.columns, *roles.series, *(at for _, at in readers), *(void.columns if void else ())}
    for batch in _read_ahead(table.batches(sorted(wanted))):
        if len(batch.lines):
            read: Read = {key: reader.read(batch) for key, reader in readers.items()}
            read |= {key: (np.full(len(batch.lines), np.nan), {}) for key in others if key not in read}
            if void:
                read |= {use: void.applied(batch, *read[use]) for use in subjects}
            _add_batch(found, table, roles, batch, read, others, subjects)
        if not roles.series:
            rows += len(batch.lines)
            check_series_rows(table.name, rows, has_time=bool(roles.time.parts))
    if void:
        void.tell(notes)


@dataclass(frozen=True)
class _Unasked:
    """A column that no option named, and so one that can be at no fault."""

    numbers: NumberColumn

    def read(self, batch: Batch) -> tuple[Floats, dict[int, str]]:
        try:
            return self.numbers.read(batch)[0], {}
        except InputError:
            return np.full(len(batch.lines), np.nan), {}


def _reader(
    found: Collected, table: Table, option: str, column: int, dialect: Dialect, notes: Notes
) -> NumberColumn | LabelColumn | AnswerColumn | CovariateColumn | _Unasked:
    if option == ENTRY:
        return _Unasked(NumberColumn(table, column, dialect.decimal, Notes()))
    if option in LABELLED:
        return LabelColumn(column, found.labels)
    if option == "in-stock":
        return AnswerColumn(column)
    numbers = NumberColumn(table, column, dialect.decimal, notes)
    return CovariateColumn(column, numbers) if option == "covariate" else numbers


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """In a large table, parse the next batch while this one is put away. Arrow frees the interpreter."""
    batch = next(batches, None)
    with ThreadPoolExecutor(1) as parser:
        while batch:
            following = parser.submit(next, batches, None) if len(batch.lines) > 10_000 else None
            yield batch
            batch = following.result() if following else next(batches, None)


def check_series_rows(name: str, rows: int, has_time: bool) -> None:
    limit = limits.SERIES_ROWS if has_time else limits.GRID_STEPS
    limits.check(
        f"{name}: the number of rows in one series", rows, limit, "Keep the recent ones, or pass --series."
    )


def _add_batch(
    found: Collected,
    table: Table,
    roles: Roles,
    batch: Batch,
    numbers: Read,
    others: list[Use],
    subjects: dict[tuple[str, int], dict[str, int]],
) -> None:
    """`subjects` has, for each column that makes series, the codes of the ids seen so far."""
    lines = found.lines.number(batch)
    times, kept = _times(found, table, roles, batch, lines, numbers)
    local, ids = (
        batch_ids(table, batch, roles.series) if roles.series else (np.zeros(len(lines), np.int32), [""])
    )
    is_used = np.bincount(local[kept], minlength=len(ids)) > 0
    for (option, level), known in subjects.items():
        uses = [(option, level), *others]
        codes = np.fromiter(map(known.get, ids, repeat(_UNSEEN)), np.int32, len(ids))
        for at in np.flatnonzero(is_used & (codes == _UNSEEN)).tolist():
            codes[at] = known[ids[at]] = _code(found, table, roles, level, ids[at])
        series = codes.take(local)
        if (is_total := codes == _TOTAL).any():
            is_used, kept = (
                is_used & ~is_total,
                np.intersect1d(np.arange(len(lines))[kept], np.flatnonzero(series >= 0)),
            )
        if is_used.any():
            shared = [times[kept].astype(np.int32, copy=False), lines[kept].astype(np.uint32)]
            found.store.add(series[kept], [*shared, *(numbers[use][0][kept] for use in uses)])
        faults = [(None, batch.faults), *((use[1], numbers[use][1]) for use in uses)]
        if roles.series and "" in known and "" in ids and is_used[ids.index("")]:
            row = int(np.arange(len(local))[kept][np.argmax(local[kept] == ids.index(""))])
            faults.append((roles.series[0], {row: "the id is blank. Give every row its id."}))
        for column, complaints in faults:
            for row, complaint in complaints.items():
                if is_used[local[row]] and series[row] not in found.faults:
                    found.faults[int(series[row])] = f"{table.place(batch.lines[row], column)}: {complaint}"


def _times(
    found: Collected,
    table: Table,
    roles: Roles,
    batch: Batch,
    lines: Ints,
    numbers: Read,
) -> tuple[Ints, Ints | slice]:
    """The time codes, and the rows to keep: all but totals, and those with neither a time nor a value."""
    if not found.has_time:
        return np.zeros(len(lines), dtype=np.int64), slice(None)
    times, blank = found.times.add(table, batch, lines)
    if not len(blank):
        return times, slice(None)
    totals = total_rows(batch, roles.time, roles.series, blank)
    for values, complaints in [*numbers.values(), (None, batch.faults)]:
        blank = blank[~np.isin(blank, list(complaints)) & (values is None or np.isnan(values[blank]))]
    return times, np.delete(np.arange(len(lines)), np.r_[blank, totals])


def _code(found: Collected, table: Table, roles: Roles, level: int, name: str) -> int:
    """Among sales or movements, a total is no item."""
    if found.subject != "level" and re.fullmatch(TOTAL, name):
        return _TOTAL
    return found.codes.setdefault(_key(found, table, roles, level, name), len(found.codes))


def _key(found: Collected, table: Table, roles: Roles, level: int, name: str) -> Key:
    if not roles.series:
        return len(found.lines.tables) - 1, table.columns[level] or (
            str(level + 1) if roles.levels[1:] else "level"
        )
    name = name or NO_ID
    return None, f"{name}/{table.columns[level] or level + 1}" if len(roles.levels) > 1 else name
