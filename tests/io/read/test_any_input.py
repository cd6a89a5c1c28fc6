"""Whatever the bytes, reading ends in sound panels or in our own error."""

import contextlib
import io
from unittest import mock

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.column import read_column
from gqcli.io.read.history import read_history
from gqcli.io.read.supply import read_supply

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)

WORDS = [
    "date",
    "time",
    "sku",
    "level",
    "qty",
    "year",
    "month",
    "",
    "NA",
    "-",
    "inf",
    "1,234",
    "1.5",
    "12 kg",
    '"',
]
cells = st.one_of(
    st.sampled_from(WORDS),
    st.integers(-3, 2030).map(str),
    st.floats().map(repr),
    st.dates().map(str),
    st.datetimes().map(lambda moment: f"{moment:%d/%m/%y %H:%M}"),
    st.text(max_size=4),
)
tables = st.builds(
    lambda rows, mark: "\n".join(map(mark.join, rows)).encode(),
    st.lists(st.lists(cells, min_size=1, max_size=3), max_size=7),
    st.sampled_from(",;\t "),
)
starts = st.sampled_from(
    [b"", b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b"[{", b"\xd0\xcf\x11\xe0", b"t,level\n"]
)


@contextlib.contextmanager
def piped(content):
    with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(content))):
        yield


@QUICK
@given(starts, st.binary(max_size=60) | tables)
def test_any_bytes(start, rest):
    with piped(start + rest), contextlib.suppress(InputError):
        for panel in read_history(["-"], Layout(), Dialect(), Notes()):
            assert np.isfinite(panel.start).all()
            assert not (panel.level < 0).any()
    with piped(start + rest), contextlib.suppress(InputError):
        assert (read_supply("-", Layout(), Dialect(), Notes()).amounts >= 0).all()
    with piped(start + rest), contextlib.suppress(InputError):
        assert np.isfinite(read_column(["-"], None, Dialect(), Notes())).all()


@QUICK
@given(
    st.lists(st.integers(1, 40), min_size=1, max_size=30),
    st.sampled_from(["s", "m", "h", "D", "W", "M"]),
    st.sampled_from([None, "1h", "1d", "1bd", "1w", "1mo"]),
    st.randoms(use_true_random=False),
)
def test_the_last_row_is_the_start_in_any_row_order(gaps, unit, step, random):
    times = np.datetime64("2024-01-01", unit) + np.cumsum([0, *gaps]).astype(f"timedelta64[{unit}]")
    rows = [f"{time},{row}\n" for row, time in enumerate(times.astype("datetime64[s]"))]
    results = []
    for order in (rows, random.sample(rows, len(rows))):
        with piped("".join(["time,level\n", *order]).encode()), contextlib.suppress(InputError):
            results += read_history(["-"], Layout(step=step), Dialect(), Notes())
    assert len(results) == 2 or (step == "1h" and not results)
    for panel in results:
        known = panel.level[np.isfinite(panel.level)]
        assert known[-1] == len(gaps)
        assert (np.diff(known) >= 0).all()
        assert panel.clock.shift(panel.last, np.array(1))[0] > times[-1]
        np.testing.assert_array_equal(panel.level, results[0].level)
