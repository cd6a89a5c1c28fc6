"""Which movements are issues and which are receipts, and which way each one goes."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.layout import Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.io.read.columns.fields import types_of
from gqcli.io.read.series.collect import Collected
from gqcli.io.read.tables.table import quoted

Listed = list[tuple[int, Mask]]
"""The place of a column of types among a row's values, and which labels an option lists for it."""


@dataclass(frozen=True)
class Moves:
    """For each row, what it adds to the level, and whether it is demand or a delivery. It may be neither."""

    change: Floats
    is_issue: Mask
    is_receipt: Mask


@dataclass(frozen=True)
class MovementTypes:
    issues: Listed
    receipts: Listed
    signs: tuple[int, int, int] = (1, 1, 1)
    """What turns the amount of an issue, a receipt and any other movement into a change of the level."""

    def moves(self, values: list[Floats]) -> Moves:
        is_issue, is_receipt = self.kinds(values)
        issue, receipt, other = self.signs
        change = np.nan_to_num(values[0]) * np.where(is_issue, issue, np.where(is_receipt, receipt, other))
        return Moves(
            change,
            is_issue if self.issues else ~is_receipt & (change < 0),
            is_receipt if self.receipts else ~is_issue & (change > 0),
        )

    def kinds(self, values: list[Floats]) -> tuple[Mask, Mask]:
        """The rows that are listed as issues, and those of the rest that are listed as receipts."""
        is_issue, is_receipt = np.zeros((2, len(values[0])), dtype=bool)
        for found, listed in ((is_issue, self.issues), (is_receipt, self.receipts)):
            for at, is_listed in listed:
                found |= is_listed[np.nan_to_num(values[at]).astype(np.int64)]
        return is_issue, is_receipt & ~is_issue


def movement_types(found: Collected, layout: Layout, notes: Notes) -> MovementTypes:
    """The signs are settled by the whole file, so that one reversed issue cannot turn an item round."""
    types = MovementTypes(
        _listed(found, "issues", layout.issues), _listed(found, "receipts", layout.receipts)
    )
    _refuse_overlap(found, types)
    name = found.name
    counts = np.zeros((3, 2), dtype=np.int64)
    others: Counter[int] = Counter()
    for _, _, *values in found.store.runs():
        is_issue, is_receipt = types.kinds(values)
        is_other = ~is_issue & ~is_receipt & (np.abs(values[0]) > 0)
        for kind, rows in enumerate((is_issue, is_receipt, is_other)):
            counts[kind] += np.sum(values[0][rows] < 0), np.sum(values[0][rows] > 0)
        for at, _ in (types.issues or types.receipts)[:1]:
            others.update(np.nan_to_num(values[at][is_other]).astype(np.int64).tolist())
    seen = ", ".join(quoted(found.labels.texts[code]) for code, _ in others.most_common(8))
    (issues_down, issues_up), (receipts_down, receipts_up), (others_down, _) = counts.tolist()
    if types.issues and not issues_down + issues_up and others:
        raise InputError(f"{name}: no movement is of a type that --issues lists. The others are {seen}.")
    if types.receipts and not receipts_down + receipts_up and not types.issues and not others_down:
        raise InputError(f"{name}: no movement is of a type that --receipts lists. The others are {seen}.")
    if not (types.issues or types.receipts or others_down) and counts.any():
        raise InputError(
            f"{name}: no movement is negative, so nothing would ever leave. Say which are issues, as in "
            "--issues Type=Sale; or pass --demand if all are sales."
        )
    issue, receipt = -1 if issues_up > issues_down else 1, -1 if receipts_down > receipts_up else 1
    is_unsigned = not others_down and receipt > 0 and (issue < 0 or not types.issues)
    if is_unsigned and types.issues and len(others) > (0 if types.receipts else 1):
        notes.warn(
            f"{name}: the amounts have no sign, so movements of type {seen} were added to the level. "
            "List each under --issues or --receipts."
        )
    is_reversed = receipt < 0 and (issue < 0 or not types.issues)
    return replace(
        types, signs=(issue, receipt, -1 if is_reversed or (is_unsigned and not types.issues) else 1)
    )


def _listed(found: Collected, option: str, texts: tuple[str, ...]) -> Listed:
    keys = list(map(_key, found.labels.texts))
    return [
        (found.fields.index((option, title)) + 1, np.isin(keys, list(map(_key, values))))
        for title, values in types_of(option, texts).items()
    ]


def _key(label: str) -> str:
    """A type in any case, and a numbered one however a spreadsheet wrote it: 0261 and 261.0 are 261."""
    return re.sub(r"^0*([0-9]+)(\.0+)?$", r"\1", " ".join(label.casefold().split()))


def _refuse_overlap(found: Collected, types: MovementTypes) -> None:
    for issues_at, issues in types.issues:
        for receipts_at, receipts in types.receipts:
            is_one_column = found.fields[issues_at - 1][1] == found.fields[receipts_at - 1][1]
            if is_one_column and (both := issues & receipts).any():
                label = found.labels.texts[int(both.argmax())]
                raise UsageError(f"{quoted(label)} cannot be under both --issues and --receipts.")
