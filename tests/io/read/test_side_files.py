"""What holds for the items, the closures and the plan alike."""

import contextlib
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gqcli import limits
from gqcli.data.calendar_clocks import FixedClock, MonthClock, business_days
from gqcli.data.clock import NumberClock
from gqcli.data.duration import DAY
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.terms import Defaults
from gqcli.errors import InputError
from gqcli.io.read.closed import read_closed
from gqcli.io.read.future import read_future
from gqcli.io.read.items import read_items
from tests.io.read.test_any_input import cells, piped, starts, tables

QUICK = settings(max_examples=100, derandomize=True, deadline=None, database=None)
LAYOUT = Layout(covariate=("price",))
IDS = np.array(["a", "é"], dtype=object)
MONDAYS = np.full(2, np.datetime64("2024-01-15", "us"))
PANELS = [
    Panel(IDS, FixedClock(DAY), MONDAYS, np.ones((2, 2))),
    Panel(IDS, MonthClock(1, 15), MONDAYS, np.ones((2, 2))),
    Panel(IDS, business_days(), MONDAYS, np.ones((2, 2))),
    Panel(IDS, NumberClock(), np.ones(2), np.ones((2, 2))),
]


def terms(source, notes, panel=PANELS[0]):
    found = read_items(source, LAYOUT, Dialect(), notes).terms(panel, Defaults())
    values = np.column_stack([found.on_hand, found.lead_time, found.fill_rate])
    assert not np.isinf(values).any()
    assert not (values[:, 1:] < 0).any()
    return values


def shares(source, notes, panel=PANELS[0]):
    values = read_closed(source, LAYOUT, Dialect(), notes).mask(panel, 2)
    assert ((values >= 0) & (values <= 1)).all()
    return values


def prices(source, notes, panel=PANELS[0]):
    values = read_future(source, LAYOUT, Dialect(), notes).values(panel, 2)["price"]
    assert not np.isinf(values).any()
    return values


FILES = {
    terms: (
        {"sku": IDS, "on_hand": [1.234, 1500], "lead_time": [3, "2 weeks"], "fill_rate": [0.975, "90%"]},
        [[1.234, 3, 0.975], [1500, 14, 0.9]],
    ),
    shares: (
        {"sku": IDS, "from": ["2024-01-15", "2024-01-16"], "to": ["2024-01-15", "2024-01-20"]},
        [[1, 0, 1, 1], [1, 1, 0, 0]],
    ),
    prices: (
        {"sku": IDS, "date": ["2024-01-16", "2024-01-17"], "price": [1.25, 2.5]},
        [[1.25, np.nan], [np.nan, 2.5]],
    ),
}


def workbook(frame):
    stream = io.BytesIO()
    frame.to_excel(stream, index=False, startrow=2, startcol=1)
    return stream.getvalue()


@pytest.mark.parametrize("use", FILES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda frame: frame.to_csv().encode(),
        lambda frame: frame[::-1].to_csv(index=False).rstrip().encode("cp1252"),
        lambda frame: frame.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
        lambda frame: frame.to_csv(index=False, sep=";").replace(".", ",").encode("utf-8-sig"),
        lambda frame: f"Shop list\n\n{frame.to_csv(index=False)}\nSource: the office\n".encode(),
        lambda frame: gzip.compress(frame.to_csv(index=False).encode()),
        lambda frame: frame.to_json(orient="records").encode(),
        lambda frame: frame.astype(str).to_parquet(),
        workbook,
    ],
)
def test_any_format_from_a_pipe(use, saved):
    columns, expected = FILES[use]
    notes = Notes()
    with piped(saved(pd.DataFrame(columns))):
        np.testing.assert_allclose(use("-", notes), expected)
    assert not notes.warnings


@pytest.mark.parametrize("use", FILES)
def test_a_frame_and_the_limit_on_rows(use, monkeypatch):
    columns, expected = FILES[use]
    np.testing.assert_allclose(use(pd.DataFrame(columns), Notes()), expected)
    monkeypatch.setattr(limits, "SIDE_ROWS", 1)
    with pytest.raises(InputError, match=r"rows .* limit"):
        use(pd.DataFrame(columns), Notes())


@QUICK
@given(starts, st.binary(max_size=60) | tables)
def test_any_bytes(start, rest):
    for use in FILES:
        with piped(start + rest), contextlib.suppress(InputError):
            use("-", Notes())


@pytest.mark.parametrize("use", FILES)
@QUICK
@given(st.data(), st.sampled_from(PANELS))
def test_any_cells_under_a_good_header(use, data, panel):
    columns = FILES[use][0]
    odd = cells | st.sampled_from(["9999-12-31", "2024-W03", "5bd", "0.5mo", "1e99d", "2024-01-16T00:00Z"])
    row = st.tuples(*(st.sampled_from([*map(str, values)]) | odd for values in columns.values()))
    content = pd.DataFrame(data.draw(st.lists(row, max_size=3)), columns=list(columns)).to_csv(index=False)
    with piped(content.encode()), contextlib.suppress(InputError):
        use("-", Notes(), panel)
