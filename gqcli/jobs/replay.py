"""`backtest --orders`: what following gqcli would have cost and served."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gqcli.arrays import Floats
from gqcli.data.clock import Clock, Times
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import InputError, UsageError, flag
from gqcli.forecasting.backtest.origins import before
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.sample import Samples, sample_pools, taught
from gqcli.forecasting.ordering.need import fill_rate
from gqcli.forecasting.ordering.replay import METHODS, REVIEWS, first_reviews, replay, warm_up
from gqcli.forecasting.rowwise import some
from gqcli.jobs.methods import names_none
from gqcli.jobs.rows import Labels, Rows, name_of_all
from gqcli.jobs.running import Workers, run_job
from gqcli.jobs.stocks import NONE, Stocks, in_blocks
from gqcli.jobs.terms import Contract, read_terms
from gqcli.options.forecast import BacktestRequest
from gqcli.options.option import given

if TYPE_CHECKING:
    import pandas as pd

RELEARN = 13
"""A pool's lessons are learnt afresh every so many reviews; half as often for each REVIEWS back."""
UNUSED = (
    "origins",
    "bands",
    "threshold",
    "horizon",
    "quantiles",
    "method",
    "capacity",
    "drift",
    "window",
    "reflected",
    "future",
    "on_hand",
)
SHORT = "a replay needs a history of several lead times and reviews."

Teachings = list[tuple[Clock, Times, Knowledge]]
"""What was known on each clock at some past times, the latest first."""


@dataclass(frozen=True)
class Replayed:
    """(series x METHODS) arrays."""

    ids: NDArray[np.object_]
    wanted: Floats
    unmet: Floats
    stock: Floats
    cost: Floats


def replay_rows(
    sources: Sequence[Any], request: BacktestRequest, workers: Workers, notes: Notes
) -> "pd.DataFrame":
    """A row for each series and buyer, and then for all the series together."""
    for name in given(request, UNUSED):
        raise UsageError(f"{flag(name)} has no effect with --orders.")
    if request.options.supply is not None and not names_none(request.options.supply):
        raise UsageError("--orders takes no --supply: each buyer has only the orders that it placed.")
    if not sources:
        raise UsageError("no history to test on. Name a FILE.")
    layout, dialect = request.history.layout(), request.dialect.dialect()
    sides, contract = read_terms(request.known, request.terms, layout, dialect, notes)
    stocks = sides.open(sources, layout, dialect, notes)
    known = sides.knowledge(request.options.seasons, layout.backorders)
    contract = replace(contract, items=stocks.items, whole_steps=True)
    samples = {} if sides.pool == NONE else sample_pools(stocks.panels(notes))
    job = ReplayJob(contract, known, _teachings(known, samples, contract, request.reviews), request.reviews)
    blocks = run_job(job, [stocks], workers, notes)
    if not any(len(block.ids) for block in blocks):
        raise InputError(f"no series is long enough: {SHORT} Give more history, or more --reviews.")
    return _rows(blocks)


@dataclass(frozen=True)
class ReplayJob:
    contract: Contract
    known: Knowledge
    teachings: Teachings
    reviews: int | None

    def blocks(self, sources: Sequence[Stocks], notes: Notes) -> Iterator[Panel]:
        for panel in sources[0].panels(notes):
            for last in np.unique(panel.last):
                yield from in_blocks(panel.select(panel.last == last))

    def only(self, block: Panel) -> "ReplayJob":
        return replace(self, contract=self.contract.only(block), known=self.known.only(block.ids.tolist()))

    def __call__(self, block: Panel, notes: Notes) -> Replayed | None:
        buying, sound = self.contract.buying(block, notes)
        if not sound.any():
            return None
        block = block.select(sound)
        starts = first_reviews(block, buying, self.reviews)
        long = starts > warm_up(buying)
        if not long.all():
            notes.warn(f"left out, since {SHORT}", *block.ids[~long])
        if not long.any():
            return Replayed(block.ids[long], *np.zeros((4, 0, len(METHODS))))

        def known_at(time: Times) -> Knowledge:
            earlier = (
                known for clock, then, known in self.teachings if clock == block.clock and then <= time
            )
            return replace(self.known, lessons=next(earlier, self.known).lessons)

        buying = some(buying, np.flatnonzero(long))
        totals, terms = replay(block.select(long), buying, starts[long], known_at), buying.terms
        short = totals.owed if self.contract.backorders else totals.unmet
        cost = terms.holding_cost[:, None] * totals.stock + terms.shortage_cost[:, None] * short
        return Replayed(
            block.ids[long], totals.wanted, totals.unmet, totals.stock / totals.steps[:, None], cost
        )


def _teachings(known: Knowledge, samples: Samples, contract: Contract, reviews: int | None) -> Teachings:
    teachings: Teachings = []
    for clock in dict.fromkeys(clock for _, clock in samples):
        own = {pool: sample for pool, sample in samples.items() if pool[1] == clock}
        terms = [(sample, *contract.buying(sample, Notes())) for sample in own.values()]
        first = max(
            first_reviews(sample.select(sound), buying, reviews).max(initial=0)
            for sample, buying, sound in terms
        )
        latest, back = max(sample.last.max() for sample in own.values()), 0
        review = int(contract.review_steps(terms[0][0]))
        while back < first:
            back = min(first, back + RELEARN * review * 2 ** (back // (REVIEWS * review)))
            time = clock.shift(latest, np.array(-back))
            seen = {pool: before(sample, time) for pool, sample in own.items()}
            teachings.append((clock, time, Knowledge(lessons=taught(known, seen).lessons)))
    return teachings


def _rows(blocks: Sequence[Replayed]) -> "pd.DataFrame":
    from gqcli.jobs.frames import to_frame

    ids, wanted, unmet, stock, cost = map(
        np.concatenate, zip(*(vars(block).values() for block in blocks), strict=True)
    )
    order, count = rows_order(ids), len(METHODS) - bool(np.isnan(stock[:, -1]).all())

    def with_sum(values: Floats) -> Floats:
        """Of the series for which it is known."""
        values = values[order, :count]
        return np.append(values, np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0)))

    names = np.array(METHODS[:count], object)
    columns: dict[str, Any] = {
        "method": Labels(np.tile(np.arange(count, dtype=np.int32), len(ids) + 1), names)
    }
    columns["fill_rate"] = fill_rate(with_sum(unmet), with_sum(wanted)) + 0 * with_sum(unmet)
    columns |= {"mean_stock": with_sum(stock), "cost": with_sum(cost)}
    return to_frame([Rows(np.append(ids[order], name_of_all(ids)), count, columns)], np.arange(len(ids) + 1))
