"""The columns of a forecast: the questions that are put to an Outlook."""

from dataclasses import dataclass

import numpy as np

from gqcli.arrays import Floats
from gqcli.errors import UsageError
from gqcli.forecasting.outlook.protocol import Outlook

QUANTILES = (0.05, 0.5, 0.95)
MOST_QUANTILES = 1000

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Questions:
    """What is asked about each series. No `quantiles` means the usual three, or none in a summary."""

    quantiles: tuple[float, ...] = ()
    explain: bool = False
    summary: bool = False
    risk: float = 0.05

    def __post_init__(self) -> None:
        check_chance("--risk", self.risk)
        for chance in self.quantiles:
            check_chance("--quantiles", chance)
        if len(self.quantiles) > MOST_QUANTILES:
            raise UsageError(f"--quantiles takes at most {MOST_QUANTILES:,} values.")

    @property
    def chances(self) -> Floats:
        """The chances of the quantile columns, rising."""
        return np.unique(np.array(self.quantiles or (() if self.summary else QUANTILES), np.float64))


def check_chance(option: str, chance: float) -> None:
    """Refuse what is not strictly between 0 and 1, with the likely meaning of a percentage."""
    if not 0 < chance < 1:
        guess = f" For {chance:g}%, pass {chance / 100:g}." if 1 < chance < 100 else ""
        raise UsageError(f"{option} {chance:g}: a chance must be above 0 and below 1.{guess}")


def step_columns(
    outlook: Outlook, questions: Questions, threshold: Floats | None = None, capacity: Floats | None = None
) -> Columns:
    """(series x horizon) arrays, in the order in which they are written."""
    columns = {} if questions.summary else {"mean": outlook.mean()}
    chances = questions.chances
    if len(chances):
        quantiles = outlook.quantiles(chances)
        columns |= {f"q{chance!r}": quantiles[..., at] for at, chance in enumerate(chances.tolist())}
    columns |= {"p_empty": outlook.p_empty(), "lost": outlook.lost()}
    if threshold is not None:
        if not questions.summary:
            columns["p_below"] = outlook.p_below(threshold)
        columns["p_reach"] = outlook.p_reach(threshold)
    if capacity is not None:
        columns |= {"p_full": outlook.p_full(), "spilled": outlook.spilled()}
    if questions.explain:
        columns |= dict(zip(("alpha", "beta", "drift"), outlook.parameters(), strict=True))
    return columns
