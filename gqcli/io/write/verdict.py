"""What a backtest's rows come to, in plain words."""

import textwrap
from typing import Any

import pandas as pd

BASELINES = ("random_walk", "seasonal_walk")
EVEN = 0.03
"""Skills that differ by less than this are called even."""
HONEST_COVERAGE = (0.85, 0.95)
FEW_ORIGINS = 10
ENOUGH_CASES = 50
"""A band with fewer is shown but not judged."""
NEAR, ERRORS = 0.07, 2.0
"""A band is off when it misses by more than this, and by more than so many standard errors."""
LOW, TOO_OFTEN, FEWEST_EVENTS = 0.05, 2.0, 5
"""Chances up to LOW raise no alert, so they are also off when the thing came this many times too often."""


def verdict(rows: pd.DataFrame, bands: pd.DataFrame, list_bands: bool) -> str:
    """A paragraph for each method, then the first method's chances, for a terminal."""
    lines = [textwrap.fill(paragraph, 79) for paragraph in findings(rows)]
    for own in _by_chance(bands):
        lines += ["", textwrap.fill(_judge_bands(own), 79), *(_band_lines(own) if list_bands else [])]
    return "\n".join(lines)


def findings(rows: pd.DataFrame) -> list[str]:
    """A paragraph for each method. The last rows are for all series."""
    methods = rows["method"].nunique()
    overall = {row["method"]: row for row in rows.tail(methods).to_dict("records")}
    origins = overall[BASELINES[0]]["origins"]
    each = rows.iloc[:-methods]
    paragraphs = [
        _judge(row, origins, each.loc[each["method"] == name, "skill"])
        for name, row in overall.items()
        if name not in BASELINES
    ]
    complete = {name: row["skill"] for name, row in overall.items() if row["origins"] == origins}
    best = min(complete, key=lambda name: complete[name])
    paragraphs.append(f"Best of those that answered at every origin: {best}.")
    if origins < FEW_ORIGINS:
        paragraphs.append(f"This rests on few origins ({origins}), so much of it may be luck.")
    return paragraphs


def band_findings(bands: pd.DataFrame) -> list[str]:
    """A sentence for each of the first method's chances."""
    return [_judge_bands(own) for own in _by_chance(bands)]


def _by_chance(bands: pd.DataFrame) -> list[pd.DataFrame]:
    first = bands[(bands["method"] == bands["method"].iloc[0]) & (bands["cases"] > 0)]
    return [own for _, own in first.groupby("chance", sort=False)]


def _judge_bands(bands: pd.DataFrame) -> str:
    name = f"{bands['method'].iloc[0]}'s {bands['chance'].iloc[0]}"
    judged = bands[bands["cases"] >= ENOUGH_CASES]
    if judged.empty:
        return f"{name} has too few cases to judge: a band takes {ENOUGH_CASES}. Raise --origins."
    forecast, cases = judged["forecast"], judged["cases"]
    miss = judged["happened"] - forecast
    off = miss.abs() > (ERRORS * (forecast * (1 - forecast) / cases) ** 0.5).clip(lower=NEAR)
    off |= (forecast <= LOW) & (miss > (TOO_OFTEN - 1) * forecast) & (miss * cases >= FEWEST_EVENTS)
    if not off.any():
        return f"{name} was about right in each band of {ENOUGH_CASES} cases or more."
    faults = [
        f"too {way} for chances of {', '.join(map(_span, judged[rows].to_dict('records')))}"
        for way, rows in (("low", off & (miss > 0)), ("high", off & (miss < 0)))
        if rows.any()
    ]
    return f"{name} was {', and '.join(faults)}."


def _band_lines(bands: pd.DataFrame) -> list[str]:
    return [f"  {'chance':<12}{'cases':>9}{'forecast':>10}{'happened':>10}"] + [
        f"  {_span(band):<12}{band['cases']:>9,}{band['forecast']:>10.3f}{band['happened']:>10.3f}"
        for band in bands.to_dict("records")
    ]


def _span(band: dict[Any, Any]) -> str:
    return f"{band['above']:g} to {band['up_to']:g}"


def _judge(row: dict[Any, Any], origins: int, skills: pd.Series) -> str:
    name, skill, coverage = row["method"], row["skill"], row["coverage_90"]
    if 2 * row["origins"] < origins:
        share = f"{row['origins']:,} of {origins:,} origins"
        return f"{name} answered at {share}: too few to judge. --verbose says why."
    if abs(skill - 1) < EVEN:
        text = f"{name} is no better and no worse than a random walk"
    elif skill < 1:
        text = f"{name} beats a random walk: its errors are {1 - skill:.0%} smaller"
    else:
        text = f"{name} loses to a random walk: its errors are {skill - 1:.0%} larger"
    if len(skills) > 1:
        text += f" (ahead on {(skills < 1).sum():,} of {len(skills):,} series)"
    low, high = HONEST_COVERAGE
    width = "too narrow" if coverage < low else "on the safe side" if coverage > high else "about right"
    text += f". Its 90% intervals held {coverage:.0%} of the levels: {width}."
    if row["origins"] < origins:
        text += f" It answered at only {row['origins']:,} of {origins:,} origins, and is judged on those."
    return text
