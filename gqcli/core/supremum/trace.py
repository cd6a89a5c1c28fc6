"""Input known from a trace of the work in each slot."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.common.checks import LARGEST, SMALLEST, check_positive
from gqcli.core.common.lindley import backlog
from gqcli.core.common.roots import falling_root
from gqcli.core.supremum.traffic import Autoregressive, Fractional, Term, Traffic
from gqcli.errors import InputError

FEWEST_SLOTS = 100
SETTLED_HURST = 0.55


@dataclass(frozen=True)
class Trace:
    """V measured on `windows` of up to a tenth of the trace. S and D are inf if V never turns straight."""

    centred: Floats
    mean: float
    windows: Floats
    spreads: Floats
    hurst: float
    slope: float
    offset: float
    discrete: bool = True

    @property
    def long_memory(self) -> bool:
        return math.isinf(self.slope)

    def spread(self, time: Floats) -> Floats:
        """A power law between the windows. Past the last, V grows as t, or as t^(2H) with long memory."""
        inside = np.exp(np.interp(np.log(time), np.log(self.windows), np.log(self.spreads)))
        return inside * np.maximum(time / self.windows[-1], 1) ** (2 * self.hurst if self.long_memory else 1)

    @cached_property
    def skewness(self) -> float:
        return self._standard_moment(3)

    @cached_property
    def excess_kurtosis(self) -> float:
        return self._standard_moment(4) - 3

    def _standard_moment(self, order: int) -> float:
        return float(np.mean((self.centred / math.sqrt(np.mean(self.centred**2))) ** order))

    def correlation(self) -> float:
        """Between one slot and the next."""
        return float(self.centred[1:] @ self.centred[:-1] / (self.centred @ self.centred))

    def overflow_seen(self, kappa: float, buffer: float) -> float:
        """The share of slots that end over `buffer` when the trace is fed to an empty queue."""
        return float(np.mean(backlog(self.centred - kappa) > buffer))

    def buffer_seen(self, kappa: float, risk: float) -> float:
        """The least buffer that the replay is over in at most a share `risk` of slots."""
        return float(np.quantile(backlog(self.centred - kappa), 1 - risk, method="inverted_cdf"))

    def kappa_seen(self, buffer: float, risk: float) -> float:
        return falling_root(lambda kappa: self.buffer_seen(kappa, risk) - buffer, 0.0, self.centred.max())

    def as_traffic(self) -> Traffic:
        """The sum of terms whose V is nearest. Measured values alone may be the V of no process."""
        from scipy.optimize import nnls

        times = 2.0 ** np.arange(-1, math.log2(self.windows[-1]))
        shapes: list[Term] = [Autoregressive(1.0, r) for r in (-0.9, -0.5, 0.0, *np.exp(-1 / times))]
        if self.long_memory:
            shapes.append(Fractional(1.0, self.hurst))
        weights = self.windows**-0.5
        columns = [shape.spread(self.windows) * self.spreads[0] / self.spreads * weights for shape in shapes]
        shares = nnls(np.transpose(columns), weights, maxiter=10_000)[0]
        variances = np.maximum(shares * self.spreads[0], SMALLEST)
        fitted = zip(shapes, shares, variances, strict=True)
        return Traffic(tuple(replace(s, variance=float(v)) for s, share, v in fitted if share > 0), True)


def measure(work: Floats) -> Trace:
    """V(n) = the mean square of every centred sum of n slots, over 1 - n / M for the mean's error."""
    slots = len(work)
    if slots < FEWEST_SLOTS:
        raise InputError(f"the trace has {slots} slots, and at least {FEWEST_SLOTS} are needed.")
    if np.abs(work).max() > LARGEST:
        raise InputError(f"the trace reaches {np.abs(work).max():g}, over {LARGEST:g}. Use other units.")
    if np.ptp(work) == 0:
        raise InputError(f"every slot of the trace is {work[0]:g}: any higher rate needs no buffer.")
    centred = work - work.mean()
    check_positive("the variance of the trace", float(np.mean(centred**2)))
    total = np.concatenate([[0.0], np.cumsum(centred)])
    sizes = np.unique(np.geomspace(1, slots // 10, 120).round().astype(int))
    spreads = np.array([np.mean((total[n:] - total[:-n]) ** 2) / (1 - n / slots) for n in sizes])
    windows, spreads = sizes.astype(float), np.maximum(spreads, 1e-12 * spreads[0])
    settled = _settling_time(windows, spreads, slots)
    if settled is None:
        hurst = _hurst(windows, spreads, min(slots ** (1 / 3), slots / 100), math.inf)
        line = math.inf, math.inf
    else:
        hurst = _hurst(windows, spreads, settled, math.inf)
        line = _line(windows[windows >= settled], spreads[windows >= settled])
    return Trace(centred, float(work.mean()), windows, spreads, min(max(hurst, 0.01), 0.99), *line)


def _hurst(windows: Floats, spreads: Floats, first: float, last: float) -> float:
    """Half the slope of ln V on ln n. The variance of a measured ln V grows as n."""
    used = (windows >= first) & (windows <= last)
    return float(np.polyfit(np.log(windows[used]), np.log(spreads[used]), 1, w=windows[used] ** -0.5)[0] / 2)


def _settling_time(windows: Floats, spreads: Floats, slots: int) -> float | None:
    """The first window from which V grows no faster than n in any decade, within its noise."""
    starts = 2.0 ** np.arange(math.floor(math.log2(windows[-1] / 10)) + 1)
    hursts = np.array([_hurst(windows, spreads, start, 10 * start) for start in starts])
    steep = hursts > SETTLED_HURST + 2 * np.sqrt(starts / slots)
    for index, start in enumerate(starts):
        if hursts[index] < SETTLED_HURST and not steep[index:].any():
            return float(start)
    return None


def _line(windows: Floats, spreads: Floats) -> tuple[float, float]:
    """S and D of the line S n - D."""
    slope, intercept = np.polyfit(windows, spreads, 1, w=windows**-1.5)
    return max(float(slope), 0.0), -float(intercept)
