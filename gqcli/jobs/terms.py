"""The terms on which a block of items is bought, from the items file and the options."""

from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.clock import NumberClock
from gqcli.data.duration import DAY, Duration, parse_duration
from gqcli.data.horizon import usual_steps_in
from gqcli.data.items import Items
from gqcli.data.layout import Dialect, Layout
from gqcli.data.notes import Notes
from gqcli.data.panel import Panel
from gqcli.data.terms import Defaults
from gqcli.errors import UsageError
from gqcli.forecasting.ordering.purchase import FILL_RATE, Buying
from gqcli.forecasting.rowwise import some
from gqcli.jobs.stocks import ALL, Sides
from gqcli.limits import ORDER_STEPS
from gqcli.options.demand import DemandOptions, TermOptions


@dataclass(frozen=True)
class Contract:
    items: Items
    defaults: Defaults
    review: float | Duration
    backorders: bool
    whole_steps: bool = False
    """Whether reviews and deliveries can only fall between steps, as in a replay."""

    def only(self, block: Panel) -> "Contract":
        return replace(self, items=self.items.only(block.ids.tolist()))

    def review_steps(self, block: Panel) -> float:
        steps = self.review
        if isinstance(steps, Duration):
            if isinstance(block.clock, NumberClock):
                raise UsageError(
                    "--review is a duration, but the history's times are plain numbers. Give steps."
                )
            steps = round(usual_steps_in(block.clock, steps), 6)
        return float(max(1, round(steps))) if self.whole_steps else steps

    def buying(self, block: Panel, notes: Notes) -> tuple[Buying, Mask]:
        """The terms of the items that have enough to go by, and which those are. The others have failed."""
        terms = self.items.terms(block, self.defaults)
        if self.whole_steps:
            terms = replace(terms, lead_time=np.ceil(terms.lead_time))
        varies = np.nan_to_num(terms.lead_time_sd) > 0
        buying = Buying(
            terms, np.full(len(block), self.review_steps(block)), np.full(len(block), self.backorders)
        )
        faults = {
            "no lead time is known. Give it one in --items, or pass --lead-time.": np.isnan(terms.lead_time),
            "a lead time of 0 cannot vary. Check lead_time_sd.": varies & (terms.lead_time == 0),
        }
        sound = ~np.any(list(faults.values()), axis=0)
        far = np.zeros(len(block), bool)
        far[sound] = some(buying, np.flatnonzero(sound)).steps() > ORDER_STEPS
        faults[
            f"its order looks over {ORDER_STEPS:,} steps ahead. Check the lead time, or use a longer --step."
        ] = far
        for reason, failed in faults.items():
            for name in block.ids[failed]:
                notes.fail(name, reason)
        sound &= ~far
        half = (
            sound
            & (np.isnan(terms.holding_cost) != np.isnan(terms.shortage_cost))
            & np.isnan(terms.fill_rate)
        )
        if half.any():
            message = f"only one of the two costs is known, so the order is for a fill rate of {FILL_RATE}."
            notes.warn(message, *block.ids[half])
        free = sound & (terms.shortage_cost == 0) & ~np.isnan(terms.holding_cost) & np.isnan(terms.fill_rate)
        if free.any():
            message = "shortage_cost is 0, so nothing is worth ordering. Leave it blank if it is not known."
            notes.warn(message, *block.ids[free])
        self._doubt_lead_times(block, np.where(sound, terms.lead_time, 0), notes)
        return some(buying, np.flatnonzero(sound)), sound

    def _doubt_lead_times(self, block: Panel, steps: Floats, notes: Notes) -> None:
        """Item lists count days, so a bare 30 beside monthly sales is seldom meant as 30 steps."""
        has_unit = self.defaults.measure("lead_time")[1] or any(self.items.units.get("lead_time", ()))
        if has_unit or isinstance(block.clock, NumberClock) or steps.max(initial=0) <= 12:
            return
        daily = usual_steps_in(block.clock, Duration(micros=DAY))
        if daily < 1 / 2 and (long := steps > 366 * daily).any():
            notes.warn(
                f"the lead time has no unit, so it counts steps of {block.clock.label}, and is over a year. "
                "Write it as 30d, or head its column lead_time_days.",
                *block.ids[long],
            )


def read_terms(
    known: DemandOptions, options: TermOptions, layout: Layout, dialect: Dialect, notes: Notes
) -> tuple[Sides, Contract]:
    """Read the files that an order needs beside the history."""
    terms = {name: value for name, value in vars(options).items() if name != "review"}
    review = _review(options.review)
    sides = Sides.read(known, layout, dialect, notes, ALL, **terms)
    if sides.defaults.lead_time is None and not sides.items.has("lead_time"):
        raise UsageError("no lead time is known. Pass --lead-time, or --items with a lead_time column.")
    return sides, Contract(sides.items, sides.defaults, review, layout.backorders)


def _review(text: str | None) -> float | Duration:
    if text is None:
        return 1.0
    try:
        review: float | Duration | None = float(text) if 0 < float(text) <= ORDER_STEPS else None
    except ValueError:
        review = parse_duration("--review", text)
    if review is None:
        raise UsageError(
            f'--review "{text[:40]}" is not a number of steps above 0 and up to {ORDER_STEPS:,}, '
            "or a duration such as 1w."
        )
    return review
