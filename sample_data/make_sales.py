"""Write sales.csv, items.csv and open_orders.csv, all synthetic. Run: python sample_data/make_sales.py"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

HERE = Path(__file__).parent
DAYS = pd.date_range("2023-10-02", "2025-11-29")
WEEK = np.array([1.3, 0.9, 0.85, 1.05, 1.3, 0.6, 0.0])
"""Monday first. The shop is shut on Sundays."""


class Item(NamedTuple):
    """Has `lines` order lines on a usual day, each of about `size` units, from the day `since`."""

    sku: str
    description: str
    supplier: str
    on_hand: int
    lead_time: int
    pack: int
    moq: int | None
    unit_cost: float
    lines: float
    size: float
    december: float = 1.0
    since: pd.Timestamp = DAYS[0]


ROASTERS, PANTRY, PAPER = "Example Roasters", "Example Pantry", "Example Paper"
ITEMS = (
    Item("beans-1kg", "Espresso beans, 1 kg", ROASTERS, 190, 7, 6, 60, 11.80, lines=2.4, size=9),
    Item("burr-set", "Grinder burrs, pair", ROASTERS, 9, 21, 1, None, 38.00, lines=0.06, size=4),
    Item("cocoa-1kg", "Drinking chocolate, 1 kg", PANTRY, 85, 5, 6, None, 7.40, lines=1.0, size=4),
    Item("cups-12oz", "Paper cups, sleeve of 50", PAPER, 420, 14, 20, 200, 3.10, lines=2.0, size=16),
    Item("decaf-1kg", "Decaf beans, 1 kg", ROASTERS, 34, 7, 6, None, 13.20, lines=0.9, size=3),
    Item("lids-12oz", "Cup lids, sleeve of 50", PAPER, 1400, 14, 20, 200, 1.45, lines=1.5, size=16),
    Item("matcha-100g", "Matcha, 100 g", PANTRY, 30, 10, 10, None, 9.60, lines=1.0, size=2,
         since=pd.Timestamp("2025-10-27")),
    Item("oat-milk", "Oat milk, 1 l", PANTRY, 70, 3, 12, 120, 1.15, lines=2.4, size=18),
    Item("sugar-sticks", "Sugar sticks, box of 500", PANTRY, 160, 5, 4, None, 4.90, lines=1.0, size=3),
    Item("syrup-ginger", "Gingerbread syrup, 1 l", PANTRY, 45, 5, 6, None, 5.75, lines=0.6, size=3,
         december=5),
)  # fmt: skip
OPEN_ORDERS = (("2025-12-02", "beans-1kg", 120), ("2025-12-08", "cups-12oz", 200))


def order_lines(item: Item, rng: Generator) -> pd.DataFrame:
    drift = np.exp(rng.normal(0, 0.004, len(DAYS)).cumsum())
    peak = np.where((DAYS.month == 12) & (DAYS.day <= 23), item.december, 1)
    rate = item.lines * WEEK[DAYS.day_of_week] * drift * peak * (item.since <= DAYS)
    dates = DAYS.repeat(rng.poisson(rate))
    quantities = 1 + rng.poisson((item.size - 1) * rng.gamma(4, 1 / 4, len(dates)))
    return pd.DataFrame({"date": dates, "sku": item.sku, "quantity": quantities})


def main() -> None:
    rng = np.random.default_rng(11)
    sales = pd.concat(order_lines(item, rng) for item in ITEMS)
    items = pd.DataFrame(ITEMS).loc[:, :"unit_cost"].astype({"moq": "Int64"})
    tables = {
        "sales": sales.sort_values("date", kind="stable"),
        "items": items.rename(columns={"lead_time": "lead_time_days"}),
        "open_orders": pd.DataFrame(OPEN_ORDERS, columns=["date", "sku", "quantity"]),
    }
    for name, table in tables.items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n", float_format="%.2f")


if __name__ == "__main__":
    main()
