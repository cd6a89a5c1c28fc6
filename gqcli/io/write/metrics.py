"""Rows as Prometheus gauges, for node_exporter's textfile collector."""

import math
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, BinaryIO

import pandas as pd
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily

from gqcli.data.notes import Notes
from gqcli.data.report import Report
from gqcli.io.write.glossary import term
from gqcli.io.write.text import encodable
from gqcli.io.write.typed import TIME_COLUMNS

LABELS = ("series", "method")
"""The columns that say which row this is."""

Sample = tuple[Mapping[str, str], float]


@dataclass(frozen=True)
class Collected:
    """What prometheus-client asks a registry for."""

    families: Iterable[GaugeMetricFamily]

    def collect(self) -> Iterable[GaugeMetricFamily]:
        return (family for family in self.families if family.samples)


def write_metrics(rows: pd.DataFrame, stream: BinaryIO, notes: Notes, report: Report, file: str) -> None:
    """`file` labels the gauges of the whole run, which would otherwise clash with another file's."""
    stream.write(generate_latest(Collected(_of_run(rows, notes, report, file))))
    stream.write(generate_latest(Collected(_of_rows(rows))))


def _of_run(rows: pd.DataFrame, notes: Notes, report: Report, file: str) -> Iterator[GaugeMetricFamily]:
    run = {"file": encodable(file)} if file else {}
    yield _gauge("last_run_timestamp_seconds", "When gqcli wrote this file.", [(run, int(time.time()))])
    yield _gauge("failed_series", "The number of series that got no answer.", [(run, len(notes.failures))])
    yield _gauge("warnings", "The number of warnings of the run.", [(run, len(notes.warnings))])
    yield _gauge(
        "failed",
        "1 for a series that got no answer, and so has no other gauge.",
        (({"series": encodable(name)}, 1) for name in notes.failures),
    )
    readings = ((name, report.last_readings.get(name)) for name in rows["series"].unique())
    yield _gauge(
        "last_reading_timestamp_seconds",
        term("last_reading").meaning,
        (({"series": encodable(name)}, _seconds(last)) for name, last in readings),
    )


def _of_rows(rows: pd.DataFrame) -> Iterator[GaugeMetricFamily]:
    keys = [name for name in LABELS if name in rows]
    labels = [dict(zip(keys, map(encodable, row), strict=True)) for row in rows[keys].to_numpy()]
    for name in map(str, rows):
        meaning = term(name).meaning or f"The column {name}."
        if rows[name].dtype.kind in "fiub":
            yield _gauge(name, meaning, zip(labels, rows[name].astype(float).tolist(), strict=True))
        elif name in TIME_COLUMNS:
            stamps = zip(labels, map(_seconds, rows[name].tolist()), strict=True)
            yield _gauge(f"{name.removesuffix('_time')}_timestamp_seconds", meaning, stamps)


def _gauge(name: str, meaning: str, samples: Iterable[Sample]) -> GaugeMetricFamily:
    """No value is no sample, since a NaN would spoil every sum that it is in."""
    family = GaugeMetricFamily("gqcli_" + re.sub(r"\W", "_", name, flags=re.ASCII), meaning)
    for labels, value in samples:
        if not math.isnan(value):
            family.add_sample(family.name, dict(labels), value + 0.0)
    return family


def _seconds(moment: Any) -> float:
    """Since 1970, or NaN for what is not a date. A time with no offset is in this machine's zone."""
    try:
        return datetime.fromisoformat(moment).timestamp()
    except (TypeError, ValueError, OverflowError, OSError):
        return math.nan
