import numpy as np
import pytest

from gqcli.core.queue.process import JointProcess, Process
from gqcli.errors import InputError


def joint(alpha, beta, drift, span=1.0):
    return JointProcess(*(np.array(values, float)[None] for values in (alpha, beta, drift, span)))


def conditioned_plainly(alpha, beta, drift, elapsed, net, ahead):
    """The mean and covariance of the next `ahead` steps, from the joint normal law."""
    past, across = elapsed * (alpha - beta * elapsed), -elapsed * ahead * beta
    gain = across @ np.linalg.inv(past)
    return drift * ahead + gain @ (net - drift * elapsed), ahead * (alpha - beta * ahead) - gain @ across


@pytest.mark.parametrize("size", [1, 2, 4])
def test_conditioning_is_that_of_the_joint_normal(size):
    rng = np.random.default_rng(size)
    units = 10.0 ** rng.integers(-6, 6, size)
    alpha, left = (np.atleast_2d(np.cov(rng.normal(size=(size, 12)) * units[:, None])) for _ in range(2))
    beta, drift, net = (alpha - left) / 20, rng.normal(size=size) * units, rng.normal(size=size) * units
    future = joint(alpha, beta, drift, 20).given(np.array([[9.0]]), net[None, None])
    mean, covariance = conditioned_plainly(alpha, beta, drift, 9.0, net, 5.0)
    assert [part.item() for part in future.moments(5.0)[:2]] == pytest.approx(
        [mean[0], covariance[0, 0]], rel=1e-9
    )


def test_independent_sources_are_conditioned_apart_and_then_summed():
    sources = Process(np.array([3.0, 2.0]), np.array([-0.2, 0.05]), np.array([4.0, 4.5]))
    net, weights = np.array([47.0, 41.0]), np.array([1.0, -1.0])
    total = sources.given(10.0, net).combined(weights)
    mean, covariance = conditioned_plainly(
        np.diag(sources.alpha), np.diag(sources.beta), sources.drift, 10, net, 5
    )
    assert total.moments(5.0) == pytest.approx((weights @ mean, weights @ covariance @ weights, 25))

    mix = np.array([[1.0, -1.0], [1.0, 0.0], [0.0, 1.0]])
    alpha, beta = (mix @ np.diag(values) @ mix.T for values in (sources.alpha, sources.beta))
    singular = joint(alpha, beta, mix @ sources.drift).given(np.array([[10.0]]), (mix @ net)[None, None])
    assert (singular.beta.item(), singular.drift.item()) == pytest.approx((total.beta, total.drift))


def test_a_known_total_makes_a_bridge():
    bridge = Process(2.0, -0.3, 1.0).given_total(8.0, -3.0)
    assert bridge.moments(8.0) == (-3, 0, 16)
    assert bridge.moments(2.0)[:2] == pytest.approx((-0.75, 2 * 2 * 6 / 8))


def test_the_domain_ends_where_the_covariance_turns_singular():
    process = joint([[4, 1.5], [1.5, 2]], [[-0.2, -0.1], [-0.1, 0.05]], [0, 0])
    end = process.valid_until.item()
    assert np.linalg.eigvalsh(process.alpha[0] - process.beta[0] * end)[0] == pytest.approx(0, abs=1e-12)
    assert joint([[1]], [[-1]], [0]).valid_until == np.inf


def test_extension_reaches_the_time_asked_and_leaves_a_longer_process_alone():
    process = joint([[4, 1.5], [1.5, 2]], [[-0.2, -0.1], [-0.1, 0.05]], [0, 0])
    assert process.extended(np.array([100.0])).valid_until.item() == pytest.approx(100)
    np.testing.assert_array_equal(process.extended(np.array([5.0])).beta, process.beta)


def test_shrinking_gives_a_rank_one_covariance_full_rank():
    alpha, total = np.array([[4, 1.5], [1.5, 2]]), np.array([5.0, -3.0])
    process = joint(alpha, alpha / 10 - np.outer(total, total) / 100, [0, 0], 10)
    assert process.valid_until.item() == pytest.approx(10)
    shrunk = process.shrunk(0.5)
    np.testing.assert_allclose(10 * (alpha - 10 * shrunk.beta[0]), [[25, -7.5], [-7.5, 9]])
    assert shrunk.valid_until.item() > 11


