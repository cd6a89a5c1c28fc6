"""A backtest on the page: the verdict and the methods' totals, then one row for each series."""

import pandas as pd

from gqcli.data.report import Report
from gqcli.io.write.page.briefing import Briefing
from gqcli.io.write.page.words import counted
from gqcli.io.write.verdict import BASELINES


def brief_backtest(rows: pd.DataFrame, report: Report) -> tuple[Briefing, pd.DataFrame]:
    """The first finding is about the first method."""
    each, overall, methods = _split(rows)
    briefing = Briefing(
        f"Backtest of {counted(len(each) // len(methods), 'item')}",
        f"The method {report.findings[0].partition(':')[0]}",
        report.findings,
        totals=overall,
        bars={name: dict(zip(methods, overall[name], strict=True)) for name in ("skill", "coverage_90")},
    )
    shown = [("skill", method) for method in methods if method != BASELINES[0]]
    shown += [(name, methods[0]) for name in ("coverage_50", "coverage_90", "origins")]
    return briefing, _side_by_side(each, shown).dropna(axis=1, how="all")


def brief_replay(rows: pd.DataFrame, report: Report) -> tuple[Briefing, pd.DataFrame]:
    """The last finding compares gqcli with the textbook rule."""
    each, overall, methods = _split(rows.dropna(axis=1, how="all"))
    names = list(overall.columns.drop("method"))
    briefing = Briefing(
        f"Replay of past orders for {counted(len(each) // len(methods), 'item')}",
        report.findings[-1].partition(". ")[0].removesuffix("."),
        report.findings,
        totals=overall,
        bars={name: dict(zip(methods, overall[name], strict=True)) for name in names},
    )
    return briefing, _side_by_side(each, [(name, method) for name in names for method in methods])


def _split(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The rows of each series; those for all series, which come last; and the methods."""
    methods = list(rows["method"].unique())
    return rows[: -len(methods)], rows[-len(methods) :].drop(columns="series"), methods


def _side_by_side(rows: pd.DataFrame, shown: list[tuple[str, str]]) -> pd.DataFrame:
    """Each (column, method) as a column, named column:method."""
    order = pd.Index(rows["series"].unique().tolist(), name="series", dtype=object)
    wide = rows.astype({"series": object, "method": object}).pivot(index="series", columns="method")
    return (
        pd.DataFrame({f"{name}:{method}": wide[name, method] for name, method in shown})
        .loc[order]
        .reset_index()
    )
