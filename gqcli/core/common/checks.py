"""Ranges of model parameters. Inside them, no power that the formulas take can overflow."""

from gqcli.errors import InputError

SMALLEST = 1e-30
LARGEST = 1e30


def check_positive(name: str, value: float) -> None:
    if not value > 0:
        raise InputError(f"{name} must be above 0, but is {value:g}.")
    if not SMALLEST <= value <= LARGEST:
        raise InputError(f"{name} is {value:g}, outside {SMALLEST:g} to {LARGEST:g}. Use other units.")


def check_not_negative(name: str, value: float) -> None:
    if not value >= 0:
        raise InputError(f"{name} must be 0 or more, but is {value:g}.")
    if value:
        check_positive(name, value)


def check_stable(arrival_rate: float, mean_service: float) -> None:
    """A single server keeps up only if its load is under 1."""
    check_positive("the arrival rate", arrival_rate)
    load = arrival_rate * mean_service
    if not load < 1:
        raise InputError(
            f"the queue is unstable: load = arrival rate {arrival_rate:.6g} x mean service time "
            f"{mean_service:.6g} = {load:.6g}, which must be under 1. "
            f"It needs an arrival rate under {1 / mean_service:.6g}."
        )
