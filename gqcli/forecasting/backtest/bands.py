"""Chances sorted into bands, each set against how often the thing then happened."""

import numpy as np

from gqcli.arrays import Floats

EDGES = np.array([0, 0.01, 0.05, 0.2, 0.4, 0.6, 1])
"""A band takes in its upper edge. The low ones are narrow, since alerts are set there."""


def tally(chance: Floats, start: Floats, future: Floats, line: Floats) -> Floats:
    """(bands x 3): the cases, the sum of their chances of reaching `line`, and how many reached it.

    `future` is (origins x horizon). An origin that starts on its line is no case, nor one with no line or
    no chance.
    """
    side = np.sign(start - line)
    happened = np.count_nonzero((future - line[:, None]) * side[:, None] <= 0, axis=1) > 0
    case = (np.abs(side) == 1) & np.isfinite(chance)
    band = np.searchsorted(EDGES[1:-1], chance[case])
    weights = None, chance[case], happened[case]
    return np.column_stack([np.bincount(band, weight, len(EDGES) - 1) for weight in weights])


def band_columns(tallies: Floats) -> dict[str, Floats]:
    """The columns of one tally's bands. A band with no case has no forecast."""
    cases = tallies[:, 0]
    forecast, happened = tallies[:, 1:].T / np.where(cases > 0, cases, np.nan)
    return {
        "above": EDGES[:-1],
        "up_to": EDGES[1:],
        "cases": cases.astype(np.int64),
        "forecast": forecast,
        "happened": happened,
    }
