"""Whether a history is a ledger: its balances follow from its amounts, and its rows keep to no step."""

from itertools import pairwise, product

import numpy as np

from gqcli.arrays import Mask
from gqcli.data.notes import Notes
from gqcli.io.read.columns.ledger_roles import ENTRY
from gqcli.io.read.series.balances import Balances
from gqcli.io.read.series.collect import Collected
from gqcli.io.read.series.ledger import Ledger
from gqcli.io.read.series.rows import Rows, in_order
from gqcli.io.read.steps.grid import usual_origin
from gqcli.io.read.steps.stepping import timeline
from gqcli.io.read.tables import names

TRIAL_ROWS = 2_000
"""The rows on which each way of adding up the amounts is tried."""
EXPLAINED = 0.7
"""The share of the balances that must follow from the amounts."""
TELLING = 0.05
"""The share of rows that must be of a sort that a table of readings lacks: at one time, or after a pause."""


def find_ledger(rows: Rows, found: Collected, notes: Notes) -> Ledger | None:
    """From the first series of a history. None for readings, even if their flows add up."""
    places = [at for at, (option, _) in enumerate(found.fields, 1) if option == ENTRY]
    rows = _trial_rows(in_order(rows)[0])
    sizes = np.nansum([np.abs(rows.values[at]) for at in places], axis=0)
    rows = rows[~Balances(rows, rows.values[0]).repeated(sizes)]
    balances = Balances(rows, rows.values[0])
    ways = [
        Ledger({at: sign for at, sign in zip(places, signs, strict=True) if sign})
        for signs in product((0, 1, -1), repeat=len(places))
        if any(signs)
    ]
    ways += [Ledger({at: 1}, has_signs=False) for at in places]
    ledger = max(ways, key=lambda way: _explained(balances, way))
    amounts = ledger.amounts(balances)
    checked, _, holds = balances.checks(amounts, balances.closing(amounts))
    is_telling = _are_telling(balances)[checked]
    if is_telling.sum() < max(1, TELLING * len(checked)) or np.mean(amounts == 0) > 1 - EXPLAINED:
        return None
    titles = ", ".join(
        f'"{found.fields[at - 1][1]}"' for at in (ledger.signs if holds.mean() >= EXPLAINED else places)
    )
    if min(holds.mean(), holds[is_telling].mean()) >= EXPLAINED:
        notes.detail(f"{found.name} is a ledger: its balances follow from {titles}.")
        return ledger
    if holds.mean() < 0.5 and len(places) > 1 and names.is_named(found.titles[0], names.BALANCE):
        notes.warn(
            f"{found.name}: the balances do not follow from {titles}. Check --level, and pass --series "
            "for each column, such as a warehouse, that keeps a balance of its own."
        )
    return None


def _trial_rows(rows: Rows) -> Rows:
    """The last rows of each of up to twenty series, or of as many short ones as it takes."""
    bounds = rows.bounds()
    each = max(TRIAL_ROWS // 20, TRIAL_ROWS // (len(bounds) - 1))
    starts = Balances(rows, rows.values[0]).edges
    whole_times = np.repeat(starts[1:], np.diff(starts)) > np.repeat(bounds[1:], np.diff(bounds)) - each
    kept = np.flatnonzero(whole_times)
    return rows[kept[rows.series[kept] <= rows.series[kept[:TRIAL_ROWS][-1]]]]


def _explained(balances: Balances, ledger: Ledger) -> int:
    """The times with a balance that is one of the time before, with their amounts. Order plays no part."""
    amounts, starts = ledger.amounts(balances), balances.edges[:-1]
    times = np.repeat(np.arange(len(starts)), np.diff(balances.edges))
    before = balances.balance - np.add.reduceat(amounts, starts)[times]
    is_found = np.isin(times - 1 + 1j * before.round(2), times + 1j * balances.balance.round(2))
    return len(np.unique(times[is_found & balances.follows[starts][times]]))


def _are_telling(balances: Balances) -> Mask:
    """The rows that share their time, or whose series keeps to no step, or that come after a pause."""
    rows, sizes = balances.rows, np.diff(balances.edges)
    telling, firsts = sizes > 1, rows[balances.edges[:-1]]
    for start, stop in pairwise(firsts.bounds().tolist()):
        line = timeline(
            firsts.times[start:stop], None if firsts.offsets is None else firsts.offsets[start:stop]
        )
        if line.spacing is not None:
            clock = line.spacing.clock
            pauses = np.diff(clock.steps_between(usual_origin(line.times, clock), line.times)) > 1.5
            # A few pauses are holidays.
            telling[start + 1 : stop] |= line.spacing.is_log | (pauses & (pauses.mean() > 0.15))
    return np.repeat(telling, sizes)
