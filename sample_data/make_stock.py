"""Write stock.csv, orders.csv and reservoir.csv, all synthetic. Run: python sample_data/make_stock.py"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

HERE = Path(__file__).parent
WEEK = np.array([0.85, 0.8, 0.9, 1.0, 1.25, 1.45, 0.75])


class Item(NamedTuple):
    """Sells `rate` a day, and is ordered at `point` or, with `every`, on a calendar up to `size`."""

    sku: str
    rate: float
    lead: int
    size: int
    point: int = 0
    every: int = 0


ITEMS = (
    Item("coffee-1kg", rate=24, lead=6, size=480, point=170),
    Item("descaler", rate=0.8, lead=10, size=36, point=12),
    Item("filters-100", rate=9, lead=9, size=300, point=120),
    Item("green-tea", rate=5, lead=5, size=240, point=60),
    Item("oat-milk", rate=42, lead=2, size=450, every=7),
    Item("paper-cups", rate=130, lead=4, size=3000, every=14),
    Item("sugar-sticks", rate=16, lead=12, size=400, point=190),
    Item("syrup-vanilla", rate=3, lead=7, size=72, point=26),
)


def run_item(item: Item, days: pd.DatetimeIndex, rng: Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An item's daily rows, and its orders that are still open after the last day."""
    rate = item.rate * WEEK[days.day_of_week] * np.exp(rng.normal(0, 0.008, len(days)).cumsum())
    wanted = rng.poisson(rate * rng.gamma(16, 1 / 16, len(days)))
    on_hand, rows = int(0.7 * item.size), []
    open_orders: dict[int, int] = {}
    for day, asked in enumerate(wanted):
        on_hand += open_orders.pop(day, 0)
        sold = min(on_hand, asked)
        on_hand -= sold
        rows.append((days[day], item.sku, on_hand, sold))
        if item.every and day % item.every == item.every - 1:
            open_orders[day + item.lead] = item.size - on_hand
        elif not item.every and not open_orders and on_hand <= item.point:
            open_orders[day + item.lead + rng.integers(0, 3)] = item.size
    due = [(days[0] + pd.Timedelta(days=day), item.sku, amount) for day, amount in open_orders.items()]
    return (
        pd.DataFrame(rows, columns=["date", "sku", "on_hand", "sold"]),
        pd.DataFrame(due, columns=["date", "sku", "quantity"]),
    )


def reservoir(days: pd.DatetimeIndex, rng: Generator) -> pd.DataFrame:
    """Winter rain runs off into a reservoir that is drawn down in summer. Volumes are megalitres."""
    winter = (1 + np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 20) / 365.25)) / 2
    rain = np.round((rng.random(len(days)) < 0.1 + 0.45 * winter) * rng.gamma(0.9, 7, len(days)), 1)
    level, catchment, rows = 5200.0, 300.0, []
    for day, wet, fell in zip(days, winter, rain, strict=True):
        catchment += fell * (8 + 16 * wet)
        inflow = round(0.12 * catchment + 3, 1)
        catchment *= 0.88
        outflow = round((68 - 38 * wet) * (level / 6000) ** 0.7 * rng.lognormal(0, 0.08), 1)
        level = round(level + inflow - outflow, 1)
        rows.append((day, level, inflow, outflow, fell))
    return pd.DataFrame(rows, columns=["date", "level", "inflow", "outflow", "rain"])


def main() -> None:
    rng = np.random.default_rng(7)
    days = pd.date_range("2024-09-23", "2025-06-29")
    stock, orders = zip(*(run_item(item, days, rng) for item in ITEMS), strict=True)
    tables = {
        "stock": pd.concat(stock),
        "orders": pd.concat([table for table in orders if len(table)]).sort_values(["date", "sku"]),
        "reservoir": reservoir(pd.date_range("2021-07-01", days[-1]), rng),
    }
    for name, table in tables.items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
