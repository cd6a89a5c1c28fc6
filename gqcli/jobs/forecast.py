"""`forecast`: blocks of series in, rows in order out.

Worker processes import this, so pandas and the readers, which only the main one needs, are imported late.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.fan import Fan
from gqcli.data.horizon import parse_horizon
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.protocol import Outlook
from gqcli.forecasting.outlook.step_columns import Columns, Questions
from gqcli.forecasting.outlook.summary import first_past, riskiest_first, summary_columns, watched
from gqcli.jobs.fans import fan_of
from gqcli.jobs.feed import Feed, under_capacity
from gqcli.jobs.methods import Choice, Method
from gqcli.jobs.rows import Column, Rows, time_column
from gqcli.jobs.running import Workers, run_job
from gqcli.jobs.stocks import Sides
from gqcli.options.forecast import RISK, ForecastRequest

if TYPE_CHECKING:
    import pandas as pd

CHANCE, STEP, UNWATCHED = "watched chance", "watched step", "unwatched"
"""Kept for each series beside its columns, for the order, the alert and the charts."""


@dataclass(frozen=True)
class Forecast:
    rows: "pd.DataFrame"
    series: int
    at_risk: list[str]
    """The series whose watched chance passes the risk, riskiest first."""
    unwatched: list[str]
    """The series that may run out and yet are not at risk, since they start below their threshold."""
    fans: list[Fan]
    last_readings: dict[str, Any]


@dataclass(frozen=True)
class Answered:
    """A block's rows, its values that are watched, and the histories that may be drawn."""

    rows: Rows
    watch: Columns
    riskiest: list[Panel]
    last_readings: list[Any]


@dataclass(frozen=True)
class ForecastJob:
    feed: Feed
    method: Method
    questions: Questions
    draws: int = 0
    """How many of the riskiest series get a fan."""
    sides: Sides = field(default_factory=Sides)

    @classmethod
    def plan(cls, request: ForecastRequest, notes: Notes, draws: int = 0) -> "ForecastJob":
        """Check the request, and read the files that it names beside the history."""
        options, process = request.options, request.process
        risk = RISK if request.risk is None else request.risk
        questions = Questions(options.chances, request.explain, request.summary, risk)
        settings = request.fit.settings(process.drift)
        choice = Choice(
            options.method, settings, process.model, process.typed(), options.seasons, options.supply
        )
        choice.refuse_idle_settings()
        layout = request.history.layout(options.capacity, request.threshold)
        feed = Feed(layout, request.dialect.dialect(), parse_horizon(options.horizon))
        choice.refuse_demand_options(layout, request.known)
        sides = Sides.read(request.known, layout, feed.dialect, notes)
        return cls(feed, choice.load(layout, feed.dialect, notes, sides), questions, draws, sides)

    def run(self, sources: Sequence[Any], workers: Workers, notes: Notes) -> Forecast:
        sources, method = self.feed.opened(sources, self.method, self.sides, notes)
        return replace(self, method=method, sides=Sides())._run(sources, workers, notes)

    def _run(self, sources: Sequence[Any], workers: Workers, notes: Notes) -> Forecast:
        from gqcli.jobs.frames import to_frame

        answers = run_job(self, sources, workers, notes)
        ids = np.concatenate([answer.rows.ids for answer in answers])
        self.method.warn_of_unused([*ids, *notes.failures], notes)
        watch = _stacked([answer.watch for answer in answers])
        by_id = rows_order(ids)
        by_risk = _by_risk(by_id, watch)
        kept = {panel.ids[0]: panel for answer in answers for panel in answer.riskiest}
        drawn = [kept[name] for name in ids[by_risk[: self.draws]]]
        return Forecast(
            rows=to_frame([answer.rows for answer in answers], by_risk if self.questions.summary else by_id),
            series=len(ids),
            at_risk=ids[by_risk[watch[CHANCE][by_risk] > self.questions.risk]].tolist(),
            unwatched=ids[by_id[watch[UNWATCHED][by_id] > 0]].tolist(),
            fans=[fan_of(panel, self.method, self.feed.steps(panel), self.questions.risk) for panel in drawn],
            last_readings=dict(
                zip(ids, (last for each in answers for last in each.last_readings), strict=True)
            ),
        )

    def blocks(self, sources: Sequence[Any], notes: Notes) -> Iterator[Panel]:
        return self.feed.blocks(sources, self.method, notes)

    def only(self, block: Panel) -> "ForecastJob":
        return replace(self, method=self.method.only(block.ids.tolist()))

    def __call__(self, block: Panel, notes: Notes) -> Answered | None:
        horizon, sound = self.feed.steps(block), under_capacity(block, notes)
        parts = self.method.outlooks(sound, horizon, notes) if len(sound) else ()
        asked = [(part.ids, *self._ask(part, outlook)) for part, outlook in parts]
        if not asked:
            return None
        names, columns, watches = zip(*asked, strict=True)
        ids, watch = np.concatenate(names), _stacked(watches)
        at = _positions(ids, block)
        rows = self._rows(block, at, horizon, _stacked(columns))
        riskiest = ids[_by_risk(rows_order(ids), watch)[: self.draws]] if self.draws else ()
        kept = [sound.select(sound.ids == name) for name in riskiest]
        return Answered(rows, watch, kept, block.clock.text(block.last[at]).tolist())

    def _ask(self, part: Panel, outlook: Outlook) -> tuple[Columns, Columns]:
        steps = self.method.columns(part, outlook, self.questions)
        for name, values in steps.items():
            if name not in ("p_below", "p_reach") and not np.isfinite(values).all():
                raise FloatingPointError(f"{name} is not finite")
        chances, risk = watched(steps), self.questions.risk
        unwatched = 1.0 * (steps["p_empty"][:, -1] > risk) * (chances[:, -1] <= risk)
        watch: Columns = {CHANCE: chances[:, -1], STEP: first_past(chances, risk), UNWATCHED: unwatched}
        return summary_columns(part, outlook, steps, risk) if self.questions.summary else steps, watch

    def _rows(self, block: Panel, at: Ints, horizon: int, values: Columns) -> Rows:
        columns: dict[str, Column]
        if self.questions.summary:
            times = [name for name in ("risk_time", "reach_time") if name in values]
            columns = {"level": block.start[at], **values}
            columns |= {name: time_column(block.clock, block.last[at], values[name]) for name in times}
            return Rows(block.ids[at], 1, columns)
        steps: Floats = np.arange(1.0, horizon + 1)
        columns = {
            "time": time_column(block.clock, block.last[at, None], steps),
            "horizon": np.tile(steps.astype(np.int32), len(at)),
        }
        return Rows(block.ids[at], horizon, columns | {name: cells.ravel() for name, cells in values.items()})


def _by_risk(by_id: Ints, watch: Columns) -> Ints:
    return by_id[riskiest_first(watch[CHANCE][by_id], watch[STEP][by_id])]


def _positions(ids: Any, block: Panel) -> Ints:
    places = {name: at for at, name in enumerate(block.ids)}
    return np.array([places[name] for name in ids], np.int64)


def _stacked(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
