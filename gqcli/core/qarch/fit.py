"""Estimates from service times in their order: the quasi-likelihood of Engle and Russell's ACD model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from gqcli import limits
from gqcli.arrays import Floats
from gqcli.core.common.checks import check_positive
from gqcli.core.qarch.model import ORDER
from gqcli.errors import InputError

CELLS = 50_000_000


@dataclass(frozen=True)
class Fit:
    """`coefficients` are a0 to ap. An error is NaN at a coefficient of 0, where it is not valid."""

    coefficients: Floats
    errors: Floats
    residuals: Floats

    @property
    def second_moment(self) -> float:
        """c2 = 1 + mean (e - 1)^2."""
        return 1 + float(np.mean((self.residuals - 1) ** 2))

    def independence(self) -> float:
        """The p-value of Ljung and Box's test that the residuals are uncorrelated."""
        centred, count = self.residuals - self.residuals.mean(), len(self.residuals)
        if centred.std() < 1e-9:
            return 1.0
        lags = np.arange(1, len(self.coefficients) + 10)
        correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
        return float(chdtrc(10, count * (count + 2) * np.sum(correlations**2 / (count - lags))))


def fit(times: Floats, order: int) -> Fit:
    """Minimise sum(ln psi + v / psi) over a >= 0, with psi_n = a0 + a1 v_{n-1} + ... + ap v_{n-p}."""
    _check(times, order)
    unit = times.mean()
    scaled = times / unit
    lagged = [scaled[order - lag : len(times) - lag] for lag in range(1, order + 1)]
    past, present = np.column_stack([np.ones(len(times) - order), *lagged]), scaled[order:]
    coefficients = np.eye(order + 1)[0]
    for _ in range(200):
        step = _scoring_step(past, present, coefficients)
        coefficients = coefficients + step
        if np.abs(step).max() < 1e-9:
            break
    coefficients[1:][coefficients[1:] < 1e-8] = 0
    expected = past @ coefficients
    residuals, weighted = present / expected, past / expected[:, None]
    errors = np.sqrt(np.mean((residuals - 1) ** 2) * np.abs(np.diag(np.linalg.pinv(weighted.T @ weighted))))
    units = np.array([unit] + [1.0] * order)
    return Fit(coefficients * units, np.where(coefficients > 0, errors, np.nan) * units, residuals)


def _scoring_step(past: Floats, present: Floats, coefficients: Floats) -> Floats:
    """Towards the non-negative least squares of v / psi on z / psi, halved until the fit is no worse."""

    def loss(trial: Floats) -> float:
        expected = np.maximum(past @ trial, 1e-100)
        return float(np.mean(np.log(expected) + present / expected))

    expected = past @ coefficients
    weighted, target = past / expected[:, None], present / expected
    best = np.linalg.lstsq(weighted, target)[0]
    if best.min() < 0:
        from scipy.optimize import nnls

        best = nnls(weighted, target, maxiter=10_000)[0]
    step, before = best - coefficients, loss(coefficients)
    while loss(coefficients + step) > before + 1e-13:
        step = step / 2
    return step


def _check(times: Floats, order: int) -> None:
    limits.check("the order", order, ORDER, "Lower --order.")
    limits.check("service times x order", len(times) * order, CELLS, "Lower --order, or fit a part.")
    if len(times) < (fewest := 15 * (order + 1)):
        raise InputError(f"a fit of order {order} needs at least {fewest} service times, not {len(times)}.")
    if len(wrong := np.flatnonzero(times <= 0)):
        raise InputError(
            f"service times must be above 0, but number {wrong[0] + 1} is {times[wrong[0]]:g} "
            f"({len(wrong)} such in all). Remove or correct them."
        )
    check_positive("the longest service time", float(times.max()))
    if np.ptp(times) == 0:
        raise InputError(
            f"every service time is {times[0]:g}, so there is nothing to fit. "
            f"Give --a0 {times[0]:g} --innovation three-point:0:0 instead."
        )
