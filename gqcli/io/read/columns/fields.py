"""The columns that the options ask for: the one that the history is of, and the fields beside it."""

from gqcli.data.layout import Layout
from gqcli.data.walls import wall_numbers
from gqcli.errors import UsageError
from gqcli.io.read.columns.numbers import LARGEST
from gqcli.io.read.tables.table import quoted

Field = tuple[str, str]
"""An option without its dashes, and the column that it named: ("inflow", "rain")."""

LABELLED = ("pool", "issues", "receipts", "unit")
"""The fields whose columns hold labels, not numbers."""


def subject_of(layout: Layout) -> str:
    """The option that says what the history is of: demand, movement or level."""
    return "demand" if layout.demand else "movement" if layout.movement else "level"


def fields_of(layout: Layout) -> list[Field]:
    """The columns to read beside the subject."""
    _check_kind(layout)
    numbers = wall_numbers(layout, LARGEST)
    single = {
        "net": layout.net,
        "capacity": layout.capacity,
        "threshold": layout.threshold,
        "in-stock": layout.in_stock,
        "pool": layout.pool,
    }
    repeated = {
        "level": () if subject_of(layout) == "level" else layout.level,
        "inflow": layout.inflow,
        "outflow": layout.outflow,
        "covariate": layout.covariate,
        "issues": tuple(types_of("issues", layout.issues)),
        "receipts": tuple(types_of("receipts", layout.receipts)),
    }
    if both := sorted(set(layout.inflow) & set(layout.outflow)):
        raise UsageError(f"The column {both[0]} cannot be both --inflow and --outflow.")
    fields = [(option, title) for option, titles in repeated.items() for title in dict.fromkeys(titles)]
    return fields + [(option, title) for option, title in single.items() if title and option not in numbers]


def types_of(option: str, texts: tuple[str, ...]) -> dict[str, list[str]]:
    """From each COL=VALUE,VALUE of --issues or --receipts, the values for each column."""
    types: dict[str, list[str]] = {}
    for text in texts:
        title, _, listed = text.partition("=")
        values = [value.strip() for value in listed.split(",") if value.strip()]
        if not title.strip() or not values:
            raise UsageError(f"--{option} {quoted(text)} needs a column and its values, as in Type=261,601.")
        # A label may itself hold a comma.
        types.setdefault(title.strip(), []).extend([*values, listed.strip()])
    return types


def _check_kind(layout: Layout) -> None:
    subject = subject_of(layout)
    if (layout.issues or layout.receipts) and not layout.movement:
        option = "issues" if layout.issues else "receipts"
        raise UsageError(f"--{option} sorts movements. Name the column of their amounts with --movement.")
    if subject == "level":
        return
    rivals = {"net": layout.net, "outflow": layout.outflow, "cumulative": layout.cumulative}
    rivals |= {"movement": layout.movement} if layout.demand else {"inflow": layout.inflow}
    for option in filter(rivals.get, rivals):
        raise UsageError(f"--{subject} and --{option} cannot be used together. Leave one out.")
    if len(layout.level) > 1:
        raise UsageError(f"With --{subject}, --level takes one column.")
