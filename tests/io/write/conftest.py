"""A small history whose ids would trouble each format."""

import pandas as pd
import pytest

IDS = [
    "0017",
    "=1+1",
    "<img src=x onerror=document.title=1>",
    "</td></script><script>document.title=1</script>",
    'a"b\\c & {{7*7}}',
    "<r>倉</r>",
]


@pytest.fixture
def ids():
    return IDS


@pytest.fixture
def stock(tmp_path):
    """stock(levels by id) -> a file. Each falls by 4 and 6 a day in turn, to its level on 2025-03-10."""

    def stock(levels=None, broken=()):
        levels = levels or dict(zip(IDS, (20, 9000, 45, 700, 1200, 95), strict=True))
        days = pd.date_range(end="2025-03-10", periods=41).strftime("%Y-%m-%d")
        rows = [
            (day, name, "many" if name in broken and at == 9 else last + 5 * (40 - at) + at % 2)
            for name, last in levels.items()
            for at, day in enumerate(days)
        ]
        pd.DataFrame(rows, columns=["date", "sku", "level"]).to_csv(tmp_path / "stock.csv", index=False)
        return tmp_path / "stock.csv"

    return stock


@pytest.fixture
def shop(tmp_path):
    """The words after `order`. Items sell 5 a day; the first is short, and the last has no stock figure."""
    days = pd.date_range(end="2025-03-10", periods=90).strftime("%Y-%m-%d")
    sales = [(day, name, 4 + 2 * (at % 2)) for name in IDS[:4] for at, day in enumerate(days)]
    pd.DataFrame(sales, columns=["date", "sku", "sold"]).to_csv(tmp_path / "sales.csv", index=False)
    items = {"sku": IDS[:4], "on_hand": [4, 30, 900, None], "unit_cost": [2, 0.5, 1, 1]}
    items |= {"description": "<b>bold</b>", "supplier": ["<i>Mill</i>", "Dairy", "Dairy", "Dairy"]}
    pd.DataFrame(items).to_csv(tmp_path / "items.csv", index=False)
    return [
        tmp_path / "sales.csv",
        "--demand",
        "sold",
        "--items",
        tmp_path / "items.csv",
        "--lead-time",
        3,
        "--review",
        7,
    ]
