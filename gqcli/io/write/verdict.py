"""What a backtest's rows come to, in plain words."""

import textwrap
from typing import Any

import pandas as pd

BASELINES = ("random_walk", "seasonal_walk")
EVEN = 0.03
"""Skills that differ by less than this are called even."""
HONEST_COVERAGE = (0.85, 0.95)
FEW_ORIGINS = 10


def verdict(rows: pd.DataFrame) -> str:
    """A paragraph for each method. The last rows are those for all series."""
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
    return "\n".join(textwrap.fill(paragraph, 79) for paragraph in paragraphs)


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
