"""Whatever the lines, reading sales, movements or a ledger ends in sound panels or in our own error."""

import contextlib
import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.history import open_history

TIMES = {
    "days": [f"2025-03-{day:02}" for day in range(1, 29)] + ["2052-01-01", "0001-01-01"],
    "months": [f"2025-{month:02}" for month in range(1, 13)],
    "moments": [
        f"2025-03-{day:02}T{hour:02}:30+0{day // 20}:00" for day in (1, 2, 25) for hour in (0, 9, 23)
    ],
    "numbers": ["0", "1", "2", "3", "7", "2.5", "-4", "1e30"],
}
amounts = st.sampled_from(["", "0", "1", "1", "-1", "-1", "2", "-2", "0.5", "1e99", "x"])
rows = st.sampled_from(list(TIMES.values())).flatmap(
    lambda times: st.lists(
        st.tuples(
            st.sampled_from([*times, ""]),
            st.sampled_from(["A", "A", "A", "B", "Total", ""]),
            st.sampled_from(["in", "out", ""]),
            amounts,
            st.sampled_from(["", "0", "1", "2", "3", "-1"]),
        ),
        min_size=1,
        max_size=14,
    )
)
kinds = st.sampled_from(
    [
        {},
        {"outflow": ("qty",), "duplicates": "last"},
        {"demand": "qty"},
        {"demand": "qty", "level": ("balance",), "pool": "type"},
        {"demand": "qty", "in_stock": "balance", "covariate": ("balance",), "capacity": "balance"},
        {"movement": "qty"},
        {"movement": "qty", "issues": ("type=out",), "level": ("balance",)},
        {"movement": "qty", "receipts": ("type=in",), "max_age": "100y"},
    ]
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    rows,
    kinds,
    st.sampled_from([None, None, "1d", "1bd", "1w", "1mo", "0.5mo", "6h", "2", "0.5"]),
    st.booleans(),
)
def test_any_lines(rows, kind, step, is_counted):
    text = "date,sku,type,qty,balance\n" + "".join(",".join(row) + "\n" for row in rows)
    layout, notes = Layout(**kind, step=step), Notes()
    with (
        mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode()))),
        contextlib.suppress(InputError),
    ):
        history = open_history(["-"], layout, Dialect(), notes)
        if is_counted:
            history = history.with_on_hand({"A": 3}, notes)
        for panel in history.panels(notes):
            assert not (panel.level < 0).any()
            assert not set(panel.ids) & set(notes.failures)
            if layout.demand:
                assert panel.demand.shape == panel.level.shape
                assert np.isfinite(panel.demand).any(axis=1).all()
            else:
                assert np.isfinite(panel.level[:, -1] + panel.start).all()
            if layout.movement:
                assert not (panel.outflows["issues"] < 0).any()
