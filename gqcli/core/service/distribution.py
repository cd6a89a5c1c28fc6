"""The distribution of the service time T, as a sum of exponentials in t.

With K, b and d as in transform.py, let c_j solve (I + d_j K) c_j = s b_j d_j e_j. The transform in
the work of P(T > t) is expm(-K t)(1 - sum c_j) / s for t >= 0, and that of P(T <= t) is
sum c_j exp(t / d_j) / s for t < 0. K is diagonalised once, so each further t is cheap.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.roots import falling_root
from gqcli.core.service.server import Server
from gqcli.core.service.sizes import Fixed, Pareto, Rule, Size
from gqcli.core.service.transform import FEWEST_TERMS, WORK, coefficients, pieces, point_cost
from gqcli.errors import InputError

MOST_TERMS = 2000
DECIMALS = 9
SMALLEST_TAIL = 1e-8
STIFFNESS = 1e12
REACH = 1e15  # Times the length of a typical job.


class Exponentials(NamedTuple):
    sizes: np.ndarray
    rates: np.ndarray

    def at(self, time: float) -> float:
        return float((self.sizes @ np.exp(-self.rates * time)).real)


def _join(parts: list[Exponentials]) -> Exponentials:
    return Exponentials(
        *(np.concatenate([np.ravel(array) for array in field]) for field in zip(*parts, strict=True))
    )


@dataclass(frozen=True)
class Distribution:
    """`capped` if the inversion wanted more terms than it got; `rounding` estimates the rounding error."""

    above: Exponentials
    below: Exponentials
    atom_times: Floats
    atom_chances: Floats
    scale: float
    capped: bool
    rounding: float

    def _cdf(self, time: float) -> float:
        if time < 0:
            return self.below.at(-time)
        return 1 - self.above.at(time) - float(self.atom_chances @ (self.atom_times > time * (1 + 1e-15)))

    def cdf(self, time: float) -> float:
        """P(T <= time), cut to the decimals that the inversion gets right."""
        end = REACH * self.scale
        chance = min(max(0.0, round(self._cdf(min(max(time, -end), end)), DECIMALS)), 1.0)
        if time > end and chance < 1 - SMALLEST_TAIL:
            raise InputError(
                f"the deadline {time:g} is too far out in so heavy a tail. Keep it under {end:.3g}."
            )
        return chance

    def quantile(self, chance: float) -> float:
        if min(chance, 1 - chance) < 0.999 * SMALLEST_TAIL:
            raise InputError(
                f"the quantile at {chance:.12g} is out of reach: the cdf is good to 1e-{DECIMALS}, "
                f"so each tail must be at least {SMALLEST_TAIL:g}."
            )
        side = 1 if self._cdf(0.0) < chance else -1
        end = REACH * self.scale
        found = falling_root(lambda time: side * (chance - self._cdf(side * time)), 0.0, self.scale, end)
        if math.isinf(found):
            raise InputError(f"the quantile at {chance:.12g} is beyond {end:.3g}. Ask for a lower one.")
        return side * found


def distribution(server: Server, size: Size, start: Floats) -> Distribution:
    scale = float(server.time_per_work * size.typical + server.sigma.max() * math.sqrt(size.typical))
    if (switches := server.leaving.max() * scale) > STIFFNESS:
        raise InputError(
            f"the generator is too stiff: its fastest rate x the time of a job is {switches:.3g}, over "
            f"{STIFFNESS:g}. Merge the states that switch so fast."
        )
    wanted = _terms_wanted(server, size)
    terms = int(max(min(wanted, MOST_TERMS, WORK / 4 / point_cost(server)), FEWEST_TERMS))
    rule = size.rule(terms)
    parts = [_expand(server, piece, start) for piece in pieces(server, rule)]
    above, below = [part[0] for part in parts], [part[1] for part in parts]
    times = chances = np.empty(0)
    if isinstance(size, Fixed):
        times, chances, ringing = _atoms(server, size.work, rule, start)
        above.append(ringing)
    total = _join(above)
    rounding = 1e-16 * float(np.abs(total.sizes).sum())
    return Distribution(total, _join(below), times, chances, scale, wanted > terms, rounding)


def _terms_wanted(server: Server, size: Size) -> float:
    """2 sqrt(w) max(mu / sigma): a sharper peak needs a longer series."""
    if not isinstance(size, Fixed | Pareto):
        return 0
    if not server.sigma.all():
        return 0 if server.states == 1 and isinstance(size, Fixed) else math.inf  # One atom is exact.
    return math.ceil(2 * math.sqrt(size.typical) * (server.mu / server.sigma).max())


def _expand(server: Server, rule: Rule, start: Floats) -> tuple[Exponentials, Exponentials]:
    """P(T > t) for t >= 0, and P(T <= -t) for t > 0."""
    b, d = coefficients(server, rule.points)
    z = rule.points[:, None] * b
    rates, right, left = _diagonalise(server, z)
    modes = left * (z * d)[:, None, :] / (1 + d[:, None, :] * rates[:, :, None])  # Each c_j, by mode of K.
    seen = (rule.weights / rule.points)[:, None] * (start @ right)
    noisy = server.sigma > 0
    return (
        Exponentials(seen * (left - modes).sum(axis=2), rates),
        Exponentials(np.einsum("pm,pmj->pj", seen, modes)[:, noisy], 1 / d[:, noisy]),
    )


def _diagonalise(server: Server, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvalues and right and left eigenvectors of K.

    Fast rates swamp the small eigenvalues. So each is found again from its vectors, with Q applied
    to differences between states, where nothing large cancels.
    """
    right = np.linalg.eig((z + server.leaving)[:, :, None] * np.eye(server.states) - server.rates)[1]
    left = np.linalg.inv(right)
    applied = z[:, :, None] * right
    for state, rates in enumerate(server.rates):
        targets = np.flatnonzero(rates)
        applied[:, state] += rates[targets] @ (right[:, state, None] - right[:, targets])
    values = np.einsum("pmi,pim->pm", left, applied)
    return np.maximum(values.real, 0) + 1j * values.imag, right, left


def _atoms(server: Server, work: float, rule: Rule, start: Floats) -> tuple[Floats, Floats, Exponentials]:
    """A job that stays in a state without noise takes exactly mu w.

    The inversion rings at such a jump. Returns the jumps, and the terms that take their share out of it.
    """
    quiet = server.sigma == 0
    mu, leaving, points = server.mu[quiet], server.leaving[quiet], rule.points[:, None]
    ringing = Exponentials(
        -rule.weights[:, None] * start[quiet] / (points + leaving * mu), points / mu + leaving
    )
    return mu * work, start[quiet] * np.exp(-leaving * mu * work), ringing