def test_a_time_past_the_end_is_refused():
    with pytest.raises(InputError, match="alpha/beta"):
        Process(2.0, 0.1, 0.0).moments(21.0)


ALPHA, BETA = np.array([[4, 1.5], [1.5, 2]]), -np.array([[0.1, 0.06], [0.06, 0.08]])


@pytest.mark.parametrize("drift", [0.0, np.zeros(2), [0, 0]])
def test_matrices_are_conditioned_as_one_vector(drift):
    future = Process(ALPHA.tolist(), BETA, drift).given(20, [6, 3])
    assert (future.beta[0, 0], future.drift[0]) == pytest.approx((-0.06478, 0.10189), abs=5e-6)
    mean, covariance = conditioned_plainly(ALPHA, BETA, np.zeros(2), 20, np.array([6, 3]), 5)
    np.testing.assert_allclose(future.moments(5)[0], mean)
    np.testing.assert_allclose(future.moments(5)[1], covariance)
    weights = np.array([1, -2])
    assert future.combined(weights).moments(5)[1] == pytest.approx(weights @ covariance @ weights)


def test_a_stack_of_matrices_is_a_stack_of_vectors():
    stack = Process(np.stack([ALPHA, 2 * ALPHA]), np.stack([BETA, -BETA]), np.array([0.1, 0.2]))
    future = stack.given(np.array([20, 10]), np.array([[6, 3], [1, 2]]))
    mean, _ = conditioned_plainly(2 * ALPHA, -BETA, stack.drift, 10, np.array([1, 2]), 1)
    np.testing.assert_allclose(future.drift[1], mean)
    assert stack.valid_until[0] == np.inf
    assert np.linalg.det(2 * ALPHA + BETA * stack.valid_until[1]) == pytest.approx(0, abs=1e-10)


def test_a_vector_needs_each_net_input_and_a_time_in_its_domain():
    with pytest.raises(InputError, match="for each"):
        Process(ALPHA, BETA, 0.0).given(20, 6.0)
    with pytest.raises(InputError, match="alpha/beta"):
        Process(ALPHA, -BETA, 0.0).given(30, [6, 3])


@pytest.mark.parametrize(
    ("alpha", "drift"), [([[1.0, 2], [3, 4]], 0.0), (np.full((2, 2), 2.0), 0.0), (ALPHA, np.zeros((2, 2)))]
)
def test_a_grid_of_processes_is_conditioned_cell_by_cell(alpha, drift):
    future = Process(alpha, BETA, drift).given(20, np.array([6.0, 3.0]))
    np.testing.assert_allclose(future.beta, alpha * BETA / (alpha - 20 * BETA))


@pytest.mark.parametrize("seen", [1, 2])
def test_the_whole_future_after_a_past_and_a_known_total_is_that_of_the_joint_normal(seen):
    drift, net = np.array([0.3, -0.2]), np.array([6.0, 3.0])[:seen]
    lengths = np.array([20.0, 3.0, 5.0])  # The past, the steps asked about, and the rest of the total's.
    covariance = np.kron(np.diag(lengths), ALPHA) - np.kron(np.outer(lengths, lengths), BETA)
    known, mean = np.vstack([np.eye(6)[:seen], [0, 0, 1, 0, 1, 0]]), np.kron(lengths, drift)
    gain = covariance @ known.T @ np.linalg.inv(known @ covariance @ known.T)
    future = joint(ALPHA, BETA, drift).after(np.array([20.0]), net[None]).given_total(8.0, -3.0)
    np.testing.assert_allclose(3 * future.drift[0], (mean + gain @ (np.r_[net, -3] - known @ mean))[2:4])
    np.testing.assert_allclose(
        3 * (ALPHA - 3 * future.beta[0]), (covariance - gain @ known @ covariance)[2:4, 2:4]
    )
