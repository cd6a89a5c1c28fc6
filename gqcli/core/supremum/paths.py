"""Exact draws of centred Gaussian input."""

import numpy as np

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.supremum.traffic import Traffic
from gqcli.errors import InputError

TRACE_SLOTS = 2**20


def circulant_root(traffic: Traffic, count: int, step: float) -> Floats | None:
    """Amplitudes that turn white noise into `count` steps of input; None if no circulant holds them."""
    covariances = traffic.covariances(count, step)
    spectrum = np.fft.rfft(np.concatenate([covariances, covariances[-2:0:-1]])).real
    if spectrum.min() < -1e-9 * spectrum.max():
        return None
    return np.sqrt(np.maximum(spectrum, 0) * count)


def circulant_draws(root: Floats, paths: int, random: np.random.Generator) -> Floats:
    """The input in each step, paths x steps (Davies and Harte's method)."""
    noise = random.standard_normal((paths, 2 * len(root))).view(np.complex128)
    noise *= root
    noise[:, [0, -1]] *= np.sqrt(2)  # These two frequencies have no imaginary part.
    return np.fft.irfft(noise)[:, : len(root) - 1]


def dense_root(traffic: Traffic, times: Floats) -> Floats:
    """A matrix that turns rows of white noise into the input accumulated by each of `times`."""
    spread = traffic.spread(times)
    covariance = (spread[:, None] + spread - traffic.spread(np.abs(times[:, None] - times))) / 2
    deviation = np.sqrt(spread)
    sizes, shapes = np.linalg.eigh(covariance / deviation / deviation[:, None])
    kept = sizes > 1e-13 * sizes[-1]
    return (shapes[:, kept] * np.sqrt(sizes[kept])).T * deviation


def draw_trace(traffic: Traffic, slots: int, seed: int | None) -> Floats:
    """The input in each of `slots` units of time.

    The longest trace is always drawn and then cut, so that a longer one begins with a shorter one.
    """
    limits.check("the number of slots in a trace", slots, TRACE_SLOTS, "Lower --paths.")
    root = circulant_root(traffic, TRACE_SLOTS, 1.0)
    if root is None:
        raise InputError(
            f"the input stays correlated for longer than the {TRACE_SLOTS:,} slots of a trace. "
            "Use a longer unit of time."
        )
    return circulant_draws(root, 1, np.random.default_rng(seed))[0, :slots]
