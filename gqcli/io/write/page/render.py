"""The page, put together."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from rich.cells import cell_len

from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.io.write.glossary import term
from gqcli.io.write.notes import by_reason, lines
from gqcli.io.write.page.briefing import Briefing, brief_forecast, brief_order
from gqcli.io.write.page.chart import Chart
from gqcli.io.write.page.scores import brief_backtest, brief_replay
from gqcli.io.write.page.words import DATE, TIMES, cell, counted, moment, visible

TEMPLATES = Path(__file__).parent / "templates"
FIRST_ROWS = 200
"""The rest are shown on request, since laying out thousands takes seconds."""
MOST_ROWS = 20_000
"""A browser stalls on a longer table, and a mail server refuses it."""
MEANINGS = {
    ("forecast", "p_empty"): "The chance of touching zero by the horizon.",
    ("order", "p_empty"): "The chance of running out before today's order can arrive.",
    ("order", "fill_rate"): "The share of demand expected to be served, while today's order has to last.",
    ("order", "cost"): "The price of today's order.",
    ("replay", "cost"): "The costs of holding stock and of unmet demand.",
}
"""Where a kind of page can say more than the glossary."""


@dataclass(frozen=True)
class Heading:
    title: str
    method: str
    meaning: str
    numeric: bool
    right: bool
    width: int | None
    """For users' text, which may be folded: the characters of the longest."""


@dataclass(frozen=True)
class Table:
    headings: list[Heading]
    rows: list[tuple[str, ...]]


def write_page(rows: pd.DataFrame, stream: BinaryIO, notes: Notes, report: Report) -> None:
    now = datetime.now().astimezone()
    briefing, listed = _brief(rows, report, len(notes.failures))
    if len(set(report.last_readings.values())) > 1:
        listed = listed.assign(last_reading=listed["series"].astype(object).map(report.last_readings))
    table = _table(listed.head(MOST_ROWS), report.kind)
    totals = None if briefing.totals is None else _table(briefing.totals, report.kind)
    headings = [*table.headings, *(totals.headings if totals else ())]
    script = (TEMPLATES / "table.js").read_text(encoding="utf-8")
    page = _templates().get_template("page.html")
    text = page.render(
        briefing=briefing,
        facts=_facts(report, now),
        day=now.date(),
        failed=len(notes.failures),
        failures=list(by_reason(notes).items()),
        warnings=lines(notes.warnings),
        hints=lines(notes.hints),
        totals=totals,
        table=table,
        first_rows=FIRST_ROWS,
        unlisted=len(listed) - len(table.rows),
        charts=[Chart(fan) for fan in report.fans],
        charted={fan.series: at for at, fan in enumerate(report.fans, 1)},
        meanings={each.title: each.meaning for each in headings if each.meaning},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    stream.write(text.encode())


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    templates.globals |= {"term": term, "cell": cell, "counted": counted, "at_dates": DATE.split}
    return templates


def _brief(rows: pd.DataFrame, report: Report, failed: int) -> tuple[Briefing, pd.DataFrame]:
    """The top of the page, and the rows of its table."""
    if report.kind in ("backtest", "replay"):
        return (brief_replay if report.kind == "replay" else brief_backtest)(rows, report)
    return (brief_order if report.kind == "order" else brief_forecast)(rows, report, failed), rows


def _table(rows: pd.DataFrame, kind: str) -> Table:
    """A column may be named column:method."""
    headings, columns, places = [], [], _places(rows)
    for key in map(str, rows):
        (name, _, method), values = key.partition(":"), rows[key]
        numeric, prose = values.dtype.kind in "fiu", name in ("series", "description", "supplier")
        meaning, right = MEANINGS.get((kind, name), term(name).meaning), numeric or name in TIMES
        whole = numeric and not (values % 1 > 0).any()
        columns.append([cell(name, value, 0 if whole else places) for value in values.tolist()])
        width = max(map(cell_len, columns[-1]), default=0) if prose else None
        headings.append(Heading(term(name).title, method, meaning, numeric, right and not prose, width))
    return Table(headings, list(zip(*columns, strict=True)))


def _places(rows: pd.DataFrame) -> int | None:
    """The decimals that suit the usual item's amounts. None if those are too small for decimals."""
    amounts = rows[[key for key in rows if term(str(key).partition(":")[0]).kind == "amount"]]
    sizes = amounts.astype(float).abs().max(axis=1)
    usual = sizes[sizes > 0].median()
    return None if usual < 1 else 2 if usual < 10 else 1


def _facts(report: Report, now: datetime) -> dict[str, str]:
    """What was read and when, so that an old page or an old export is not taken for today's."""
    names = ["standard input" if name == "-" else PurePath(name).name or name for name in report.sources]
    facts = {"History": ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)}
    readings = {time for time in report.last_readings.values() if isinstance(time, str)}
    if readings:
        oldest, newest = min(readings), max(readings)
        span = moment(newest) if oldest == newest else f"{moment(oldest)} to {moment(newest)}"
        facts["Last reading"] = span + _age(newest, now)
    if report.horizon is not None:
        facts["Horizon"] = (
            counted(int(report.horizon), "step") if report.horizon.isdecimal() else report.horizon
        )
        if len(readings) == 1 and report.fans:
            end = report.fans[0].times[-1]
            facts["Horizon"] = end if end == report.horizon else f"{facts['Horizon']}, to {end}"
    facts["Made"] = f"{now:%Y-%m-%d %H:%M %Z}"
    return {name: fact for name, fact in facts.items() if fact}


def _age(time: Any, now: datetime) -> str:
    try:
        days = (now.date() - datetime.fromisoformat(time).date()).days
    except ValueError:  # Past the year 9999.
        return ""
    return f" ({counted(days, 'day')} old)" if days > 1 else ""
