"""The rows of `bound supremum`."""

import math
from collections.abc import Iterator

import pandas as pd

from gqcli.core.supremum import bounds, exact, sizing
from gqcli.core.supremum.trace import Trace
from gqcli.core.supremum.traffic import OrnsteinUhlenbeck, Traffic
from gqcli.data.notes import Notes
from gqcli.jobs.models import supremum_trace as measured
from gqcli.jobs.models.supremum_source import Source
from gqcli.jobs.models.sweep import Options, Quantity, sweep

UNDER_THE_TRUTH = (
    "the asymptotic bound holds only as the buffer grows, and here it is likely under the true chance. "
    "Use max_variance, or simulate supremum."
)
SIZE_NOTES = {
    "max_variance": "approximation; the one to use",
    "lower_bound": "lower bound: any less misses the risk",
    "union_bound": "upper bound: meets the risk",
}


def bound_rows(source: Source, options: Options, notes: Notes) -> pd.DataFrame:
    """Any two of the rate, the buffer and the risk give the third."""
    traffic = source.traffic

    def answer(
        notes: Notes, kappa: float | None, rate: float | None, buffer: float | None, risk: float | None
    ) -> Iterator[Quantity]:
        kappa = source.spare(kappa, rate)
        yield from measured.describe(traffic, notes) if isinstance(traffic, Trace) else _describe(traffic)
        if kappa is not None and buffer is not None:
            yield from _chances(traffic, kappa, buffer, notes)
        if kappa is not None and risk is not None:
            yield from _buffers(traffic, kappa, risk, notes)
        if buffer is not None and risk is not None:
            yield from _kappas(source, buffer, risk, notes)

    source.check(options)
    return sweep(options, answer, notes)


def _describe(traffic: Traffic) -> Iterator[Quantity]:
    caveat = (
        ""
        if bounds.has_decay_rate(traffic)
        else "; fractional noise has no asymptotic bound or effective bandwidth"
    )
    yield Quantity("S", traffic.slope, f"exact{caveat}")
    yield Quantity("D", traffic.offset, "exact")


def _assuming(traffic: Traffic | Trace, note: str) -> str:
    return f"{note.replace('exact', 'estimate')} (if Gaussian)" if isinstance(traffic, Trace) else note


def _chances(traffic: Traffic | Trace, kappa: float, buffer: float, notes: Notes) -> Iterator[Quantity]:
    m, t_star = bounds.exponent(traffic, kappa, buffer)
    likely = bounds.max_variance(m)
    if likely == 0:
        notes.warn("the chances are too small to hold and show as 0. Their size is about exp(-exponent_m).")
    rows = [
        ("t_star", t_star, "exact: likeliest time to fill the buffer"),
        ("exponent_m", m, "exact"),
        ("lower_bound", bounds.lower_bound(m), "lower bound"),
        ("max_variance", likely, "approximation; the one to use"),
    ]
    if bounds.has_decay_rate(traffic):
        rows += [
            (
                "asymptotic_bound",
                bounds.asymptotic_bound(traffic, kappa, buffer),
                _asymptotic(traffic, kappa, buffer, notes),
            ),
            (
                "effective_bandwidth",
                bounds.effective_bandwidth(traffic, kappa, buffer),
                _bandwidth(traffic, notes),
            ),
        ]
    if traffic.discrete:
        union = bounds.union_bound(traffic, kappa, buffer)
        rows.append(
            ("union_bound", union, "upper bound" if union < 1 else "upper bound; over 1, so of no use")
        )
    yield from (Quantity(name, value, _assuming(traffic, note)) for name, value, note in rows)
    if isinstance(traffic, Trace):
        yield from measured.replay_chance(traffic, kappa, buffer, notes)
    else:
        yield from _known_chance(traffic, kappa, buffer)


