"""A chart puts things where its own axes say."""

import re
from dataclasses import replace

import numpy as np
import pytest

from gqcli.data.fan import Fan
from gqcli.io.write.page.chart import Chart


def fan(history, medians, **changes):
    plain = Fan(
        series="a",
        history=np.array(history, float),
        bands=np.repeat(np.array(medians, float)[:, None], 5, axis=1),
        times=[str(step) for step in range(1 - len(history), len(medians))],
        deliveries=np.zeros(len(medians) - 1),
        capacity=None,
        threshold=None,
        rising=False,
        chance=0.5,
        risk=0.05,
        risk_step=None,
    )
    return replace(plain, **changes)


def read_off(chart, points):
    """The (step, level) of each point, as a reader finds it from the labels."""
    across = np.polyfit(*zip(*((tick.x, float(tick.text)) for tick in chart.time_ticks), strict=True), 1)
    up = np.polyfit(
        *zip(*((tick.y, float(tick.text.replace(",", ""))) for tick in chart.level_ticks), strict=True), 1
    )
    return np.array([(np.polyval(across, x), np.polyval(up, y)) for x, y in points])


def points(path):
    return [(float(x), float(y)) for x, y in re.findall(r"([\d.]+),([\d.]+)", path)]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_levels_deliveries_and_the_risk(unit):
    history, medians = unit * np.array([90, np.nan, 40, 30]), unit * np.array([30, -20, 60, 50])
    chart = Chart(fan(history, medians, deliveries=unit * np.array([0, 100, 0]), risk_step=1))
    marks = [(mark.x, mark.y) for mark in chart.deliveries]
    seen = read_off(chart, points(chart.history) + points(chart.curve(2)) + marks) / [1, unit]
    expected = [(-3, 90), (-1, 40), (0, 30), (0, 30), (1, -20), (2, 60), (3, 50), (2, 60)]
    assert seen == pytest.approx(np.array(expected), abs=0.1)
    assert chart.history.count("M") == 2
    assert read_off(chart, [(chart.risk.x, 0)])[0, 0] == pytest.approx(1, abs=0.01)
    assert all(chart.top <= y <= chart.bottom for _, y in points(chart.curve(0)))


def test_a_long_history_is_thinned_but_keeps_its_one_zero():
    history = np.full(30_000, 80.0)
    history[12_345] = 0
    chart = Chart(fan(history, [80] * 10_000))
    assert len(points(chart.history)) <= 400
    assert read_off(chart, points(chart.history))[:, 1].min() == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("level", [0, 7, -7, 1e12])
def test_a_constant_level_has_an_axis(level):
    chart = Chart(fan([level] * 9, [level] * 4))
    assert read_off(chart, points(chart.history))[:, 1] == pytest.approx(level, rel=0.01, abs=0.01)
