"""The fan of one series, for --plot, --chart and the page."""

import numpy as np

from gqcli.arrays import Floats
from gqcli.data.fan import CHANCES, Fan
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.step_columns import Questions
from gqcli.forecasting.outlook.summary import first_past, watched
from gqcli.jobs.methods import Method

HISTORY_PER_STEP = 3


def fan_of(series: Panel, method: Method, horizon: int, risk: float) -> Fan:
    """Forecast a panel of one again. Its numbers do not depend on its company, so they are the rows'."""
    _, outlook = next(method.outlooks(series, horizon, Notes()))
    steps = method.columns(series, outlook, Questions(CHANCES))
    bands = np.column_stack([np.append(series.start, steps[f"q{chance}"]) for chance in CHANCES])
    most = HISTORY_PER_STEP * max(horizon, 10)
    history, sales = _recent(series, most), None
    if series.demand is not None and len(history) == 1:
        sales = series.demand[0, -min(most, series.spans[0]) :].clip(0)
        history = np.append(np.full(len(sales) - 1, np.nan), series.start)
    times = series.clock.text(series.clock.shift(series.last, np.arange(1 - len(history), horizon + 1)))
    chances = watched(steps)
    risk_step = first_past(chances, risk)[0]
    threshold = _wall(series.threshold)
    return Fan(
        series=series.ids[0],
        history=history,
        bands=bands,
        times=[
            time.replace("T", " ")[:19].removesuffix(":00") if isinstance(time, str) else f"{time:.12g}"
            for time in times
        ],
        deliveries=method.arrivals(series, horizon, Notes())[0],
        capacity=_wall(series.capacity),
        threshold=threshold,
        rising=threshold is not None and series.start[0] < threshold and not method.threshold_is_floor,
        chance=float(chances[0, -1]),
        risk=risk,
        risk_step=None if np.isnan(risk_step) else int(risk_step),
        sales=sales,
    )


def _recent(series: Panel, most: int) -> Floats:
    """The level at each of the latest steps. A sample off the grid is drawn at the nearest one."""
    level = series.level[0]
    back = np.arange(len(level))[::-1] if series.times is None else np.rint(-series.times[0])
    shown = np.isfinite(level) & (back < most)
    history = np.full(int(back[shown].max(initial=0)) + 1, np.nan)
    history[-1 - back[shown].astype(np.int64)] = level[shown]
    return history


def _wall(levels: Floats | None) -> float | None:
    return float(levels[0]) if levels is not None and np.isfinite(levels[0]) else None
