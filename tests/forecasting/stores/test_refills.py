import numpy as np
import pytest

from benchmarks import stores
from gqcli.data.notes import Notes
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.known_supply import supply_outlooks
from gqcli.forecasting.stores.refills import refill_outlooks

CHANCES = np.array([0.05, 0.5, 0.95])


def outlooks(panel, horizon):
    return list(refill_outlooks(panel, horizon, Knowledge(), Notes()))


def run_store(demand, order, lead, start=200):
    """`order(step, position)` is the amount ordered at the end of a step, and `lead(step)` its wait."""
    level, due, levels = start, {}, []
    for step, wanted in enumerate(demand):
        level = max(0, level + due.pop(step, 0) - wanted)
        levels.append(level)
        if amount := order(step, level + sum(due.values())):
            arrival = step + lead(step)
            due[arrival] = due.get(arrival, 0) + amount
    return np.array(levels, float)


RULES = {
    "reorder point": (lambda step, stock: 200 * (stock <= 90), lambda step: 6),
    "up to a level": (lambda step, stock: (300 - stock) * (stock <= 90), lambda step: 6),
    "orders that overlap": (lambda step, stock: 120 * (stock <= 220), lambda step: 17),
    "every two weeks": (lambda step, stock: (250 - stock) * (step % 14 == 3), lambda step: 4),
    "twice a week": (lambda step, stock: (90 - stock) * (step % 7 in (0, 3)), lambda step: 1),
    "weekly review": (lambda step, stock: 250 * (step % 7 == 0 and stock <= 120), lambda step: 3),
    "no weekend deliveries": (
        lambda step, stock: 200 * (stock <= 90),
        lambda step: 4 + {5: 2, 6: 1}.get((step + 4) % 7, 0),
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_forecast_is_nearly_as_good_as_knowing_the_rule(daily, ask, rule):
    """The oracle runs the true rule on the true past, and on fresh demand after the origin."""
    rng = np.random.default_rng(0)
    ours = oracle = 0
    for origin in range(300, 340, 2):
        past = rng.poisson(10, origin).tolist()
        runs = np.array([run_store(past + rng.poisson(10, 14).tolist(), *RULES[rule]) for _ in range(40)])
        futures = runs[:, origin:]
        median = ask(outlooks(daily(runs[0, :origin]), 14), "quantiles", CHANCES)[0, :, 1]
        ours += np.abs(futures - median).mean()
        oracle += np.abs(futures - np.median(futures, axis=0)).mean()
    # A history pins down the day of an order less well when deliveries, which hide demand, came after it.
    assert ours < (1.8 if rule == "orders that overlap" else 1.4) * oracle


def test_an_exact_saw_tooth_is_continued(daily, ask):
    level = 200 - 10 * (np.arange(260) % 18)
    quantiles = ask(outlooks(daily(level[:200]), 60), "quantiles", CHANCES)[0]
    assert (quantiles == level[200:, None]).all()


def test_a_stock_out_before_the_delivery_is_foreseen(daily, ask):
    level = run_store(np.full(200, 10), lambda step, stock: 150 * (stock <= 30), lambda step: 6)
    origin = np.flatnonzero(level == 20)[-2] + 1
    parts = outlooks(daily(level[:origin]), 8)
    assert ask(parts, "p_empty")[0] == pytest.approx([0, 1, 1, 1, 1, 1, 1, 1], abs=0.02)
    assert ask(parts, "lost")[0, -1] == pytest.approx(20, abs=0.5)


def test_an_overdue_delivery_is_still_expected(daily, ask):
    level = np.r_[np.tile(np.arange(150, 0, -10), 12), np.zeros(6)]
    assert ask(outlooks(daily(level), 12), "quantiles", CHANCES)[0, -1, 1] > 0


@pytest.mark.parametrize(("steps", "horizon", "cover"), [(400, 14, (7, 35)), (36, 3, (2, 6))])
def test_intervals_and_stock_out_chances_are_honest(daily, ask, steps, horizon, cover):
    level = stores.refilled(600, steps + horizon, seed=21, cover=cover).level
    parts, truth = outlooks(daily(level[:, :steps]), horizon), level[:, steps:]
    bounds, p_empty = ask(parts, "quantiles", CHANCES), ask(parts, "p_empty")
    emptied = np.maximum.accumulate(truth == 0, axis=1)
    assert 0.86 < ((bounds[..., 0] <= truth) & (truth <= bounds[..., 2])).mean() < 0.94
    assert p_empty.mean() == pytest.approx(emptied.mean(), abs=0.03)
    assert ((p_empty - emptied) ** 2).mean() < 0.85 * emptied.var()


def test_sales_improve_the_forecast_of_frequent_deliveries(daily, ask):
    made = stores.refilled(300, 63, seed=22, cover=(2, 5))

    def error(**flows):
        median = ask(outlooks(daily(made.level[:, :60], **flows), 3), "quantiles", CHANCES)[..., 1]
        return (np.abs(median - made.level[:, 60:]).mean(axis=1) / made.level.mean(axis=1)).mean()

    plain = error()
    assert error(outflows={"sold": made.sold[:, :60]}) < plain
    assert error(inflows={"received": made.received[:, :60]}) < plain


def test_the_capacity_is_never_passed(daily, ask):
    level = stores.refilled(12, 200, seed=23).level
    capacity = np.quantile(level, 0.7, axis=1).round()
    parts = outlooks(daily(np.minimum(level, capacity[:, None]), capacity=capacity), 60)
    assert (ask(parts, "quantiles", np.array([0.999]))[..., 0].max(axis=1) == capacity).all()


def test_refilled_stores_get_a_hint(daily):
    notes = Notes()
    list(refill_outlooks(daily(stores.refilled(2, 100).level), 3, Knowledge(), notes))
    [(hint, names)] = notes.tips.items()
    assert "--supply" in hint
    assert names == ["0", "1"]


def no_supply(panel, horizon):
    return list(supply_outlooks(panel, horizon, Notes(), np.zeros((len(panel), horizon))))


@pytest.fixture
def mixed():
    """Stores of many lengths, some with gaps, none in whole numbers."""
    level = stores.refilled(18, 300, seed=24, cover=(3, 20)).level * 0.37
    level[::3, :-1][np.random.default_rng(0).random((6, 299)) < 0.1] = np.nan
    for row, length in enumerate([20, 40, 64, 65, 200]):
        level[row, :-length] = np.nan
    return level


@pytest.mark.parametrize("method", [outlooks, no_supply])
class TestInvariants:
    def test_a_longer_horizon_keeps_the_first_steps(self, daily, ask, mixed, method):
        for question in ("mean", "p_empty", "lost"):
            short, long = (ask(method(daily(mixed), horizon), question) for horizon in (7, 30))
            assert short == pytest.approx(long[:, :7], rel=1e-12)

    def test_company_and_padding_change_nothing(self, daily, ask, mixed, method):
        alone = [ask(method(daily(row[np.isfinite(row).argmax() :]), 10), "mean")[0] for row in mixed]
        assert ask(method(daily(mixed), 10), "mean") == pytest.approx(np.array(alone), rel=1e-12)

    @pytest.mark.parametrize("unit", [1e-9, 1e12])
    @pytest.mark.parametrize("power", [1, 1.1])
    def test_units_scale_the_answer(self, daily, ask, mixed, method, unit, power):
        plain, scaled = (method(daily(mixed**power * factor), 10) for factor in (1, unit))
        assert ask(scaled, "mean") / unit == pytest.approx(ask(plain, "mean"), rel=1e-5, abs=1e-6)
        assert ask(scaled, "p_empty") == pytest.approx(ask(plain, "p_empty"))

    def test_a_long_horizon_comes_in_small_parts_and_stays_finite(self, daily, ask, mixed, method):
        parts = method(daily(mixed[4:7]), 1500)
        assert len(parts) == 3
        assert ask(parts, "mean").max() < 5 * np.nanmax(mixed[4:7])

    def test_odd_histories_give_numbers(self, daily, ask, method):
        rng = np.random.default_rng(1)
        level = rng.choice([0, 0, 1, 2.5, 1e6, np.nan], (300, 70)) * (
            rng.random((300, 70)) < rng.random((300, 1))
        )
        level[np.arange(70) < rng.integers(0, 70, (300, 1))] = np.nan
        level[:, -1] = rng.choice([0, 1, 1e6], 300)
        sold = rng.choice([0, 3, -1, np.nan], level.shape)
        for flows in ({}, {"outflows": {"sold": sold}}, {"inflows": {"received": sold}}):
            parts = method(daily(level, **flows), 5)
            assert (ask(parts, "quantiles", CHANCES) >= 0).all()
            assert np.isfinite(ask(parts, "lost")).all()
