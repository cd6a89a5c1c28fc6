"""The law that the level settles to, where there is one.

With beta = 0 it is that of reflected Brownian motion. With beta > 0 the net input repeats itself every
alpha / beta steps, as with periodic arrivals (Fendick, "Gaussian Fluid Queue with Autocorrelated Input",
Corollary 3). Either way P(Q > q) = exp(-2q (beta q - alpha drift) / alpha^2) if there is no capacity.
"""

import math

from gqcli.core.queue.law import Law
from gqcli.errors import InputError

FORGOTTEN = 4000.0
"""After this many times alpha / drift^2, the start has no weight in any chance that a float can hold."""
CROSSINGS = 100.0
"""The same between two walls, in times capacity^2 / alpha."""
SLIGHT = 1e-22
"""A beta under this share of drift^2 changes no digit of those chances."""
EXTREME = 1e150
"""A roughness over this, or under its inverse, overflows the law's formulas."""


def steady_law(
    alpha: float, beta: float, drift: float, capacity: float = math.inf
) -> tuple[Law, float, float]:
    """The law, and the demand lost and the supply spilled in a step. An InputError says why there is none."""
    walled = math.isfinite(capacity)
    if alpha <= 0:
        raise InputError("its net input does not vary, so there is no law to give.")
    if beta < 0 or (beta > 0 and walled):
        raise InputError(
            f"with beta {beta:.3g}{' and a capacity' if walled else ''} the papers give no steady state. "
            "Take beta as 0, as --reflected does, or use a long --horizon."
        )
    if not walled and (drift > 0 or (drift == 0 and beta == 0)):
        raise InputError(
            f"with a drift of {drift:.3g} the level grows without end, so there is no steady state. "
            "That needs a drift below 0, or a --capacity."
        )
    is_periodic = beta > SLIGHT * drift * drift
    settling = FORGOTTEN * alpha / drift / drift if drift else math.inf
    time = alpha / beta if is_periodic else min(settling, CROSSINGS * capacity * capacity / alpha)
    if not 1 / EXTREME < alpha * time < EXTREME:
        raise InputError("its steady state is too large or too small to compute. Use other units.")
    if is_periodic:
        return Law(0.0, drift * time, 0.0, alpha * time), -drift, 0.0
    start = capacity if drift > 0 else 0.0
    law = Law(start, drift * time, alpha * time, alpha * time, capacity if walled else None)
    # Each wall pushes at alpha / 2 times the density there, which falls off as exp(-2 |drift| x / alpha).
    fall = 2 * abs(drift) * capacity / alpha
    near = abs(drift) / -math.expm1(-fall) if fall else alpha / (2 * capacity)
    far = near * math.exp(-fall)
    return (law, far, near) if drift > 0 else (law, near, far)
