"""Linear systems in a generator Q, solved without cancellation."""

import numpy as np

from gqcli.arrays import Floats


class Resolvent:
    """Solves (diag(z) - Q) y = b for many rows z at once.

    Each pivot is rebuilt from its row's sum (Grassmann, Taksar and Heyman), so a z far smaller than
    the rates is not lost, as it is in a library's solver. That keeps stiff generators accurate.
    """

    def __init__(self, rates: Floats, z: np.ndarray) -> None:
        self._factors = factors = np.tile(rates.astype(z.dtype), (len(z), 1, 1))
        self._pivots = sums = z.copy()
        for k in range(len(rates)):
            pivot = sums[:, k] + factors[:, k, k + 1 :].sum(axis=1)
            factors[:, k + 1 :, k] /= pivot[:, None]
            factors[:, k + 1 :, k + 1 :] += factors[:, k + 1 :, k, None] * factors[:, None, k, k + 1 :]
            sums[:, k + 1 :] += factors[:, k + 1 :, k] * sums[:, k, None]
            sums[:, k] = pivot

    def solve(self, right: np.ndarray) -> np.ndarray:
        """`right` is rows of z x states x columns."""
        y, states = right.copy(), right.shape[1]
        for k in range(states):
            y[:, k + 1 :] += self._factors[:, k + 1 :, k, None] * y[:, None, k]
        for k in reversed(range(states)):
            y[:, k] += (self._factors[:, k, k + 1 :, None] * y[:, k + 1 :]).sum(axis=1)
            y[:, k] /= self._pivots[:, k, None]
        return y
