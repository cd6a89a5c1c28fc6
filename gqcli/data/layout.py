"""How to read a file, and which of its columns mean what. None leaves a choice to the reader."""

from dataclasses import dataclass

CELLS = "cells"
"""In place of a column's name: the cells under the dates that run across a table."""


@dataclass(frozen=True)
class Dialect:
    """Overrides for an ambiguous file."""

    date_format: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    is_list: bool = False
    """Whether the rows are separate things, such as items, so that none need look like those above it."""


@dataclass(frozen=True)
class Layout:
    """The columns of a history. `capacity` and `threshold` are each a number or a column's name."""

    time: str | None = None
    level: tuple[str, ...] = ()
    series: tuple[str, ...] = ()
    inflow: tuple[str, ...] = ()
    outflow: tuple[str, ...] = ()
    net: str | None = None
    covariate: tuple[str, ...] = ()
    step: str | None = None
    duplicates: str | None = None
    capacity: str | None = None
    threshold: str | None = None
    demand: str | None = None
    """A column of amounts sold, or `CELLS`."""
    in_stock: str | None = None
    backorders: bool = False
    """Whether a level may be negative."""
    pool: str | None = None
    """A column that gives each series the name of its pool."""
    movement: str | None = None
    issues: tuple[str, ...] = ()
    receipts: tuple[str, ...] = ()
    """Like `issues`, each is COL=VALUE,VALUE."""
    max_age: str | None = None
    cumulative: tuple[str, ...] = ()
    """Those of the covariates that are running totals."""
    paths_net: bool = False
    """Whether the paths of `simulate queue` give their own net input, if no option says what it is."""
