"""The quick forms of numpy's operations give numpy's answers."""

import numpy as np
import pytest

from gqcli.forecasting.rowwise import arcsinh, at_least, at_most, cells, shared, tally


def test_bounds_keep_the_precision_and_what_is_not_finite():
    values = np.array([-np.inf, -1, 0.5, 2, np.inf, np.nan], np.float32)
    np.testing.assert_array_equal(at_least(values, 0.5), np.maximum(values, 0.5), strict=True)
    np.testing.assert_array_equal(at_most(values, 0.5), np.minimum(values, 0.5), strict=True)


def test_arcsinh_holds_from_tiny_sizes_to_huge_ones():
    values = np.outer([-1, 0, 1], np.logspace(-20, 19, 200)).astype(np.float32)
    np.testing.assert_allclose(arcsinh(values), np.arcsinh(values.astype(float)), rtol=3e-7, atol=3e-7)


@pytest.mark.parametrize("shape", [(0, 5), (3, 1), (4, 8), (5, 1001)])
def test_true_cells_are_found_and_counted(shape):
    chosen = np.random.default_rng(0).random(shape) < 0.6
    np.testing.assert_array_equal(cells(chosen), np.nonzero(chosen))
    np.testing.assert_array_equal(tally(chosen), chosen.sum(axis=1))


def test_a_row_is_shared_only_if_all_are_equal():
    rows = np.tile([0.0, 1, 1], (4, 1))
    assert shared(rows).tolist() == [[0, 1, 1]]
    rows[-1, -1] = 0.5
    np.testing.assert_array_equal(shared(rows), rows)
