"""A country's public holidays."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Ints
from gqcli.errors import UsageError

YEARS = range(1985, 2071)


@dataclass(frozen=True)
class Holidays:
    """`days` since the epoch, rising, and which of the `count` holidays each is."""

    days: Ints
    kinds: Ints
    count: int

    @classmethod
    def of(cls, place: str) -> "Holidays":
        """`place` is a country's ISO code, with a subdivision after a hyphen."""
        with warnings.catch_warnings(action="ignore"):  # Some versions announce the next on import.
            import holidays

        country, _, part = place.strip().upper().partition("-")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Lunar calendars warn of the years that they lack.
                if not re.fullmatch("[A-Z]{2,3}", country):
                    raise NotImplementedError
                found = sorted(holidays.country_holidays(country, subdiv=part or None, years=YEARS).items())
        except NotImplementedError:
            parts = holidays.list_supported_countries().get(country)
            known = (
                f"The parts of {country} are {', '.join(parts)}."
                if parts
                else "Give one such as DE or US-CA."
            )
            raise UsageError(f'--holidays "{place}" is not a known country code. {known}') from None
        if not found:
            raise UsageError(f'--holidays "{place}": no public holidays are known there.')
        kinds: dict[str, int] = {}
        numbers = [kinds.setdefault(name, len(kinds)) for _, name in found]
        days = np.array([day for day, _ in found], "datetime64[D]").view(np.int64)
        return cls(days, np.array(numbers), len(kinds))
