"""The terms on which items are held and bought, and the options that stand in for them."""

import re
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from gqcli import limits
from gqcli.arrays import Floats, Mask
from gqcli.data.duration import YEAR, Duration, parse_unit
from gqcli.errors import UsageError, flag

LEAD_TIMES = ("lead_time", "lead_time_sd")
TEXTS = ("description", "supplier")
_LONGEST_LEAD = 100 * YEAR


@dataclass(frozen=True)
class Terms:
    """One entry for each series of a panel: NaN, or "", where nothing is known."""

    on_hand: Floats
    lead_time: Floats
    """In steps of the panel's clock, as is `lead_time_sd`. Either may be a fraction."""
    lead_time_sd: Floats
    holding_cost: Floats
    """Of one unit for one step."""
    shortage_cost: Floats
    fill_rate: Floats
    pack: Floats
    moq: Floats
    unit_cost: Floats
    description: NDArray[np.object_]
    supplier: NDArray[np.object_]


@dataclass(frozen=True)
class Defaults:
    """The options that fill a missing column or cell of the items."""

    on_hand: float | None = None
    lead_time: str | float | None = None
    """Steps, or a duration such as "10d", as is `lead_time_sd`."""
    lead_time_sd: str | float | None = None
    holding_cost: float | None = None
    shortage_cost: float | None = None
    fill_rate: float | None = None
    pack: float | None = None
    moq: float | None = None
    unit_cost: float | None = None

    def __post_init__(self) -> None:
        for column in NUMBERS:
            value, unit = self.measure(column)
            for why in out_of_range(column, np.array([value]), np.array([unit])).values():
                raise UsageError(f"{flag(column)} {why}")

    def measure(self, column: str) -> tuple[float, Duration | None]:
        """The number, NaN if there is none, and its unit if it is a duration."""
        given = getattr(self, column)
        if given is None:
            return np.nan, None
        text = str(given).strip()
        number, unit = text, None
        if column in LEAD_TIMES and (parts := re.fullmatch(r"([-+0-9.]+) ?([^\W\d][^0-9]*)", text)):
            if parts[2].lower() == "m":
                raise UsageError(
                    f"{flag(column)} {text} can be minutes or months. Write {parts[1]}min or {parts[1]}mo."
                )
            unit = parse_unit(parts[2])
            number = parts[1] if unit else text
        try:
            if abs(float(number)) < 1e100:
                return float(number), unit
        except ValueError:
            pass
        wanted = "a number of steps (3) or a duration (10d, 2w, 5bd)" if column in LEAD_TIMES else "a number"
        raise UsageError(f'{flag(column)} "{text[:40]}" is not {wanted}.')


NUMBERS = tuple(field.name for field in fields(Defaults))


def out_of_range(column: str, values: Floats, units: NDArray[np.object_]) -> dict[int, str]:
    """For each value that a column cannot have, by position, what to say of it."""
    rules: list[tuple[Mask, str]] = []
    if column == "fill_rate":
        rules += [
            ((values <= 0) | (values >= 1), "must be above 0 and below 1, such as 0.95."),
            ((values > 1) & (values < 100), "is not a share. Did you mean {share:g}?"),
        ]
    elif column == "pack":
        rules.append((values <= 0, "must be above 0."))
    elif column != "on_hand":
        rules.append((values < 0, "cannot be negative."))
    if column in LEAD_TIMES:
        most = np.array([_LONGEST_LEAD / unit.length if unit else limits.HORIZON for unit in units])
        rules.append((values > most, f"is over the limit of {limits.HORIZON:,} steps or 100 years."))
    return {
        at: f"{values[at]:g} {why.format(share=values[at] / 100)}"
        for broken, why in rules
        for at in np.flatnonzero(broken).tolist()
    }
