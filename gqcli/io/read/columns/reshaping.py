"""Tables whose keys are not on each row: dates across the header or in the file's name; ids in headings."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gqcli.io.read.tables.cells import SUBTOTAL, TOTAL, dates_across
from gqcli.io.read.tables.dates import is_date
from gqcli.io.read.tables.table import SAMPLE_ROWS, Batch, Table
from gqcli.io.read.tables.typed import as_text, end_to_end

_DAY_IN_NAME = re.compile(r"(?<![0-9])((?:19|20)[0-9]{2})([-_.]?)([01][0-9])\2([0-3][0-9])")
_PERIOD = re.compile(r"(?i)(?:w|wk|week|kw|d|day|m|month|p|period|t)?[ _-]?([0-9]{1,6})")
_SNAPSHOT_ROWS = 5
"""The most rows that an id of a snapshot has on average, as for its bins or lots."""


def stacked(table: Table, may_be_numbered: bool = False) -> Table | None:
    """With dates across the header, a row for each cell under them, as `date` and `level`.

    `may_be_numbered` lets periods such as W1, W2, W3 stand for the dates. Totals go, and so do rows
    with no label at all, such as a second header of weekdays.
    """
    times = {at: table.columns[at] for at in dates_across(table.columns)}
    if not times and may_be_numbered:
        times = _numbered_periods(table.columns)
    if not (dated := list(times)):
        return None
    others = sorted(set(range(len(table.columns))) - set(dated))
    labels = [at for at in others if at < dated[0]]
    dates = pa.array(list(times.values()))

    def batches(wanted: list[int]) -> Iterator[Batch]:
        kept = {at: others[at] for at in wanted if at < len(others)}
        for batch in table.batches(sorted({*kept.values(), *labels, *dated})):
            texts = [as_text(batch.cells[at]).to_pylist() for at in labels]
            items = [row for row in range(len(batch.lines)) if not _is_total([text[row] for text in texts])]
            rows = np.repeat(np.array(items, dtype=np.int64), len(dated))
            across = np.tile(np.arange(len(dated)), len(items))
            levels = end_to_end([batch.cells[at] for at in dated])
            cells = {at: batch.cells[column].take(rows) for at, column in kept.items()}
            cells[len(others)] = dates.take(across)
            cells[len(others) + 1] = levels.take(across * len(batch.lines) + rows)
            faults = {
                int(np.searchsorted(rows, row)): why for row, why in batch.faults.items() if row in rows
            }
            yield Batch(cells, batch.lines[rows], faults)

    whole = [row + [""] * (len(table.columns) - len(row)) for row in table.sample[: SAMPLE_ROWS // 3]]
    sample = [[*(row[other] for other in others), times[at], row[at]] for at in dated[-3:] for row in whole]
    columns = [*(table.columns[at] for at in others), "date", "level"]
    return replace(table, columns=columns, sample=sample, batches=batches)


def _numbered_periods(columns: list[str]) -> dict[int, str]:
    """The number in each of three or more titles, if they count up by one."""
    numbers = {at: found[1] for at, title in enumerate(columns) if (found := _PERIOD.fullmatch(title))}
    counts_up = all(int(later) == int(earlier) + 1 for earlier, later in pairwise(numbers.values()))
    return numbers if len(numbers) > 2 and counts_up else {}


def _is_total(labels: list[str]) -> bool:
    """A subtotal such as "Tea Total" leaves another label blank. A product of that name does not."""
    filled = [label.strip() for label in labels if label.strip()]
    if len(filled) == 1 < len(labels) and re.search(SUBTOTAL, filled[0]) and not labels[-1].strip():
        return True
    return bool(labels and re.fullmatch(f"{TOTAL}|", "".join(filled)))


def under_sections(table: Table, time: int) -> Table | None:
    """If the first column is filled only on the undated rows that head each item's lines, it on every row."""
    rows = [(row[0].strip(), "".join(row[time : time + 1]).strip()) for row in table.sample if row]
    if not rows or not rows[0][0] or any(label and date for label, date in rows):
        return None

    def batches(wanted: list[int]) -> Iterator[Batch]:
        heading = pa.array([""])
        for batch in table.batches(wanted):
            labels = pc.utf8_trim_whitespace(as_text(batch.cells[0]))
            labels = pc.if_else(pc.equal(labels, ""), None, labels)
            filled = pc.fill_null_forward(pa.concat_arrays([heading, labels.cast(heading.type)]))
            heading = filled[-1:]
            yield replace(batch, cells=batch.cells | {0: filled[1:]})

    return replace(table, batches=batches)


def dated_by_name(table: Table, series: list[int]) -> Table | None:
    """With a date in its path, as in stock_2030-01-31.csv, the table with that `date` on every row.

    Not if each id has many rows: those are a history in row order, whenever it was saved.
    """
    days = (f"{year}-{month}-{day}" for year, _, month, day in reversed(_DAY_IN_NAME.findall(table.name)))
    day, last = next(filter(is_date, days), None), len(table.columns)
    ids = set(zip(*map(table.cells, series), strict=False))
    if day is None or len(table.sample) > _SNAPSHOT_ROWS * len(ids):
        return None

    def batches(wanted: list[int]) -> Iterator[Batch]:
        for batch in table.batches([at for at in wanted if at < last]):
            yield replace(batch, cells=batch.cells | {last: pa.repeat(day, len(batch.lines))})

    sample = [[*(row + [""] * last)[:last], day] for row in table.sample]
    return replace(table, columns=[*table.columns, "date"], sample=sample, batches=batches)
