import io

import numpy as np
import pandas as pd
import pytest
from rich.cells import cell_len

from gqcli.io.write.table import chance, rounded, write_table


def table(rows):
    stream = io.BytesIO()
    write_table(rows, stream)
    return stream.getvalue().decode()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (408359.37, "408,359"),
        (12.34567, "12.35"),
        (7.0, "7"),
        (0.5, "0.5000"),
        (1.23456e-9, "1.235e-09"),
        (np.nan, ""),
    ],
)
def test_rounding(value, text):
    assert rounded(value) == text


def test_a_chance_is_never_rounded_to_certainty():
    assert [chance(p) for p in (0, 1e-30, 2e-6, 0.25, 0.9999, 1)] == [
        "0",
        "<1e-9",
        "2e-06",
        "0.250",
        ">0.999",
        "1",
    ]


@pytest.mark.parametrize("steps", [1, 3])
def test_a_wide_table_fits_and_keeps_every_number(steps):
    numbers = 10**12 + np.arange(2 * steps * 15).reshape(-1, 15)
    rows = pd.DataFrame(numbers, columns=[f"q{at}" for at in range(15)])
    rows.insert(0, "time", "2024-01-01T10:00:00+01:00")
    rows.insert(0, "series", np.repeat(["倉庫" * 30, "x" * 200], steps))
    text = table(rows)
    assert max(map(cell_len, text.splitlines())) <= 80
    assert all(f"{number:,}" in text for number in numbers.ravel())


def test_ids_are_neither_markup_nor_commands():
    text = table(pd.DataFrame({"series": ["[red]x[/blue]", ":smile:", "a\x1b[2J\u202e"], "level": 1}))
    assert all(name in text for name in ("[red]x[/blue]", ":smile:", r"a\x1b[2J\u202e"))
    assert "\x1b" not in text


def test_a_long_table_shows_its_start():
    text = table(pd.DataFrame({"level": np.arange(300_000)}))
    assert len(text.splitlines()) < 70
    assert "of 300,000 rows" in text
