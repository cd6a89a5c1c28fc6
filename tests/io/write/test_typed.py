import io

import pandas as pd
import pytest

from gqcli.io.write.typed import with_types, write_parquet


@pytest.mark.parametrize(
    ("texts", "zone"),
    [
        (["2024-03-30", "2024-03-31"], "None"),
        (["2024-03-31T00:00:00+01:00", "2024-03-31T01:00:00+01:00"], "UTC+01:00"),
        (["2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"], "UTC"),
    ],
)
def test_times_become_real(texts, zone):
    times = with_types(pd.DataFrame({"time": pd.Categorical([*texts, None])}))["time"]
    assert times[:2].tolist() == [pd.Timestamp(text) for text in texts]
    assert pd.isna(times[2])
    assert str(times.dt.tz) == zone


def test_parquet_keeps_ids_as_they_are():
    ids, stream = ["=1+1", "2024-01-01", "0017"], io.BytesIO()
    write_parquet(pd.DataFrame({"series": pd.Categorical(ids), "time": [1.0, 2.0, 3.0]}), stream)
    assert pd.read_parquet(stream).to_dict("list") == {"series": ids, "time": [1, 2, 3]}
