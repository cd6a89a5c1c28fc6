"""A header of two rows: headings that span several columns, over the name of each."""

from collections import Counter
from itertools import zip_longest

from gqcli.io.read.tables.dates import is_date


def under_headings(upper: list[str], lower: list[str], own: list[str]) -> list[str] | None:
    """Names such as "Closing Quantity" and "2025 Jan", if the lower row needs the upper to tell them apart.

    `own` is the one of the two rows that would be the header alone. Other columns keep its names.
    """
    cells = [[cell.strip() for cell in column] for column in zip_longest(upper, lower, own, fillvalue="")]
    headings: list[str] = []
    for above, _, _ in cells:
        headings.append(above or (headings[-1] if headings else ""))
    spans, repeats = Counter(headings), Counter(below for _, below, _ in cells)
    joined = {
        at: f"{heading} {below}"
        for at, (heading, (_, below, _)) in enumerate(zip(headings, cells, strict=True))
        if heading and below and (repeats[below] > 1 or (below.isalpha() and is_date(f"{heading} {below}")))
    }
    if len(set(joined.values())) < max(len(joined), 2) or all(spans[headings[at]] == 1 for at in joined):
        return None
    return [joined.get(at, name or above or below) for at, (above, below, name) in enumerate(cells)]
