"""`forecast --grid` and `--steady`: the level's cdf and density, and its steady state."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.queue.law import Law
from gqcli.core.queue.steady import steady_law
from gqcli.data.model import check_size
from gqcli.data.notes import Notes
from gqcli.data.order import rows_order
from gqcli.data.panel import Panel
from gqcli.errors import InputError, UsageError
from gqcli.forecasting.outlook.protocol import Outlook
from gqcli.forecasting.process.outlooks import ProcessOutlook
from gqcli.io.write.notes import nothing_left
from gqcli.jobs.feed import under_capacity
from gqcli.jobs.forecast import ForecastJob
from gqcli.jobs.frames import to_frame
from gqcli.jobs.process_methods import ProcessMethod
from gqcli.jobs.rows import Column, Labels, Rows, time_column
from gqcli.options.forecast import ForecastRequest, MethodName
from gqcli.options.values import numbers

MOST_LEVELS = 10_000
ATOM = 1e80
"""A density over this is that of a level that is certain, or has a chance all to itself."""


def law_rows(sources: Sequence[Any], request: ForecastRequest, notes: Notes) -> pd.DataFrame:
    """A row for each series, step and level of the grid. The steady state has no steps, and needs no grid."""
    levels = grid_levels(request.law.grid or ())
    _refuse_idle(request, has_grid=bool(len(levels)))
    job = ForecastJob.plan(_for_steady_state(request, sources) if request.law.steady else request, notes)
    sources, method = job.feed.opened(sources, job.method, job.sides, notes)
    job = replace(job, method=method)
    blocks: list[Rows] = []
    count = 0
    for block in job.blocks(sources, notes):
        count += len(block) * len(levels) * (1 if request.law.steady else job.feed.steps(block))
        limits.check("The number of rows", count, limits.OUTPUT_ROWS, "Use a coarser --grid, or fewer steps.")
        if request.law.steady:
            blocks += _steady_rows(job, block, levels, notes)
        elif len(sound := under_capacity(block, notes)):
            horizon = job.feed.steps(block)
            parts = job.method.outlooks(sound, horizon, notes)
            blocks += [_grid_rows(*part, levels, horizon, request.summary) for part in parts]
    if not blocks:
        raise nothing_left(notes)
    ids = np.concatenate([block.ids for block in blocks])
    job.method.warn_of_unused([*ids, *notes.failures], notes)
    return to_frame(blocks, rows_order(ids))


def grid_levels(texts: Sequence[str]) -> Floats:
    """The distinct levels of --grid, rising. A range is counted in decimals, so that 0.1 * 3 is 0.3."""
    levels: list[float] = []
    for word in (word for text in texts for word in text.split(",")):
        parts = numbers("--grid", word.split(":"))
        for part in parts:
            check_size("--grid", part)
        if len(parts) > 1:
            if len(parts) != 3 or parts[2] <= 0 or parts[1] < parts[0]:
                raise UsageError(f'--grid: "{word}" is not a rising range FROM:TO:STEP, such as 0:20:0.5.')
            first, last, step = (Decimal(repr(part)) for part in parts)
            count = min(math.floor((last - first) / step), MOST_LEVELS) + 1
            parts = [float(first + step * at) for at in range(count)]
        levels += parts
        if len(levels) > MOST_LEVELS:
            raise UsageError(f"--grid takes at most {MOST_LEVELS:,} levels. Use a longer STEP.")
    return np.unique(np.array(levels, dtype=float))


def _refuse_idle(request: ForecastRequest, has_grid: bool) -> None:
    given: dict[str, Any] = {"--explain": request.explain, "--cluster": request.workers.cluster}
    if has_grid:
        given |= {"--quantiles": request.options.quantiles, "--threshold": request.threshold}
    if request.law.steady:
        given |= {
            "--total": request.process.total is not None,
            "--method local": request.options.method == "local",
        }
    for option in filter(given.get, given):
        raise UsageError(f"{option} does not go with {'--steady' if request.law.steady else '--grid'}.")


def _for_steady_state(request: ForecastRequest, sources: Sequence[Any]) -> ForecastRequest:
    """It is that of one exact process, from any start."""
    process, options = request.process, replace(request.options, horizon="1")
    if not process.gives_parameters:
        options = replace(options, method=MethodName.mle)
    elif not sources:
        process = replace(process, start=0.0)
    return replace(request, options=options, process=process, summary=False)


def _grid_rows(part: Panel, outlook: Outlook, levels: Floats, horizon: int, only_last: bool) -> Rows:
    if isinstance(outlook, ProcessOutlook):
        values = _on_grid(outlook.law(), levels)
    else:
        cdf = np.stack([outlook.p_below(np.full(len(part), level)) for level in levels], axis=2)
        values = {"cdf": cdf, "density": np.full_like(cdf, np.nan)}
    steps = np.arange(horizon if only_last else 1, horizon + 1)
    times = time_column(part.clock, part.last[:, None], steps.astype(float))
    columns: dict[str, Column] = {
        "time": Labels(times.codes.repeat(len(levels)), times.values),
        "horizon": np.tile(steps.astype(np.int32).repeat(len(levels)), len(part)),
        "level": np.tile(levels, len(part) * len(steps)),
    }
    columns |= {name: cells[:, steps - 1].ravel() for name, cells in values.items()}
    return Rows(part.ids, len(steps) * len(levels), columns)


def _on_grid(law: Law, levels: Floats) -> dict[str, Floats]:
    # A level that is certain counts as at or below itself.
    certain = np.equal(law.variance, 0) & ((levels > 0) | np.equal(law.roughness, 0))
    density = law.density(levels)
    return {
        "cdf": law.cdf(np.where(certain & (levels >= 0), levels * (1 + 1e-15) + 1 / ATOM, levels)),
        "density": np.where(density > ATOM, np.inf, density),
    }


def _steady_rows(job: ForecastJob, block: Panel, levels: Floats, notes: Notes) -> Iterator[Rows]:
    assert isinstance(job.method, ProcessMethod)
    prior = job.method.prior(block, notes)
    panel, net, chances = prior.panel, prior.process.first, job.questions.chances
    for row, name in enumerate(panel.ids):
        try:
            law, lost, spilled = steady_law(
                net.alpha[row].item(), net.beta[row].item(), net.drift[row].item(), panel.ceiling[row].item()
            )
        except InputError as reason:
            notes.fail(name, str(reason))
            continue
        columns: dict[str, Any] = {"level": levels, **_on_grid(law, levels)} if len(levels) else {}
        if not columns:
            columns["mean"] = law.expected()
            columns |= {f"q{chance!r}": law.quantile(chance) for chance in chances.tolist()}
            columns["lost_per_step"] = lost
            if panel.threshold is not None:
                columns["p_below"] = law.cdf(panel.threshold[row])
            if panel.capacity is not None:
                columns["spilled_per_step"] = spilled
        flat = {title: np.ravel(values) for title, values in columns.items()}
        yield Rows(panel.ids[row : row + 1], len(levels) or 1, dict(flat))
