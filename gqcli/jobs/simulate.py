"""`simulate queue`: paths of the level, or a forecast's columns counted from them."""

import secrets
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.queue.paths import Sampler
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import UsageError
from gqcli.forecasting.outlook.by_paths import PathOutlook
from gqcli.forecasting.outlook.step_columns import Questions, step_columns
from gqcli.forecasting.process.outlooks import ProcessOutlook
from gqcli.forecasting.stores.detect import is_refilled
from gqcli.io.write.notes import nothing_left
from gqcli.jobs.feed import Feed, under_capacity
from gqcli.jobs.frames import to_frame
from gqcli.jobs.methods import LocalMethod, Method
from gqcli.jobs.process_methods import ModelMethod
from gqcli.jobs.rows import Column, Labels, Rows, time_column

PIECES = 500_000_000
"""The most pieces of steps in one run, where a narrow capacity has each step cut up."""


@dataclass(frozen=True)
class Planned:
    series: Panel
    sampler: Sampler
    others: tuple[str, ...]
    """The components that are drawn beside the net input."""


@dataclass(frozen=True)
class Simulation:
    """With `questions`, the rows are a forecast's; else they are the paths themselves."""

    feed: Feed
    method: Method
    paths: int = 1
    seed: int | None = None
    questions: Questions | None = None

    def __post_init__(self) -> None:
        if self.seed is not None and self.seed < 0:
            raise UsageError(f"--seed {self.seed}: give a whole number, 0 or more.")
        limits.check("--paths", min(self.paths, 10**30), limits.PATHS, "Ask for fewer.")

    def run(self, sources: Sequence[Any], notes: Notes) -> pd.DataFrame:
        seed = secrets.randbits(63) if self.seed is None else self.seed
        notes.detail(f"The seed is {seed}.")
        planned = self._planned(sources, notes)
        blocks = []
        for at in rows_order(plan.series.ids[0] for plan in planned):
            series, sampler = planned[at].series, planned[at].sampler
            # Each series has its own draws, whatever its company.
            stream = [zlib.crc32(series.ids[0].encode(errors="replace")), seed]
            if self.questions is None:
                blocks.append(self._path_rows(planned[at], stream, named=len(planned) > 1))
            else:
                blocks.append(self._summary_rows(series, sampler, stream, self.questions))
        return to_frame(blocks, np.arange(sum(len(block.ids) for block in blocks)))

    def _planned(self, sources: Sequence[Any], notes: Notes) -> list[Planned]:
        """Every series with its sampler, once the whole run is known to be within the limits."""
        planned, steps, pieces = [], 0, 0.0
        for plan in self._samplers(sources, notes):
            cuts, cells = plan.sampler.cuts().sum(), len(plan.sampler.mean) * (1 + len(plan.others))
            steps, pieces = steps + cells * self.paths, pieces + cuts * self.paths
            limits.check(
                "The number of paths times steps", steps, limits.OUTPUT_ROWS, "Use fewer --paths or steps."
            )
            remedy = "Use a larger --capacity, or fewer --paths or steps."
            narrow = "The capacity is so narrow that the number of pieces to draw"
            limits.check(f"{narrow} for a path", min(cuts, 1e18), limits.GRID_STEPS, remedy)
            limits.check(narrow, pieces, PIECES, remedy)
            planned.append(plan)
        if not planned:
            raise nothing_left(notes)
        return planned

    def _samplers(self, sources: Sequence[Any], notes: Notes) -> Iterator[Planned]:
        for block in self.feed.blocks(sources, self.method, notes):
            horizon, block = self.feed.steps(block), under_capacity(block, notes)
            steps = np.arange(1.0, horizon + 1)
            for part, outlook in self.method.outlooks(block, horizon, notes) if len(block) else ():
                if isinstance(self.method, LocalMethod) and (refilled := is_refilled(part)).any():
                    notes.warn("its paths are smooth, and do not show its deliveries.", *part.ids[refilled])
                alpha, beta, drift = outlook.parameters()
                variance = steps * np.maximum(alpha - beta * steps, 0.0)
                part, ceiling = part.latest(1), part.ceiling
                for row in range(len(part)):
                    laws = drift[row] * steps, variance[row], alpha[row] * steps
                    sampler = Sampler(part.start[row], *laws, ceiling[row])
                    others: tuple[str, ...] = ()
                    if isinstance(outlook, ProcessOutlook) and (others := outlook.names[1:]):
                        sampler = replace(sampler, components=outlook.components(row))
                    yield Planned(part.select(slice(row, row + 1)), sampler, others)

    def _draw(self, sampler: Sampler, stream: list[int], names: Sequence[str]) -> dict[str, Floats]:
        """Those fields of all the paths, as (steps x paths), with a first row for time 0."""
        others = len(sampler.components.drift) - 1 if sampler.components else 0
        shape = len(sampler.mean) + 1, self.paths
        drawn = {name: np.zeros((*shape, others) if name == "others" else shape) for name in names}
        drawn["level"][0] = sampler.start
        done = 0
        for block in sampler.blocks(self.paths, stream):
            count = block.level.shape[1]
            for name, values in drawn.items():
                values[1:, done : done + count] = getattr(block, name)
            done += count
        return drawn

    def _path_rows(self, plan: Planned, stream: list[int], named: bool) -> Rows:
        series, sampler = plan.series, plan.sampler
        names = ["level", "net", "lost"] + ([] if series.capacity is None else ["spilled"])
        drawn = self._draw(sampler, stream, [*names, "others"])
        rows = len(sampler.mean) + 1
        times = time_column(series.clock, series.last, np.arange(float(rows)))
        columns: dict[str, Column] = {"time": Labels(np.tile(times.codes, self.paths), times.values)}
        columns |= {name: drawn.pop(name).T.ravel() for name in names}
        roles = self.method.model.roles if isinstance(self.method, ModelMethod) else self.feed.layout
        for name, totals in zip(plan.others, drawn["others"].T, strict=True):
            # As a history has them, so that the same options read them back.
            values = totals if name in roles.cumulative else np.diff(totals, prepend=0.0)
            while name in (*columns, "series"):
                name += "_"
            columns[name] = values.ravel()
        prefix = f"{series.ids[0]}/" if named else ""
        return Rows(
            np.array([f"{prefix}{path + 1}" for path in range(self.paths)], dtype=object), rows, columns
        )

    def _summary_rows(self, series: Panel, sampler: Sampler, stream: list[int], questions: Questions) -> Rows:
        threshold = series.threshold
        names = ["level", "lost"] + ([] if series.capacity is None else ["spilled"])
        if threshold is not None:
            names.append("lowest" if threshold[0] < sampler.start else "highest")
        drawn = {name: values[None, 1:] for name, values in self._draw(sampler, stream, names).items()}
        outlook = PathOutlook(
            series.start, drawn["level"], drawn["lost"], drawn.get("spilled"), series.capacity
        )
        values = step_columns(outlook, questions, threshold, series.capacity)
        if threshold is not None:
            # A path also touches the threshold between the ends of its steps.
            values["p_reach"] = replace(outlook, level=drawn[names[-1]]).p_reach(threshold)
        steps: Floats = np.arange(1.0, len(sampler.mean) + 1)
        columns: dict[str, Column] = {
            "time": time_column(series.clock, series.last, steps),
            "horizon": steps.astype(np.int32),
        }
        return Rows(series.ids, len(steps), columns | {name: cells.ravel() for name, cells in values.items()})
