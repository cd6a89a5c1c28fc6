"""`backtest`: each method forecasts from earlier times, and is scored on what came next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from gqcli.arrays import Floats
from gqcli.data.horizon import parse_horizon
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import UsageError, flag
from gqcli.forecasting.backtest.bands import band_columns, tally
from gqcli.forecasting.backtest.baselines import random_walk, seasonal_walk
from gqcli.forecasting.backtest.origins import FEWEST_LEVELS, Origins, first_share, spread_origins
from gqcli.forecasting.backtest.scores import (
    BASELINE,
    PINBALL_CHANCES,
    SCORES,
    origin_scores,
    overall_scores,
    series_scores,
)
from gqcli.forecasting.demand.knowledge import NOTHING_KNOWN
from gqcli.forecasting.outlook.step_columns import Questions
from gqcli.jobs.batches import guarded
from gqcli.jobs.feed import Feed, under_capacity
from gqcli.jobs.frames import to_frame
from gqcli.jobs.methods import Choice, LocalMethod, Method, names_none
from gqcli.jobs.process_methods import MleMethod
from gqcli.jobs.rows import Labels, Rows, name_of_all
from gqcli.jobs.running import Workers, run_job
from gqcli.jobs.stocks import Sides
from gqcli.options.demand import TermOptions
from gqcli.options.forecast import BacktestRequest
from gqcli.options.option import given

STACKED_CELLS = 1_000_000
"""Origins x steps in one panel of pasts."""
SEASONAL = "seasonal_walk"

Tallies = dict[tuple[str, str], Floats]
"""For each method and the name of a chance, the tally of its bands."""


@dataclass(frozen=True)
class Tested:
    """What a block of series comes to."""

    rows: Rows
    tallies: list[Tallies]


@dataclass(frozen=True)
class Backtest:
    scores: pd.DataFrame
    bands: pd.DataFrame


@dataclass(frozen=True)
class BacktestJob:
    feed: Feed
    methods: Mapping[str, Method]
    chances: Floats
    seasons: tuple[float, ...] | None
    sides: Sides

    @classmethod
    def plan(cls, request: BacktestRequest, notes: Notes) -> "BacktestJob":
        """Both methods, unless the request names one."""
        options = request.options
        settings = request.fit.settings(request.drift)
        choice = Choice(options.method, settings, seasons=options.seasons, supply=options.supply)
        layout = request.history.layout(options.capacity, request.threshold)
        feed = Feed(layout, request.dialect.dialect(), parse_horizon(options.horizon), request.origins)
        if feed.repeats < 1:
            raise UsageError(f"--origins {feed.repeats}: give 1 or more.")
        if isinstance(feed.horizon, datetime):
            raise UsageError("a backtest's --horizon is a number of steps or a duration, not a date.")
        if choice.supply is not None and not names_none(choice.supply):
            raise UsageError("a backtest takes only --supply none: today's orders were not known back then.")
        for name in given(request, {"reviews", *vars(TermOptions())}):
            raise UsageError(f"{flag(name)} has no effect without --orders.")
        if request.known.future is not None:
            raise UsageError("a backtest takes no --future: today's plan was not known back then.")
        if layout.demand is not None and not layout.level:
            raise UsageError("sales alone have no levels to score. Pass --orders, or name a --level too.")
        choice.refuse_demand_options(layout, request.known)
        sides = Sides.read(request.known, layout, feed.dialect, notes)
        methods: dict[str, Method] = {}
        if choice.method != "mle":
            methods["local"] = choice.load(feed.layout, feed.dialect, notes, sides)
        if choice.method == "local":
            choice.refuse_idle_settings()
        elif not layout.backorders:
            methods["mle"] = MleMethod(choice.settings)
        return cls(
            feed, methods, Questions(options.chances or PINBALL_CHANCES).chances, choice.seasons, sides
        )

    def run(self, sources: Sequence[Any], workers: Workers, notes: Notes) -> Backtest:
        if not sources:
            raise UsageError("no history to test on. Name a FILE.")
        methods = dict(self.methods)
        if "local" in methods:  # A pool's lessons come from before the first origin.
            sources, methods["local"] = self.feed.opened(
                sources,
                methods["local"],
                self.sides,
                notes,
                lambda pool: first_share(pool, self.feed.steps(pool)),
            )
        tested = run_job(replace(self, methods=methods, sides=Sides()), sources, workers, notes)
        blocks = [block.rows for block in tested]
        ids = np.concatenate([block.ids for block in blocks])
        order, name = rows_order(ids), name_of_all(ids)
        numbers = [column for column in blocks[0].columns if column != "method"]
        scores = {column: np.concatenate([block.columns[column] for block in blocks]) for column in numbers}
        overall = overall_scores({key: values.reshape(len(ids), -1)[order] for key, values in scores.items()})
        rows = to_frame([*blocks, self._rows(np.array([name], object), overall)], np.append(order, len(ids)))
        bands = _bands([tallies for block in tested for tallies in block.tallies])
        return Backtest(rows.astype({"origins": np.int64}), bands)

    def blocks(self, sources: Sequence[Any], notes: Notes) -> Iterator[Panel]:
        return self.feed.blocks(sources, LocalMethod(NOTHING_KNOWN), notes)

    def only(self, block: Panel) -> "BacktestJob":
        ids = block.ids.tolist()
        return replace(self, methods={name: method.only(ids) for name, method in self.methods.items()})

    def __call__(self, block: Panel, notes: Notes) -> Tested | None:
        horizon, block = self.feed.steps(block), under_capacity(block, notes)
        origins = spread_origins(block, horizon, self.feed.repeats)
        tested = np.isin(np.arange(len(block)), origins.rows)
        for name in block.ids[~tested]:
            need = f"{FEWEST_LEVELS} levels and then {horizon} more steps"
            notes.fail(name, f"too short to test: it needs {need}. Use a shorter --horizon.")
        if not len(origins):
            return None
        size = max(1, STACKED_CELLS // block.level.shape[1])
        stacks = [origins.select(slice(first, first + size)) for first in range(0, len(origins), size)]
        scored, tallies = zip(*(self._score(block, stack, horizon, notes) for stack in stacks), strict=True)
        scores = {name: np.concatenate([stack[name] for stack in scored]) for name in scored[0]}
        columns = series_scores(scores, origins.rows, len(block))
        rows = self._rows(block.ids[tested], {name: values[tested] for name, values in columns.items()})
        return Tested(rows, list(tallies))

    def _score(
        self, block: Panel, origins: Origins, horizon: int, notes: Notes
    ) -> tuple[dict[str, Floats], Tallies]:
        """Each method's (origins x SCORES), and the tallies of its chances."""
        past, future = origins.past(block), origins.future(block, horizon)
        if past.capacity is not None:
            past = replace(past, level=np.minimum(past.level, past.capacity[:, None]))
        lines = {"p_empty": np.zeros(len(past))}
        if past.threshold is not None:
            lines["p_reach"] = past.threshold
        scores, tallies = {}, {}
        for name, method in self.methods.items():
            scores[name], final, reasons = _method_scores(method, past, future, self.chances)
            for chance, line in lines.items():
                tallies[name, chance] = tally(final[chance], past.start, future, line)
            for reason in list(reasons.failures.values())[:1]:
                if name == "mle":  # Its process often ends before the horizon, as `origins` shows.
                    notes.detail(f"mle gave no forecast at some origins: {reason}")
                else:
                    notes.warn(f"{name} gave no forecast at some origins: {reason}", *reasons.failures)
        periods = block.periods(self.seasons)
        walks = {
            BASELINE: random_walk(past, horizon),
            SEASONAL: seasonal_walk(past, horizon, round(min(periods, default=1))),
        }
        scores |= {name: origin_scores(walk, future, self.chances) for name, walk in walks.items()}
        return scores, tallies

    def _rows(self, ids: Any, columns: Mapping[str, Floats]) -> Rows:
        names = np.array([*self.methods, BASELINE, SEASONAL], object)
        methods = Labels(np.tile(np.arange(len(names), dtype=np.int32), len(ids)), names)
        return Rows(
            ids, len(names), {"method": methods} | {key: values.ravel() for key, values in columns.items()}
        )


