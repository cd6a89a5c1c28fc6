import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gqcli
from benchmarks.stores import far_from_zero, long_table

FRAME = long_table(far_from_zero(2, 150)).set_axis(["unique_id", "ds", "y"], axis=1)
FRAME = FRAME.astype({"unique_id": str, "ds": "datetime64[us]"})


@pytest.mark.parametrize(
    ("name", "keywords", "options"),
    [
        (
            "forecast",
            {"horizon": "1w", "quantiles": [0.1, 0.9], "season": 7},
            "--horizon 1w --quantiles 0.1,0.9 --season 7",
        ),
        (
            "forecast",
            {"summary": True, "threshold": 50, "supply": "none"},
            "--summary --threshold 50 --supply none",
        ),
        ("fit", {"window": 20, "level": "y"}, "--window 20"),
        ("backtest", {"horizon": 4, "origins": 3}, "--horizon 4 --origins 3"),
    ],
)
def test_the_rows_are_the_commands(run, tmp_path, name, keywords, options):
    run(name, *options.split(), "-o", tmp_path / "rows.parquet", stdin=FRAME.to_csv(index=False))
    expected = pd.read_parquet(tmp_path / "rows.parquet")
    pd.testing.assert_frame_equal(getattr(gqcli, name)(FRAME, **keywords), expected, check_dtype=False)


def test_times_are_real_and_the_frame_is_untouched():
    frame = FRAME.copy()
    rows = gqcli.forecast(frame, pd.Timestamp("2023-06-02"))
    assert rows["time"].tolist() == pd.date_range("2023-05-31", "2023-06-02").tolist() * 2
    pd.testing.assert_frame_equal(frame, FRAME)


def test_a_failed_series_is_a_warning():
    frame = FRAME.assign(y=FRAME["y"].where(FRAME["unique_id"] == "sku000000", np.nan))
    with pytest.warns(UserWarning, match='failed: "sku000001"'):
        assert set(gqcli.forecast(frame)["series"]) == {"sku000000"}


def test_errors():
    with pytest.raises(gqcli.InputError, match="missing"):
        gqcli.forecast(FRAME, level="missing")
    with pytest.raises(TypeError, match="levle"):
        gqcli.forecast(FRAME, levle="y")


def test_exports_exist_and_import_is_cheap():
    assert all(hasattr(gqcli, name) for name in gqcli.__all__)
    assert (
        subprocess.run(
            [sys.executable, "-c", "import gqcli, sys; sys.exit('numpy' in sys.modules)"]
        ).returncode
        == 0
    )
