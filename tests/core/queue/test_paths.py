import numpy as np
import pytest

from gqcli.core.queue.law import Law
from gqcli.core.queue.paths import Sampler, clamped_sums
from gqcli.core.queue.process import Process

PATHS = 30_000


def draw(start, process, horizon, paths, capacity=np.inf):
    sampler = Sampler(start, *process.moments(np.arange(1.0, horizon + 1)), capacity)
    blocks = [vars(block) for block in sampler.blocks(paths, [1])]
    return {name: np.hstack([block[name] for block in blocks]) for name in blocks[0]}


@pytest.mark.parametrize("beta", [0.0, 0.15, -0.3])
@pytest.mark.parametrize("capacity", [None, 5.0])
def test_paths_agree_with_the_law(beta, capacity):
    process, chances = Process(2.0, beta, -0.3), np.array([0.05, 0.3, 0.5, 0.8, 0.95])
    paths = draw(3.0, process, 8, PATHS, capacity or np.inf)
    for step in 1, 8:
        law = Law(3.0, *process.moments(step), capacity)
        seen = (paths["level"][step - 1, :, None] <= law.quantile(chances)).mean(axis=0)
        np.testing.assert_allclose(seen, chances, atol=0.011)
        if capacity is None:
            lost = paths["lost"][step - 1]
            assert (lost > 0).mean() == pytest.approx(law.p_empty(), abs=0.011)
            assert lost.mean() == pytest.approx(law.lost(), abs=4 * lost.std() / PATHS**0.5)
            assert (paths["lowest"][:step].min(axis=0) <= 2).mean() == pytest.approx(
                law.p_reach(2.0), abs=0.011
            )
    np.testing.assert_allclose(paths["level"], 3 + paths["net"] + paths["lost"] - paths["spilled"], atol=1e-9)


@pytest.mark.parametrize("beta", [0.2, -0.3])
def test_the_net_input_has_the_covariance_of_the_process(beta):
    steps = np.arange(1.0, 11)
    truth = np.minimum.outer(steps, steps) * (2 - beta * np.maximum.outer(steps, steps))
    seen = np.cov(draw(0.0, Process(2.0, beta, 1.0), 10, PATHS)["net"])
    np.testing.assert_allclose(seen, truth, rtol=0.03, atol=0.1)


@pytest.mark.parametrize("capacity", [np.inf, 4.0])
def test_more_paths_and_more_steps_leave_the_earlier_ones_unchanged(capacity):
    few, many = (draw(2.0, Process(2.0, -0.1, 0.1), *size, capacity) for size in ((13, 3), (900, 100)))
    for name, values in few.items():
        np.testing.assert_array_equal(values, many[name][:13, :3])


@pytest.mark.parametrize("length", [1, 2, 7, 64, 101])
def test_clamped_sums_equal_the_loop(length):
    rng = np.random.default_rng(length)
    moves, low, high = (
        rng.normal(size=(length, 3)),
        rng.random((length, 3)),
        0.8 + 3 * rng.random((length, 3)),
    )
    levels = [np.full(3, 2.0)]
    for row in range(length):
        levels.append(np.minimum(np.maximum(levels[-1] + moves[row], low[row]), high[row]))
    np.testing.assert_allclose(clamped_sums(2.0, moves, low, high), levels[1:], atol=1e-13)
