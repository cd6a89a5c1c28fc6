"""The order in which series are written."""

import re
from collections.abc import Iterable

import numpy as np

from gqcli.arrays import Ints

_DIGITS = re.compile(r"[0-9]+")


def rows_order(ids: Iterable[str]) -> Ints:
    """The indices that sort ids as a person would: sku2 before sku10. Equal ids keep their order."""
    names = list(ids)
    ranks = {name: rank for rank, name in enumerate(sorted(set(names), key=_natural))}
    return np.argsort(np.array([ranks[name] for name in names], dtype=np.int64), kind="stable")


def _natural(name: str) -> tuple[str, str]:
    return _DIGITS.sub(lambda digits: digits[0].zfill(24), name.casefold()), name
