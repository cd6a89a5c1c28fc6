"""What a trace adds to `bound supremum`: estimates, a replay, and doubts about the Gaussian model."""

import math
from collections.abc import Iterator

import numpy as np

from gqcli.core.supremum import bounds
from gqcli.core.supremum.trace import Trace
from gqcli.data.notes import Notes
from gqcli.jobs.models.sweep import Quantity

SKEWNESS = 0.8
EXCESS_KURTOSIS = 1.4
TRENDING_HURST = 0.9


def describe(trace: Trace, notes: Notes) -> Iterator[Quantity]:
    doubt(trace, notes)
    yield Quantity("slots", len(trace.centred), "exact")
    yield Quantity("mean_input", trace.mean, "estimate")
    yield Quantity("variance", trace.spreads[0], "estimate")
    yield Quantity("r1", trace.correlation(), "estimate: correlation of successive slots")
    yield Quantity(
        "skewness", trace.skewness, "estimate" if _gaussian(trace) else "estimate; far from Gaussian"
    )
    if trace.long_memory:
        yield Quantity("hurst", trace.hurst, "estimate, biased low; long memory")
        yield Quantity("S", math.inf, "estimate; long memory has no asymptotic bound or effective bandwidth")
        yield Quantity("D", math.inf, "estimate")
    else:
        yield Quantity("hurst", trace.hurst, "estimate; short memory")
        yield Quantity("S", trace.slope, "estimate")
        yield Quantity("D", trace.offset, "estimate, noisy")


def _gaussian(trace: Trace) -> bool:
    return abs(trace.skewness) < SKEWNESS and abs(trace.excess_kurtosis) < EXCESS_KURTOSIS


def doubt(trace: Trace, notes: Notes) -> None:
    """Warn of whatever in the trace breaks the model."""
    if not _gaussian(trace):
        notes.warn(
            f"the trace is far from Gaussian (skewness {trace.skewness:.2g} and excess kurtosis "
            f"{trace.excess_kurtosis:.2g}, against 0 and 0), so the bounds may not hold. Compare the replay."
        )
    if trace.long_memory and trace.hurst >= TRENDING_HURST:
        notes.warn(
            f"the trace may have a trend or a shift in level (Hurst exponent about {trace.hurst:.2f}), "
            "which voids these results. Use a steady stretch of it."
        )
    if trace.long_memory:
        variance = float(np.median(trace.spreads / trace.windows ** (2 * trace.hurst)))
        notes.warn(
            f"the trace has long memory, about like --fgn {variance:.4g}:{trace.hurst:.2f}. "
            "Unless it is only too short to show its memory fading, a larger buffer helps little."
        )


def check_reach(trace: Trace, t_star: float, notes: Notes) -> None:
    if t_star >= trace.windows[-1]:
        notes.warn(
            f"the buffer takes longer to fill than the {trace.windows[-1]:,.0f} slots over which this trace "
            "can measure variance, so the answer is extrapolated. Use a longer trace."
        )


def replay_note(trace: Trace, risk: float) -> str:
    if risk * len(trace.centred) < 10:
        return "observed; the trace is too short to show this risk"
    return "observed in a replay of the trace"


def replay_chance(
    trace: Trace, kappa: float, buffer: float, notes: Notes, sized: str = ""
) -> Iterator[Quantity]:
    """The overflow seen at a point, which was given, or found for the `sized` option."""
    if math.isinf(kappa + buffer):
        return
    m, t_star = bounds.exponent(trace, kappa, buffer)
    check_reach(trace, t_star, notes)
    seen = trace.overflow_seen(kappa, buffer)
    note = f"observed at {sized}_max_variance" if sized else "observed: share of slots over the buffer"
    if seen > 2 * bounds.max_variance(m):
        notes.warn(
            "the replay overflows more than twice as often as the Gaussian model says: a poor fit. "
            "Plan for no less than the replay needs."
        )
        note += "; well above the model"
    yield Quantity(f"P_replay_{sized}" if sized else "P_replay", seen, note)
