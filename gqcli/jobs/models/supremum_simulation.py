"""The rows of `simulate supremum`."""

import math
from collections.abc import Iterator

import pandas as pd

from gqcli import limits
from gqcli.core.supremum import bounds, sizing
from gqcli.core.supremum.paths import draw_trace
from gqcli.core.supremum.sampler import choose_grid, overflow
from gqcli.core.supremum.tilting import suits_tilting, tilted_overflow
from gqcli.core.supremum.traffic import Fractional, Traffic
from gqcli.data.notes import Notes
from gqcli.errors import InputError, UsageError
from gqcli.jobs.models import supremum_trace as measured
from gqcli.jobs.models.supremum_source import Source
from gqcli.jobs.models.sweep import Options, Quantity, count_points, simulated, sweep

ENOUGH_PATHS = 10_000
AT_THIS_SIZE = "approximation; P is simulated here"


def _model(source: Source, notes: Notes) -> Traffic:
    if isinstance(source.traffic, Traffic):
        return source.traffic
    measured.doubt(source.traffic, notes)
    return source.traffic.as_traffic()


def sample_rows(source: Source, slots: int, seed: int | None, notes: Notes) -> pd.DataFrame:
    """The input in each slot, which `bound supremum` reads as a trace."""
    return pd.DataFrame({"input": (source.mean or 0.0) + draw_trace(_model(source, notes), slots, seed)})


def simulate_rows(
    source: Source, options: Options, paths: int, seed: int | None, notes: Notes
) -> pd.DataFrame:
    """P at the rate and the buffer. If a risk stands for one of them, at its maximum-variance size."""
    limits.check("the number of paths", paths * count_points(options), limits.PATHS, "Lower --paths.")
    if paths < 2:
        raise UsageError("a standard error needs at least 2 paths. Raise --paths.")
    if paths < ENOUGH_PATHS:
        notes.warn(
            f"scores are skewed, so the standard error of fewer than {ENOUGH_PATHS:,} paths can mislead."
        )
    source.check(options)
    traffic = _model(source, notes)

    def answer(
        notes: Notes, kappa: float | None, rate: float | None, buffer: float | None, risk: float | None
    ) -> Iterator[Quantity]:
        kappa = source.spare(kappa, rate)
        if risk is not None and buffer is None and kappa is not None:
            buffer = sizing.buffer_at(source.traffic, kappa, sizing.max_variance_deviations(risk))
            yield Quantity("buffer_max_variance", buffer, AT_THIS_SIZE)
        if risk is not None and kappa is None and buffer is not None:
            kappa = sizing.kappa_at(source.traffic, buffer, sizing.max_variance_deviations(risk))
            yield Quantity("kappa_max_variance", kappa, AT_THIS_SIZE)
            if source.mean is not None:
                yield Quantity("rate_max_variance", source.mean + kappa, AT_THIS_SIZE)
        if not kappa or buffer is None or math.isinf(kappa + buffer):
            raise InputError(f"no finite size meets the risk {risk:g}, so there is nothing to simulate.")
        rows = _chances(traffic, kappa, buffer, paths, seed, notes)
        if isinstance(source.traffic, Traffic):
            yield from rows
        else:
            yield from (row._replace(note=f"{row.note} (Gaussian model of the trace)") for row in rows)
            yield from measured.replay_chance(source.traffic, kappa, buffer, notes)

    return sweep(options, answer, notes)


def _chances(
    traffic: Traffic, kappa: float, buffer: float, paths: int, seed: int | None, notes: Notes
) -> Iterator[Quantity]:
    m = bounds.exponent(traffic, kappa, buffer).value
    if bounds.max_variance(m) == 0:
        raise InputError(
            f"the chance of overflow is about exp(-{m:.4g}), too small for a number to hold. "
            "Lower the buffer or the rate."
        )
    grid = choose_grid(traffic, kappa, buffer)
    caveat = "importance sampling"
    if grid.thinned:
        caveat = f"runs low: {len(grid.times):,} times checked"
        notes.warn("an overflow can take too long for every step to be checked, so P is an underestimate.")
    elif not traffic.discrete:
        caveat = f"a little low: checked every {grid.step:.3g}"
        if any(isinstance(term, Fractional) and term.hurst < 0.7 for term in traffic.terms):
            notes.warn(
                "a rough path can overflow between the times that are checked, so P is an underestimate."
            )
    estimate = overflow(traffic, kappa, buffer, grid, paths, seed)
    if estimate.error > 0.1 * estimate.value:
        notes.warn("the standard error of P is over a tenth of it, and can mislead. Raise --paths.")
    yield simulated("P", estimate, caveat)
    if suits_tilting(traffic, kappa, buffer):
        yield simulated(
            "P_tilting", tilted_overflow(traffic, kappa, buffer, paths, seed), "by a second method"
        )
    yield Quantity("lower_bound", bounds.lower_bound(m), "lower bound")
    yield Quantity("max_variance", bounds.max_variance(m), "approximation")