def _asymptotic(traffic: Traffic | Trace, kappa: float, buffer: float, notes: Notes) -> str:
    """The note on Theorem 8's bound at this point."""
    m = bounds.exponent(traffic, kappa, buffer).value
    value = bounds.asymptotic_bound(traffic, kappa, buffer)
    if value < bounds.max_variance(m) / 2:
        notes.warn(UNDER_THE_TRUTH)
        return f"asymptotic bound; {'surely' if value < bounds.lower_bound(m) else 'likely'} too hopeful here"
    if traffic.offset <= 0 or (isinstance(traffic, Traffic) and not traffic.never_negative):
        return "approximation: the asymptotic bound is proved for positive correlation"
    return "asymptotic bound: holds for large buffers only"


def _bandwidth(traffic: Traffic | Trace, notes: Notes) -> str:
    if isinstance(traffic, Trace):
        return "approximation"
    if traffic.never_negative:
        return "upper bound"
    notes.warn(
        "with negative correlation, the effective bandwidth and the asymptotic bound can be under the "
        "true chance. The union bound still holds."
    )
    return "approximation; no bound under negative correlation"


def _known_chance(traffic: Traffic, kappa: float, buffer: float) -> Iterator[Quantity]:
    term = traffic.terms[0]
    if traffic.independent and not traffic.discrete:
        yield Quantity("P", bounds.effective_bandwidth(traffic, kappa, buffer), "exact: Brownian input")
    elif traffic.independent and buffer == 0:
        yield Quantity("P", exact.independent_busy(traffic.slope, kappa), "exact: independent slots")
    elif traffic.independent:
        tail = exact.independent_tail(traffic.slope, kappa, buffer)
        yield Quantity("P", tail, "approximation, exact as the buffer grows")
    elif (
        len(traffic.terms) == 1
        and isinstance(term, OrnsteinUhlenbeck)
        and exact.has_spectrum(term, kappa, buffer)
    ):
        yield Quantity("P", exact.ornstein_uhlenbeck(term, kappa, buffer), "exact to 0.2%: spectral solution")


def _size_note(traffic: Traffic | Trace, formula: str, point: tuple[float, float], notes: Notes) -> str:
    """The note on a size that `formula` found, which puts the queue at `point`: kappa and buffer."""
    if math.isinf(max(point)):
        if formula == "max_variance":
            notes.warn(
                "no size that a number can hold meets this risk. Raise the rate, the buffer or the risk."
            )
        return "approximation: no finite size will do"
    if formula == "asymptotic":
        return _assuming(traffic, _asymptotic(traffic, *point, notes))
    return _assuming(traffic, SIZE_NOTES.get(formula) or _bandwidth(traffic, notes))


def _buffers(traffic: Traffic | Trace, kappa: float, risk: float, notes: Notes) -> Iterator[Quantity]:
    found = sizing.buffers(traffic, kappa, risk)
    for formula, buffer in found.items():
        yield Quantity(f"buffer_{formula}", buffer, _size_note(traffic, formula, (kappa, buffer), notes))
    if isinstance(traffic, Trace):
        yield Quantity("buffer_replay", traffic.buffer_seen(kappa, risk), measured.replay_note(traffic, risk))
        yield from measured.replay_chance(traffic, kappa, found["max_variance"], notes, "buffer")


def _kappas(source: Source, buffer: float, risk: float, notes: Notes) -> Iterator[Quantity]:
    traffic = source.traffic
    found = sizing.kappas(traffic, buffer, risk)
    sizes = [
        (name, kappa, _size_note(traffic, name, (kappa, buffer), notes)) for name, kappa in found.items()
    ]
    if isinstance(traffic, Trace):
        sizes.append(("replay", traffic.kappa_seen(buffer, risk), measured.replay_note(traffic, risk)))
    yield from (Quantity(f"kappa_{name}", kappa, note) for name, kappa, note in sizes)
    if source.mean is not None:
        yield from (Quantity(f"rate_{name}", source.mean + kappa, note) for name, kappa, note in sizes)
    if isinstance(traffic, Trace):
        yield from measured.replay_chance(traffic, found["max_variance"], buffer, notes, "kappa")
