"""An order list for a person: what to buy from each supplier, and what will not wait for it."""

from typing import BinaryIO

import pandas as pd

from gqcli.io.write.text import printable, some

SHOWN = ("series", "order", "arrives", "on_hand", "p_empty", "cost", "description")
NAMED = 3


def write_order_list(rows: pd.DataFrame, stream: BinaryIO, at_risk: list[str]) -> None:
    from gqcli.io.write.table import MOST_ROWS, write_table  # A run that writes CSV never loads rich.

    buying = rows[rows["order"] > 0]
    if len(buying) > MOST_ROWS:
        write_table(buying.filter(SHOWN), stream)
    else:
        suppliers = buying["supplier"].astype(str) if "supplier" in rows else pd.Series("", buying.index)
        for at, (supplier, own) in enumerate(buying.groupby(suppliers, sort=False)):
            heading = f"{printable(str(supplier)) or 'No supplier'}: {_total(own)}\n" * ("supplier" in rows)
            stream.write(("\n" * (at > 0) + heading).encode())
            write_table(own.filter(SHOWN), stream)
    lines = [f"\nOrder today: {_total(buying)}." if len(buying) else "Nothing to order today."]
    if len(buying) and (rest := rows["series"][rows["order"] == 0].tolist()):
        lines.append(f"Not today: {some(rest, NAMED)}.")
    if at_risk:
        lines.append(f"May run out before it can arrive: {some(at_risk, NAMED)}.")
    stream.write("".join(f"{line}\n" for line in lines).encode())


def _total(rows: pd.DataFrame) -> str:
    count = f"{len(rows):,} item{'s' * (len(rows) != 1)}"
    if "cost" not in rows:
        return count
    return f"{count} for {'at least ' * bool(rows['cost'].isna().any())}{rows['cost'].sum():,.2f}"
