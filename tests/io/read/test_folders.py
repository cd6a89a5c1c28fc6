"""No file under a folder is missed in silence, and key=value folders are columns."""

import os
import shutil

import pandas as pd
import pytest

from gqcli.errors import InputError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links")

FRAME = pd.DataFrame(
    {"sku": ["0017"] * 2 + ["a/b c"] * 2, "date": ["2024-01-01", "2024-01-02"] * 2, "cases": [1, 2, 3, 4]}
)
LEVELS = {"0017": [1, 2], "a/b c": [3, 4]}


def levels(found):
    assert not found.warned
    return {name: one.level for name, one in found.series.items()}


@pytest.mark.parametrize("keys", [["sku"], ["date"], ["sku", "date"]])
def test_partitions_as_pandas_writes_them(read, tmp_path, keys):
    folder = tmp_path / "id=7" / "stock"
    FRAME.to_parquet(folder, partition_cols=keys)
    archive = shutil.make_archive(tmp_path / "packed", "zip", folder)
    for sources in ([folder], sorted(folder.iterdir()), sorted(folder.rglob("*.parquet")), [archive]):
        assert levels(read(sources)) == LEVELS


def test_a_key_can_be_part_of_the_id_or_of_the_time(read, tmp_path):
    frame = pd.DataFrame({"site": "north", "sku": "a", "year": 2024, "month": [1, 2], "level": [5, 4]})
    frame.to_parquet(tmp_path, partition_cols=["site", "year", "month"])
    found = read([tmp_path], series=("site", "sku"))
    assert (levels(found), found.step) == ({"north/a": [5, 4]}, "1mo")


@pytest.mark.parametrize("key", ["bucket=3", "date=2024-03-01", "dt=2024-03-01", "year=2024", "sku=other"])
def test_a_key_does_not_displace_a_column(read, save, tmp_path, key):
    save(FRAME.rename(columns={"date": "counted on"}).to_csv(index=False), f"{key}/part.csv")
    assert levels(read([tmp_path])) == LEVELS


def test_a_key_with_no_value_is_a_blank(read, tmp_path):
    FRAME.replace("0017", None).to_parquet(tmp_path, partition_cols=["sku"])
    assert list(read([tmp_path]).notes.failures) == ["(blank)"]


@posix
def test_links_are_followed_once(read, save, tmp_path):
    folder = save(FRAME[:2].to_csv(index=False), "stock/a.csv").parent
    (folder / "south").symlink_to(save(FRAME[2:].to_csv(index=False), "elsewhere/b.csv").parent)
    save("not, a table", "beside.csv")
    for name, target in {"again": "south", "here": ".", "up": ".."}.items():
        (folder / name).symlink_to(target)
    assert levels(read([folder], duplicates="sum")) == LEVELS
    (folder / "west").symlink_to(tmp_path / "unmounted")
    with pytest.raises(InputError, match="west: No such file"):
        read([folder])


def test_a_subfolder_that_cannot_be_read(read, save, tmp_path, monkeypatch):
    def scandir(path, real=os.scandir):
        if os.fspath(path).endswith(("locked", "lost+found")):
            raise PermissionError(13, "Permission denied", path)
        return real(path)

    save(FRAME.to_csv(index=False))
    (tmp_path / "lost+found").mkdir()
    monkeypatch.setattr(os, "scandir", scandir)
    assert levels(read([tmp_path])) == LEVELS
    (tmp_path / "locked").mkdir()
    with pytest.raises(InputError, match="locked: Permission denied"):
        read([tmp_path])
