"""Scores of forecasts against what came next (Gneiting and Raftery, "Strictly Proper Scoring Rules,
Prediction, and Estimation")."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from gqcli.arrays import Floats, Ints, Mask

PINBALL_CHANCES = (0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975)
INTERVAL_ENDS = (0.25, 0.75, 0.05, 0.95)
SCORES = ("pinball", "coverage_50", "coverage_90", "brier_empty")
BASELINE = "random_walk"
SKILL_RANGE = (0.01, 100.0)
"""Skills count as within this range in the mean over series, which one zero would otherwise decide."""


class Scored(Protocol):
    """The part of an Outlook that is scored."""

    def quantiles(self, chances: Floats) -> Floats: ...

    def p_empty(self) -> Floats: ...


def origin_scores(forecast: Scored, future: Floats, chances: Floats) -> Floats:
    """(origins x SCORES), each a mean over the steps whose level is known.

    Pinball loss is max(p e, (p - 1) e), with e the level less its p-quantile. The Brier score is the
    squared gap between `p_empty` and whether a level of zero had been seen by then.
    """
    asked, at = np.unique(np.concatenate([INTERVAL_ENDS, chances]), return_inverse=True)
    errors = future[..., None] - forecast.quantiles(asked)[..., at]
    ends, misses = errors[..., :4], errors[..., 4:]
    slack = 1e-12 * np.abs(future)[..., None]
    inside = (ends[..., ::2] >= -slack) & (ends[..., 1::2] <= slack)
    pinball = np.maximum(chances * misses, (chances - 1) * misses).mean(axis=2)
    brier = (forecast.p_empty() - np.logical_or.accumulate(future <= 0, axis=1)) ** 2
    known = np.isfinite(future)[..., None]
    return np.where(known, np.dstack([pinball, inside, brier]), 0).sum(axis=1) / known.sum(axis=1)


def series_scores(scores: Mapping[str, Floats], rows: Ints, series: int) -> dict[str, Floats]:
    """(series x methods) columns, from each method's origin scores, which are NaN where it gave none.

    Skill sets a method against the random walk at the origins that the method answered.
    """

    def mean(values: Floats, answered: Mask) -> Floats:
        count = np.bincount(rows[answered], minlength=series)
        return _ratio(np.bincount(rows[answered], values[answered], series), count, empty=np.nan)

    methods = []
    for values in scores.values():
        answered = np.isfinite(values.sum(axis=1))
        pinball, *others = (mean(column, answered) for column in values.T)
        skill = _ratio(pinball, mean(scores[BASELINE][:, 0], answered), empty=1.0)
        methods.append([np.bincount(rows[answered], minlength=series), pinball, skill, *others])
    names = ("origins", "pinball", "skill", *SCORES[1:])
    return dict(zip(names, np.array(methods, np.float64).transpose(1, 2, 0), strict=True))


def overall_scores(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each method: all its origins, the geometric mean of its skills, and the mean of the rest."""

    def mean(values: Floats) -> Floats:
        return _ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0), empty=np.nan)

    overall = {name: mean(values) for name, values in columns.items()}
    skill = np.exp(mean(np.log(columns["skill"].clip(*SKILL_RANGE))))
    return overall | {"origins": columns["origins"].sum(axis=0), "skill": skill}


def _ratio(top: Floats | Ints, bottom: Floats | Ints, empty: float) -> Floats:
    """0/0 is `empty`. Anything else over 0 has no value."""
    return np.where((top == 0) & (bottom == 0), empty, top / np.where(bottom == 0, np.nan, bottom))
