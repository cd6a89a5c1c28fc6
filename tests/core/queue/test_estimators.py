import numpy as np
import pytest
from scipy import optimize

from gqcli.core.queue.estimators import one_path, pooled
from gqcli.core.queue.law import Law
from gqcli.core.queue.moves import Moves
from gqcli.core.queue.paths import Sampler
from gqcli.core.queue.process import Process
from gqcli.core.queue.reflected import reflected

ALPHA = np.array([[4.0, 1.5], [1.5, 2.0]])
BETA = np.array([[-0.2, -0.1], [-0.1, 0.05]])


def as_moves(changes, lengths):
    """From (series x steps x components) changes over the same `lengths`."""
    count, steps, size = changes.shape
    age = lengths.sum() - lengths.cumsum()
    return Moves(
        count,
        np.arange(count).repeat(steps),
        np.tile(age, count),
        np.tile(lengths, count),
        changes.reshape(-1, size),
    )


def increments(alpha, beta, lengths, count, seed):
    """Straight from the covariance of the increments, diag(dt) alpha - dt dt' beta."""
    covariance = np.kron(np.diag(lengths), alpha) - np.kron(np.outer(lengths, lengths), beta)
    draws = np.random.default_rng(seed).multivariate_normal(np.zeros(len(covariance)), covariance, count)
    return draws.reshape(count, len(lengths), -1)


def assert_unbiased(estimates, truth):
    assert (np.abs(estimates.mean(axis=0) - truth) < 4 * estimates.std(axis=0) / len(estimates) ** 0.5).all()


def test_one_path_is_unbiased_at_irregular_times_and_knows_its_errors():
    lengths = np.random.default_rng(0).uniform(0.2, 2, 25)
    changes = increments(np.array([[2.0]]), np.array([[-0.1]]), lengths, 8000, 1) + 0.7 * lengths[:, None]
    found = one_path(as_moves(changes, lengths), np.array([0.7]))
    assert_unbiased(found.process.alpha, 2.0)
    assert_unbiased(found.process.beta, -0.1)
    assert found.alpha_se.mean() == pytest.approx(found.process.alpha.std(), rel=0.04)
    assert found.beta_se.mean() == pytest.approx(found.process.beta.std(), rel=0.1)


def test_one_path_of_several_components_outlasts_its_history():
    lengths = np.full(20, 0.5)
    found = one_path(as_moves(increments(ALPHA, BETA, lengths, 3000, 2), lengths), np.zeros(2)).process
    assert_unbiased(found.alpha, ALPHA)
    assert found.valid_until.min() == pytest.approx(20)


def test_pooled_windows_recover_every_parameter():
    windows = increments(ALPHA, BETA, np.ones(10), 2000 * 6, 3).reshape(2000, 60, 2) + np.array([-0.4, 0.1])
    left_over = np.full((2000, 3, 2), 99.0)
    found = pooled(as_moves(np.hstack([left_over, windows]), np.ones(63)), 10, np.full(2, np.nan))
    assert_unbiased(found.process.alpha, ALPHA)
    assert_unbiased(found.process.beta, BETA)
    assert_unbiased(found.process.drift, [-0.4, 0.1])
    assert (found.steps[0], found.windows[0]) == (60, 6)
    assert found.beta_se[:, 0].mean() == pytest.approx(found.process.beta[:, 0, 0].std(), rel=0.1)


def test_a_window_conditions_step_u_on_the_last_window_less_u():
    moves = as_moves(np.arange(1.0, 9).reshape(1, 8, 1), np.ones(8))
    elapsed, net = moves.remembered(4).seen(4, 5)
    assert elapsed.tolist() == [[3, 2, 1, 0, 0]]
    assert net.ravel().tolist() == [21, 15, 8, 0, 0]


def levels_and_lost(process, horizon, paths):
    blocks = list(Sampler(1.0, *process.moments(np.arange(1.0, horizon + 1))).blocks(paths, [5]))
    level = np.vstack([np.ones(paths), np.hstack([block.level for block in blocks])]).T
    return level, np.hstack([block.lost[-1] for block in blocks])


@pytest.mark.parametrize("known", [None, -0.5])
def test_levels_that_touch_zero_give_back_the_net_input(known):
    level, lost = levels_and_lost(Process(4.0, 0.0, -0.5), 1000, 150)
    found = reflected(as_moves(np.diff(level)[..., None], np.ones(1000)), level[:, 1:].ravel(), known)
    assert np.diff(level).var() < 3.2
    assert found.process.alpha.mean() == pytest.approx(4, rel=0.015)
    assert found.process.drift.mean() == pytest.approx(-0.5, abs=0.02)
    assert found.lost.mean() == pytest.approx(lost.mean(), rel=0.015)
    assert found.alpha_se.mean() == pytest.approx(found.process.alpha.std(), rel=0.2)


@pytest.mark.parametrize("drift", [-2.0, 0.0, 0.5])
def test_the_reflected_fit_is_the_peak_of_the_laws_own_density(drift):
    lengths = np.tile([1.0, 3.0], 60)
    level = levels_and_lost(Process(4.0, 0.0, drift), 240, 1)[0][0, np.r_[0, lengths.cumsum()].astype(int)]

    def cost(point):
        spread = np.exp(point[0]) * lengths
        return -np.log(Law(level[:-1], point[1] * lengths, spread, spread).density(level[1:])).sum()

    peak = optimize.minimize(
        cost, [1.0, drift], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}
    ).x
    found = reflected(as_moves(np.diff(level)[None, :, None], lengths), level[1:]).process
    assert (np.log(found.alpha.item()), found.drift.item()) == pytest.approx(tuple(peak), abs=1e-4)
