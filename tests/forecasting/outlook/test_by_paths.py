import numpy as np
import pytest
from scipy.stats import norm

from gqcli.forecasting.outlook.by_paths import PathOutlook, path_blocks


def plain_paths(start, moves, capacity):
    """Level, lost and spilled, as (step x path), one number at a time."""
    result = np.zeros((3, *moves.shape))
    for path in range(moves.shape[1]):
        level, lost, spilled = start, 0.0, 0.0
        for step, move in enumerate(moves[:, path]):
            lost, spilled = lost + max(0, -level - move), spilled + max(0, level + move - capacity)
            level = min(max(level + move, 0), capacity)
            result[:, step, path] = level, lost, spilled
    return result


def outlook_of(start, moves, capacity=None, whole=False):
    walls = None if capacity is None else np.array([capacity], float)
    return PathOutlook.from_moves(np.array([start], float), moves[None], walls, np.array([whole]))


@pytest.fixture
def moves():
    return np.random.default_rng(0).normal(-0.2, 1, (12, 203))


def test_answers_match_a_plain_loop(moves):
    outlook = outlook_of(3, moves, 6)
    level, lost, spilled = plain_paths(3, moves, 6)
    lowest, highest = np.minimum.accumulate(level), np.maximum.accumulate(level)
    for answer, paths in [
        (outlook.mean(), level),
        (outlook.lost(), lost),
        (outlook.spilled(), spilled),
        (outlook.p_empty(), lowest == 0),
        (outlook.p_full(), highest == 6),
        (outlook.p_below(np.array([2.0])), level <= 2),
        (outlook.p_reach(np.array([2.0])), lowest <= 2),
        (outlook.p_reach(np.array([5.0])), highest >= 5),
    ]:
        assert answer[0] == pytest.approx(paths.mean(axis=1))
    chances = np.array([0.001, 0.3, 0.9])
    assert outlook.quantiles(chances)[0] == pytest.approx(np.quantile(level, chances, 1, method="hazen").T)


def test_a_series_with_no_threshold_has_no_chance_of_it(moves):
    outlook = outlook_of(3, moves)
    assert np.isnan(outlook.p_below(np.array([np.nan]))).all()
    assert np.isnan(outlook.p_reach(np.array([np.nan]))).all()


@pytest.mark.parametrize(("capacity", "floor"), [(None, 0.0), (None, 4.0), (11, 0.0), (12, 1.0)])
def test_top_up_is_the_least_amount_that_holds_the_risk(moves, capacity, floor):
    amount = outlook_of(3, moves, capacity).top_up(np.array([floor]), 0.1)[0]

    def risk(added):
        return (plain_paths(3 + added, moves, capacity or np.inf)[0].min(axis=0) <= floor).mean()

    assert risk(amount) <= 0.1 < risk(amount - 1e-4)


def test_top_up_when_none_is_needed_or_none_is_enough(moves):
    assert outlook_of(50, moves).top_up(np.zeros(1), 0.1) == 0
    assert np.isnan(outlook_of(2, moves, 3).top_up(np.zeros(1), 0.1))


def test_whole_top_up_leaves_one_item():
    assert outlook_of(10, np.full((5, 4), -3.0), whole=True).top_up(np.zeros(1), 0.05) == 6


def test_rounding_error_is_not_stock():
    assert outlook_of(0.9, np.full((3, 2), -0.3)).p_empty()[0].tolist() == [0, 0, 1]


def test_a_level_that_lands_on_a_line_has_touched_it():
    assert outlook_of(0.7, np.full((1, 2), 0.1), capacity=0.8).p_full() == 1
    assert outlook_of(0.4, np.full((1, 2), -0.1)).p_below(np.array([0.3])) == 1
    assert outlook_of(0.4, np.full((1, 2), -0.1)).p_reach(np.array([0.3])) == 1


def test_parameters_of_a_random_walk():
    moves = norm(-0.5, 2).rvs((10, 40_000), random_state=1)
    alpha, beta, drift = (values[0, -1] for values in outlook_of(3, moves, 8).parameters())
    assert (alpha, beta, drift) == pytest.approx((4, 0, -0.5), abs=0.03)


def test_blocks_shrink_to_one_series_for_a_long_horizon():
    assert [list(range(3)[block]) for block in path_blocks(3, 10_000, 256)] == [[0], [1], [2]]
