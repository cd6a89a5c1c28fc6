import numpy as np
import pytest

from gqcli.data.calendar_clocks import FixedClock
from gqcli.data.duration import DAY
from gqcli.data.panel import Panel


@pytest.fixture
def daily():
    """daily(levels, **fields) -> a Panel whose ids are its row numbers."""

    def daily(level, **fields):
        level = np.atleast_2d(np.asarray(level, float))
        ids = np.array([str(row) for row in range(len(level))], object)
        last = np.full(len(level), np.datetime64("2025-06-01", "us"))
        return Panel(ids, fields.pop("clock", FixedClock(DAY)), last, level, **fields)

    return daily


@pytest.fixture
def ask():
    """ask(parts, "p_empty") -> the answers of all parts, in the order of the panel's rows."""

    def ask(parts, question, *arguments):
        answers = {
            int(name): answer
            for panel, outlook in parts
            for name, answer in zip(panel.ids, getattr(outlook, question)(*arguments), strict=True)
        }
        return np.array([answers[row] for row in range(len(answers))])

    return ask
