"""One row for a series: what the horizon ends with, when the risk passes, and how much to add."""

import numpy as np

from gqcli.arrays import Floats, Ints
from gqcli.data.panel import Panel
from gqcli.forecasting.outlook.protocol import Outlook
from gqcli.forecasting.outlook.step_columns import Columns


def summary_columns(panel: Panel, outlook: Outlook, steps: Columns, risk: float) -> Columns:
    """One value for each series, from its step columns. The two times are still counts of steps."""
    last = {name: values[:, -1] for name, values in steps.items()}
    columns = {
        "p_empty": last["p_empty"],
        "lost": last["lost"],
        "risk_time": first_past(steps["p_empty"], risk),
        "top_up": outlook.top_up(np.zeros(len(panel)), risk),
    }
    if panel.threshold is not None:
        unknown = np.isnan(panel.threshold)
        amount = outlook.top_up(np.where(unknown, 0.0, panel.threshold), risk)
        columns |= {
            "p_reach": last["p_reach"],
            "reach_time": first_past(steps["p_reach"], risk),
            "reach_top_up": np.where(unknown, np.nan, amount),
        }
    return columns | last


def first_past(chances: Floats, risk: float) -> Floats:
    """For each series, the first step at which the chance is above `risk`; NaN if there is none."""
    past = chances > risk
    return np.where(past.any(axis=1), past.argmax(axis=1) + 1.0, np.nan)


def watched(steps: Columns) -> Floats:
    """The chance that alerts and the order of a summary go by: p_reach for a series with a threshold."""
    reach = steps.get("p_reach", steps["p_empty"])
    return np.where(np.isnan(reach), steps["p_empty"], reach)


def riskiest_first(chance: Floats, step: Floats) -> Ints:
    """The order by falling chance, then by the earlier step at risk. Ties stay as they are."""
    return np.lexsort((step, -chance))