def _bands(tallies: list[Tallies]) -> pd.DataFrame:
    """The bands of all series together, since one series has too few cases."""
    frames = [
        pd.DataFrame(
            {"method": key[0], "chance": key[1]}
            | band_columns(np.sum([part[key] for part in tallies], axis=0))
        )
        for key in tallies[0]
    ]
    return pd.concat(frames, ignore_index=True)


def _method_scores(
    method: Method, past: Panel, future: Floats, chances: Floats
) -> tuple[Floats, dict[str, Floats], Notes]:
    """Also the chances at the last step. NaN where the method gives no forecast; the notes say why."""
    scores = np.full((len(past), len(SCORES)), np.nan)
    final = {name: np.full(len(past), np.nan) for name in ("p_empty", "p_reach")}
    places = {key: at for at, key in enumerate(past.keys)}

    def score(panel: Panel, notes: Notes) -> None:
        for part, outlook in method.outlooks(panel, future.shape[1], notes):
            at = [places[key] for key in part.keys]
            scores[at] = origin_scores(outlook, future[at], chances)
            final["p_empty"][at] = outlook.p_empty()[:, -1]
            if part.threshold is not None:
                reached = method.threshold_is_floor & (part.start <= part.threshold)
                final["p_reach"][at] = np.where(reached, np.nan, outlook.p_reach(part.threshold)[:, -1])

    return scores, final, guarded(score, past).notes
