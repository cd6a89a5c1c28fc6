"""Maximum likelihood from levels alone, when they touch zero and so hide some of the net input.

The net input is taken as Brownian, and each step has the density of Fendick's Corollary 4. With
u = drift sqrt(dt) / sigma, s = sigma sqrt(dt) and M the Mills ratio, a step from v to q has density

    phi((q - v)/s - u) (1 + w) / s,    w = exp(-2qv / s^2) (1 - 2u M((q + v)/s + u)).

Newton's method runs on theta = drift / sigma and precision = 1 / sigma, for all series at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from gqcli.arrays import Floats, Ints, Mask
from gqcli.core.queue.estimators import Estimate
from gqcli.core.queue.moves import Moves, sums
from gqcli.core.queue.process import JointProcess

_ROUNDS = 60


def reflected(moves: Moves, after: Floats, drift: float | None = None) -> Estimate:
    """alpha, the drift unless it is known, and the demand lost, from moves that end at the levels `after`.

    alpha is NaN for a series whose likelihood has no peak.
    """
    count, change = moves.count, moves.change[:, 0]
    number = np.bincount(moves.series, minlength=count)
    unit = np.sqrt(sums(moves.series, change**2 / moves.length, count) / np.maximum(number, 1))
    still = unit == 0
    unit = np.where(still, 1.0, unit)
    root, rise, end = np.sqrt(moves.length), change / unit[moves.series], after / unit[moves.series]
    totals = np.array([number, *(sums(moves.series, part, count) for part in (moves.length, rise)), number])
    steps = _Steps(moves.series, root, (2 * end - rise) / root, 2 * end * (end - rise) / moves.length, totals)

    slope = None if drift is None else drift / unit
    pace = totals[2] / np.maximum(totals[1], 1e-9)
    point = np.column_stack([pace if slope is None else slope, np.ones(count)])
    point, variance, pushed = _climb(steps, point, slope, ~still)

    sigma = np.where(still, 0.0, unit / point[:, 1])
    alpha = np.where(np.isnan(variance), np.nan, sigma**2)[:, None, None]
    found = point[:, 0] * sigma if drift is None else np.full(count, drift)
    process = JointProcess(alpha, np.zeros_like(alpha), found[:, None], np.ones(count))
    alpha_se = 2 * alpha[:, 0] * (np.sqrt(variance) / point[:, 1])[:, None]
    return Estimate(
        process, alpha_se, np.full((count, 1), np.nan), number, np.ones_like(number), sigma * pushed
    )


@dataclass(frozen=True)
class _Steps:
    """sqrt(dt), (q + v) / sqrt(dt) and 2qv / dt of each step, in units that make sigma about 1."""

    series: Ints
    root: Floats
    height: Floats
    product: Floats
    totals: Floats
    """For each series, all that the normal factor needs: n, and the sums of dt, q - v and (q - v)^2 / dt."""

    def of(self, chosen: Mask) -> "_Steps":
        kept = np.flatnonzero(chosen[self.series])
        return _Steps(self.series[kept], self.root[kept], self.height[kept], self.product[kept], self.totals)

    def likelihood(self, point: Floats) -> Floats:
        """By series: the log-likelihood, its gradient, its Hessian's three entries, and lost / sigma."""
        theta, precision = point.T
        number, time, rise, squares = self.totals
        total = np.array(
            [
                number * np.log(precision)
                - (precision**2 * squares + theta**2 * time) / 2
                + theta * precision * rise,
                precision * rise - theta * time,
                number / precision - precision * squares + theta * rise,
                -time,
                rise,
                -number / precision**2 - squares,
                np.zeros_like(time),
            ]
        )
        theta, precision = theta[self.series], precision[self.series]
        near = np.flatnonzero(
            (precision**2 * self.product < 45) | (precision * self.height < -theta * self.root)
        )
        wall = _wall_terms(
            *(values[near] for values in (theta, precision, self.root, self.height, self.product))
        )
        series = self.series[near]
        total += [sums(series, term, len(point)) for term in wall]
        total[6] *= -1
        return total


def _wall_terms(
    theta: Floats, precision: Floats, root: Floats, height: Floats, product: Floats
) -> list[Floats]:
    """log(1 + w) and its derivatives. By Fisher's identity the one in theta is also -lost / sigma."""
    u, decay = theta * root, precision**2 * product
    x = precision * height + u
    # Every term is scaled by exp(-shift), since M overflows for very negative x.
    growth = np.where(x < 0, x * x / 2 - decay, -np.inf)
    shift = np.maximum(growth, 0.0)
    bounce = np.exp(-decay - shift)
    mills = bounce * np.sqrt(np.pi / 2) * erfcx(np.abs(x) / np.sqrt(2))
    mills = np.where(x < 0, np.sqrt(2 * np.pi) * np.exp(growth - shift) - mills, mills)
    first = x * mills - bounce
    second = mills + x * first
    w = bounce - 2 * u * mills
    whole = np.exp(-shift) + w

    fade = -2 * precision * product
    by_height = -2 * u * first * height
    by_theta = -2 * root * (mills + u * first) / whole
    by_precision = (fade * w + by_height) / whole
    twice_theta = -2 * root**2 * (2 * first + u * second) / whole
    mixed = fade * by_theta - 2 * root * height * (first + u * second) / whole
    twice = ((fade**2 - 2 * product) * w + 2 * fade * by_height - 2 * u * second * height**2) / whole
    curvature = [twice_theta - by_theta**2, mixed - by_theta * by_precision, twice - by_precision**2]
    return [np.log(whole) + shift, by_theta, by_precision, *curvature, by_theta]


def _climb(steps: _Steps, point: Floats, slope: Floats | None, active: Mask) -> tuple[Floats, Floats, Floats]:
    """The peak, the variance of its precision (NaN if none was reached) and lost / sigma there."""
    best = np.full((7, len(point)), -np.inf)
    best[6] = 0.0
    move, variance = np.zeros_like(point), np.where(active, np.nan, 0.0)
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            if not active.any():
                break
            steps = steps.of(active)
            trial = steps.likelihood(point + move)
            better = (
                active
                & (trial[0] >= best[0] - 1e-12 * (np.abs(best[0]) + steps.totals[0]))
                & np.isfinite(trial).all(axis=0)
            )
            point = np.where(better[:, None], point + move, point)
            best[:, better] = trial[:, better]
            newton, spread = _newton(best, slope)
            done = better & ((newton * best[1:3].T).sum(axis=1) < 1e-13) & (spread > 0) & (spread < np.inf)
            variance[done] = spread[done]
            active = active & ~done
            newton /= np.maximum(1.0, 2 * np.abs(newton[:, 1:]) / point[:, 1:])
            move = np.where(better[:, None], newton, move / 4)
    return point, variance, np.maximum(best[6], 0.0)


def _newton(terms: Floats, slope: Floats | None) -> tuple[Floats, Floats]:
    """An uphill step and the inverse information of the precision. A known drift ties theta to `slope`."""
    _, by_theta, by_precision, a, b, c, _ = terms
    if slope is not None:
        information = -(a * slope**2 + 2 * b * slope + c)
        step = (by_theta * slope + by_precision) / np.abs(information)
        return np.column_stack([step * slope, step]), 1 / information
    spread = -a / (a * c - b * b)
    top = (a + c) / 2 + np.hypot((a - c) / 2, b)
    a, c = a - 2 * np.maximum(top, 0.0), c - 2 * np.maximum(top, 0.0)
    step = np.column_stack([b * by_precision - c * by_theta, b * by_theta - a * by_precision])
    return step / (a * c - b * b)[:, None], np.where(top < 0, spread, np.nan)
