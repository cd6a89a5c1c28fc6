"""The fields of a history beside its level."""

from gqcli.data.layout import Layout
from gqcli.data.walls import wall_numbers
from gqcli.errors import UsageError
from gqcli.io.read.columns.numbers import LARGEST
from gqcli.io.read.columns.roles import Field


def fields_of(layout: Layout) -> list[Field]:
    """The columns to read beside the level."""
    numbers = wall_numbers(layout, LARGEST)
    single = {"net": layout.net, "capacity": layout.capacity, "threshold": layout.threshold}
    repeated = {"inflow": layout.inflow, "outflow": layout.outflow, "covariate": layout.covariate}
    if both := sorted(set(layout.inflow) & set(layout.outflow)):
        raise UsageError(f"The column {both[0]} cannot be both --inflow and --outflow.")
    fields = [(option, title) for option, titles in repeated.items() for title in dict.fromkeys(titles)]
    return fields + [(option, title) for option, title in single.items() if title and option not in numbers]
