from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.io.read.history import read_history


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="stock.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read text, bytes or a list of sources. The result has each series by id, and the first one's fields."""

    def history(content, on_grid=True, clock=None, **options):
        dialect = {field.name: options.pop(field.name, None) for field in fields(Dialect)}
        sources = content if isinstance(content, list) else [save(content)]
        notes, series = Notes(), {}
        panels = read_history(
            sources, Layout(**options), Dialect(**dialect), notes, on_grid=on_grid, clock=clock
        )
        for panel in panels:
            for row, name in enumerate(panel.ids):
                assert name not in series
                one = panel.select(slice(row, row + 1))
                one = one.latest(int(one.spans[0]))
                series[name] = SimpleNamespace(
                    panel=one,
                    level=[None if np.isnan(value) else value for value in one.level[0].tolist()],
                    step=one.clock.label,
                    last=one.clock.text(one.last)[0],
                    next=one.clock.text(one.clock.shift(one.last, np.arange(1, 4))).tolist(),
                )
        first = vars(next(iter(series.values()))) if series else {}
        return SimpleNamespace(series=series, notes=notes, warned=" ".join(notes.warnings), **first)

    return history
