import math

import numpy as np
import pytest

from gqcli.core.common.batches import Batches
from gqcli.core.common.lindley import backlog
from gqcli.core.common.roots import falling_root


def test_backlog_equals_the_recursion():
    net, level, levels = np.random.default_rng(1).normal(-0.1, 1, 500), 3.0, []
    for step in net:
        levels.append(level := max(0.0, level + step))
    assert backlog(net, 3.0) == pytest.approx(levels, abs=1e-12)


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: math.exp(-x) - 1e-30, 30 * math.log(10)),
        (lambda x: 1.0 if x < math.pi else -1.0, math.pi),
        (lambda x: -1.0, 0.0),
        (lambda x: 1.0, math.inf),
    ],
)
def test_falling_root(function, root):
    assert falling_root(function, 0.0, 1.0, 1e6) == pytest.approx(root, rel=1e-11)


def test_batch_means_do_not_depend_on_the_blocks():
    values, batches = np.random.default_rng(2).random(3300), Batches(3200)
    for block in np.array_split(values, 7):
        batches.add({"x": block})
    means = values[:3200].reshape(32, 100).mean(axis=1)
    assert batches.mean("x") == pytest.approx((means.mean(), means.std(ddof=1) / math.sqrt(32)))
