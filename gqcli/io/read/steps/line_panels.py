"""From lines to Panels: sales, movements and ledgers, added up on the steps of their file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gqcli.arrays import Floats, Mask
from gqcli.data.layout import CELLS
from gqcli.data.panel import Panel
from gqcli.errors import InputError
from gqcli.io.read.series.balances import Balances
from gqcli.io.read.series.cleaning import Cleaner, too_many_negative
from gqcli.io.read.series.movements import MovementTypes, Moves
from gqcli.io.read.series.rows import Rows, in_order, merge_repeats
from gqcli.io.read.series.survey import Survey
from gqcli.io.read.steps.doubtful_sales import are_doubled, are_running_totals
from gqcli.io.read.steps.file_steps import FileSteps
from gqcli.io.read.steps.grid import check_span
from gqcli.io.read.steps.tally import Tally, held, tallies

_NEED_ORDER = {"level", "capacity", "threshold", "pool"}
"""The fields of which the last value counts."""


@dataclass(frozen=True)
class LinePanels:
    cleaner: Cleaner
    steps: FileSteps
    survey: Survey
    types: MovementTypes | None
    on_hand: Floats | None
    """For each series of the file."""

    def panels(self, rows: Rows) -> Iterator[Panel]:
        rows = self._checked(rows)
        if len(rows):
            back = np.maximum(self.steps.back[rows.codes], -1)
            yield from filter(len, map(self._panel, tallies(rows, back)))

    def _checked(self, rows: Rows) -> Rows:
        cleaner, found = self.cleaner, self.cleaner.found
        rule = None if cleaner.layout.duplicates == "sum" else cleaner.layout.duplicates
        rows = self._within_reach(cleaner.readable(rows))
        if cleaner.ledger:
            return cleaner.clean(rows)
        if len(rows) and (rule or any(option in _NEED_ORDER for option, _ in found.fields)):
            rows, has_repeats = in_order(rows)
            rows = merge_repeats(rows, rule)[0] if rule and has_repeats else rows
            rows = cleaner.walled(rows)
        if len(rows) and (at := found.place_of("level")) is not None:
            rows = cleaner.not_negative(self._with_closing_levels(rows, at), at)
        return rows

    def _with_closing_levels(self, rows: Rows, at: int) -> Rows:
        """Of the rows of one time, only the last keeps its level."""
        balances = Balances(rows, rows.values[at])
        if self.types:
            closing = balances.closing(self.types.moves(rows.values).change)
        else:
            closing = balances.closing(0 - np.nan_to_num(self._sold(rows)), search=False)
        level = np.full(len(rows), np.nan)
        level[closing] = rows.values[at][closing]
        return rows.with_value(at, level)

    def _sold(self, rows: Rows) -> Floats:
        """A file may write all its sales as negative amounts."""
        return 0 - rows.values[0] if self.survey.negative > self.survey.positive else rows.values[0]

    def _within_reach(self, rows: Rows) -> Rows:
        """Without the series that one wrong date would stretch over years of nothing."""
        steps, cleaner = self.steps, self.cleaner
        if not len(rows):
            return rows
        end = steps.clock.text(steps.last[None])[0]
        if steps.stray.any():
            rows = cleaner.failing(
                rows,
                np.flatnonzero(steps.stray[rows.codes]),
                lambda row: (
                    f"{cleaner.dated(rows, row)} is long after the other rows, which end on {end}. "
                    "Correct the date."
                ),
            )
        try:
            check_span(steps.back.max() + 1, 1, steps.last[None], steps.clock)
        except InputError:
            return self._within_limit(rows) if len(rows) else rows
        return rows

    def _within_limit(self, rows: Rows) -> Rows:
        steps, bounds, failed = self.steps, rows.bounds(), []
        backs = np.maximum.reduceat(steps.back[rows.codes], bounds[:-1])
        for series, back, count in zip(rows.series[bounds[:-1]], backs, np.diff(bounds), strict=True):
            try:
                check_span(back + 1, count, steps.clock.shift(steps.last, np.array([-back, 0])), steps.clock)
            except InputError as error:
                self.cleaner.fail(series, f"{self.cleaner.found.name}: {error}")
                failed.append(series)
        return rows.without(np.array(failed))

    def _panel(self, tally: Tally) -> Panel:
        """Every array has the column for the unfinished step until the end."""
        found, values = self.cleaner.found, tally.rows.values

        def named(option: str) -> dict[str, Floats]:
            return {title: values[at] for at, (kind, title) in enumerate(found.fields, 1) if kind == option}

        def latest(option: str, default: float) -> Floats | None:
            return next((tally.latest(column, default) for column in named(option).values()), None)

        for units in named("unit").values():
            self._doubt_units(tally, units)
        pools = latest("pool", 0)
        answers = next(iter(named("in-stock").values()), None)
        panel = Panel(
            ids=np.array([self.cleaner.ids[code] for code in tally.series.tolist()], dtype=object),
            clock=self.steps.clock,
            last=np.full(tally.shape[0], self.steps.last),
            level=np.full(tally.shape, np.nan),
            inflows={title: tally.sums(column) for title, column in named("inflow").items()},
            outflows={title: tally.sums(column) for title, column in named("outflow").items()},
            covariates={title: tally.means(column) for title, column in named("covariate").items()},
            capacity=latest("capacity", np.inf),
            threshold=latest("threshold", np.nan),
            in_stock=None if answers is None else np.floor(tally.means(answers)),
            pools=None if pools is None else found.labels.named(pools),
            on_hand=None if self.on_hand is None else self.on_hand[tally.series],
            period=self.steps.period,
        )
        if (at := found.place_of("level")) is not None:
            panel = self._with_levels(panel, tally, values[at])
        if self.types:
            panel, is_good = self._with_moves(panel, tally, self.types.moves(values))
        elif found.subject == "demand":
            panel, is_good = self._with_sales(panel, tally)
        else:
            is_good = np.ones(len(panel), dtype=bool)
        panel = self._to_last_whole_step(panel, tally)
        return panel if is_good.all() else panel.select(is_good)

    def _doubt_units(self, tally: Tally, units: Floats) -> None:
        is_mixed = np.fmax.reduceat(units, tally.bounds[:-1]) > np.fmin.reduceat(units, tally.bounds[:-1])
        if mixed := [self.cleaner.ids[code] for code in tally.series[is_mixed].tolist()]:
            self.cleaner.notes.warn(
                "the lines are in several units, and were added as they stand. Export them in one.", *mixed
            )

    def _with_levels(self, panel: Panel, tally: Tally, levels: Floats) -> Panel:
        """A level holds until the next row. Beside dates across the columns, it is today's."""
        if self.cleaner.layout.demand == CELLS and self.cleaner.found.is_wide:
            level = np.full(tally.shape, np.nan)
            level[:, -2:] = tally.latest(levels)[:, None]
            return replace(panel, level=level)
        closing = tally.closing(levels)
        level = held(closing)
        level[:, :-2][(tally.has_row & np.isnan(closing))[:, :-2]] = np.nan
        return replace(panel, level=level)

    def _with_sales(self, panel: Panel, tally: Tally) -> tuple[Panel, Mask]:
        survey, amounts = self.survey, self._sold(tally.rows)
        demand = tally.sums(amounts)
        blank = np.isnan(amounts)
        begun = np.logical_or.accumulate(tally.has(~blank) if blank.any() else tally.has_row, axis=1)
        is_good = begun[:, -1].copy()
        if self.cleaner.found.is_wide:
            # A pivot table leaves a cell blank where nothing was sold, and so never has a zero.
            is_zero = np.isnan(demand) & (~is_good[:, None] | (not survey.has_zeros))
            demand[is_zero], begun[~is_good], is_good[:] = 0, True, True
        for code in tally.series[~is_good].tolist():
            self.cleaner.fail(code, f"{self.cleaner.found.name}: every amount is blank. Check --demand.")
        demand[~begun] = np.nan
        # An item that first sold in the unfinished step has sold at least that much.
        demand[:, -2] = np.where(begun[:, -2], demand[:, -2], demand[:, -1])
        doubts = {
            "rows are repeated exactly over a stretch, and were added. If two exports overlap, "
            "pass --duplicates first; if not, --duplicates sum.": are_doubled(tally, amounts)
            & (self.cleaner.layout.duplicates is None),
            "the sales only rise, as a running total does, but were read as each step's own. "
            "Check --demand.": are_running_totals(demand[:, :-1]),
        }
        for doubt, series in doubts.items():
            if series.any():
                self.cleaner.notes.warn(doubt, *panel.ids[series])
        return replace(panel, demand=demand), is_good

    def _with_moves(self, panel: Panel, tally: Tally, moves: Moves) -> tuple[Panel, Mask]:
        """A reversal comes off the issues or the receipts of its own step, as far as they go."""
        issues = np.maximum(tally.sums(np.where(moves.is_issue, 0 - moves.change, 0)), 0)
        receipts = np.maximum(tally.sums(np.where(moves.is_receipt, moves.change, 0)), 0)
        panel = replace(panel, outflows={"issues": issues}, inflows={"receipts": receipts})
        if self.cleaner.found.place_of("level") is not None:
            is_good = ~np.isnan(panel.level[:, -1])
            for code in tally.series[~is_good].tolist():
                self.cleaner.fail(code, f"{self.cleaner.found.name}: every level is blank. Check --level.")
            return panel, is_good
        if (has_blank := tally.has(np.isnan(tally.rows.values[0])).any(axis=1)).any():
            self.cleaner.notes.warn("movements with no amount were left out.", *panel.ids[has_blank])
        level = np.cumsum(tally.sums(moves.change), axis=1)
        is_anchored = np.zeros(len(panel), dtype=bool) if panel.on_hand is None else ~np.isnan(panel.on_hand)
        if panel.on_hand is not None:
            level += np.where(is_anchored, panel.on_hand - level[:, -1], 0)[:, None]
        level = _without_dust(level)
        level[~np.logical_or.accumulate(tally.has_row, axis=1)] = np.nan
        if self.cleaner.layout.backorders:
            return replace(panel, level=level), np.ones(len(panel), dtype=bool)
        return self._not_negative(replace(panel, level=level), tally, is_anchored)

    def _not_negative(self, panel: Panel, tally: Tally, is_anchored: Mask) -> tuple[Panel, Mask]:
        """Movements that add up to less than nothing are not all the movements."""
        level, notes, name = panel.level, self.cleaner.notes, self.cleaner.found.name
        negative = level < 0
        counts, known = negative.sum(axis=1), np.isfinite(level).sum(axis=1)
        is_bad = ~is_anchored & (too_many_negative(counts, known) | negative[:, -1])
        remedy = "Give today's stock as on_hand in --items, or pass --backorders if that much was owed."
        for code in tally.series[is_bad].tolist():
            self.cleaner.fail(
                code, f"{name}: the movements add up to less than 0, as if with no opening stock. {remedy}"
            )
        if (few := ~is_anchored & ~is_bad & (counts > 0)).any():
            notes.warn(f"the movements add up to less than 0 at times, read as 0. {remedy}", *panel.ids[few])
        if (unsound := is_anchored & too_many_negative(counts, known)).any():
            notes.warn(
                "more came in than went out or is on hand, so some issues may be missing.",
                *panel.ids[unsound],
            )
        unknown = negative & is_anchored[:, None]
        unknown[:, -2:] = False
        return replace(panel, level=np.where(unknown, np.nan, np.maximum(level, 0))), ~is_bad

    def _to_last_whole_step(self, panel: Panel, tally: Tally) -> Panel:
        """What happened since is in today's level, and in nothing else."""
        level, on_hand = panel.level, panel.on_hand
        if self.steps.is_cut and not np.isnan(level[:, -1]).all():
            on_hand = level[:, -1] if on_hand is None else np.where(np.isnan(on_hand), level[:, -1], on_hand)
        panel = replace(panel, on_hand=on_hand)
        today = level[:, -1] if on_hand is None else on_hand
        level[:, -2] = np.where(np.isnan(level[:, -2]), today, level[:, -2])
        before = ~np.logical_or.accumulate(tally.has_row, axis=1)
        before[:, -2] = False
        if self.steps.short is not None and self.steps.short + 2 <= tally.shape[1]:
            before[:, -2 - self.steps.short] = True
            if panel.demand is not None:
                panel.demand[:, -2 - self.steps.short] = np.nan
        for flow in (*panel.inflows.values(), *panel.outflows.values()):
            flow[before] = np.nan
        return panel.with_columns(lambda values: np.ascontiguousarray(values[:, :-1]))


def _without_dust(level: Floats) -> Floats:
    """Rounded to twelve digits of each series' largest, so that 0.3 - 0.1 - 0.2 is not below zero."""
    digits = 12 - np.ceil(np.log10(np.abs(level).max(axis=1, keepdims=True) + 1e-200))
    is_whole = (level == np.rint(level)).all(axis=1, keepdims=True)
    return np.where(is_whole, level, np.rint(level * 10**digits) / 10**digits + 0.0)
