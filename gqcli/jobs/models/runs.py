"""Checks on the length of a simulated run."""

from gqcli import limits
from gqcli.core.common.batches import BATCHES, KEPT
from gqcli.data.notes import Notes
from gqcli.jobs.models.sweep import Options, count_points

SAMPLES = 10_000_000
DEFAULT_SAMPLES = 10_000
BEYOND = 100
"""With fewer values than this beyond a quantile, most sections of the run have next to none."""


def check_customers(customers: int, options: Options) -> None:
    limits.check(
        "the number of customers", customers * count_points(options), limits.CUSTOMERS, "Lower --customers."
    )


def count_samples(customers: int | None) -> int:
    limits.check("the number of samples", customers or 0, SAMPLES, "Lower --customers.")
    return customers or DEFAULT_SAMPLES


def rare_caveat(customers: int, chance: float) -> str:
    """For the note of a quantile."""
    return "few jobs beyond it: error bar misleads" * (
        min(customers, KEPT) * min(chance, 1 - chance) < BEYOND
    )


def warn_if_short(customers: int, settling: float, notes: Notes) -> bool:
    """Batch means are independent only if each batch is several times the `settling` of the queue."""
    wanted = 5 * BATCHES * settling
    if short := customers < wanted:
        notes.warn(
            "the run is too short for the queue to settle, so its means may be low and their standard "
            f"errors can mislead. It needs --customers of about {float(f'{wanted:.1g}'):.12g} or more."
        )
    return short
