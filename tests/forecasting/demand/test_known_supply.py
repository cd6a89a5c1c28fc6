import numpy as np
import pytest

from benchmarks import stores
from gqcli.data.notes import Notes
from gqcli.forecasting.demand.knowledge import Knowledge
from gqcli.forecasting.demand.known_supply import supply_outlooks
from tests.shops import drained

CHANCES = np.array([0.05, 0.5, 0.95])


def outlooks(panel, horizon, arrivals=None, seasons=None, notes=None):
    amounts = np.zeros((len(panel), horizon))
    for step, amount in (arrivals or {}).items():
        amounts[:, step - 1] = amount
    return list(supply_outlooks(panel, horizon, notes or Notes(), amounts, Knowledge(seasons)))


def test_a_late_delivery_neither_undoes_a_stock_out_nor_serves_lost_demand(daily, ask):
    parts = outlooks(daily(drained(np.full(200, 10.0), 35)), 8, {7: 100})
    assert ask(parts, "quantiles", CHANCES)[0, :, 1].tolist() == [25, 15, 5, 0, 0, 0, 90, 80]
    assert ask(parts, "p_empty")[0] == pytest.approx([0, 0, 0, 1, 1, 1, 1, 1], abs=0.01)
    assert ask(parts, "lost")[0, -1] == pytest.approx(25, rel=0.01)


def test_capacity_and_threshold(daily, ask):
    panel = daily(drained(np.full(200, 10.0), 35), capacity=np.array([2500.0]))
    parts = outlooks(panel, 3, {2: 3000})
    assert ask(parts, "mean")[0] == pytest.approx([25, 2500, 2490], abs=0.1)
    assert ask(parts, "spilled")[0] == pytest.approx([0, 515, 515], abs=0.1)
    assert ask(parts, "p_full")[0].tolist() == [0, 1, 1]
    assert ask(parts, "p_reach", np.array([30.0]))[0] == pytest.approx(1, abs=0.01)
    assert ask(parts, "p_below", np.array([30.0]))[0] == pytest.approx([1, 0, 0], abs=0.01)


@pytest.mark.parametrize("with_sales", [False, True])
def test_empty_steps_and_deliveries_do_not_lower_the_rate(daily, ask, with_sales):
    rng = np.random.default_rng(0)
    wanted, now = rng.poisson(10, (400, 30)), np.zeros(30)
    level, sold = np.zeros((2, 400, 30))
    for step in range(400):
        now = now + 60 * (step % 15 == 0)
        sold[step] = np.minimum(now, wanted[step])
        now = level[step] = now - sold[step]
    assert (level == 0).mean() > 0.5
    parts = outlooks(daily(level.T, outflows={"sold": sold.T} if with_sales else {}), 20)
    assert ask(parts, "lost")[:, -1].mean() == pytest.approx(200, rel=0.04)


def test_outflows_show_the_demand_that_daily_deliveries_hide(daily, ask):
    panel = daily(np.full(60, 500), outflows={"a": np.full((1, 60), 4.0), "b": np.full((1, 60), 3.0)})
    assert ask(outlooks(panel, 10), "mean")[0, -1] == pytest.approx(430, abs=0.5)


def test_the_week_is_kept_unless_seasons_are_turned_off(daily, ask):
    week = np.array([10, 10, 10, 20, 40, 50, 0])
    panel = daily(drained(np.random.default_rng(1).poisson(np.tile(week, (20, 30))), 1000))
    assert -np.diff(ask(outlooks(panel, 7), "mean").mean(axis=0), prepend=1000) == pytest.approx(
        week, rel=0.08
    )
    flat = ask(outlooks(panel, 7, seasons=()), "mean").mean(axis=0)
    assert -np.diff(flat, prepend=1000) == pytest.approx(20, rel=0.1)


def test_a_yearly_season_is_foreseen(daily, ask):
    rate = np.where(np.arange(1200) % 365.25 > 280, 60, 20)
    demand = np.random.default_rng(2).poisson(rate, (10, 1200))
    left = ask(outlooks(daily(drained(demand[:, :1000], 10_000)), 90), "mean")[:, -1]
    assert 10_000 - left.mean() == pytest.approx(rate[1000:1090].sum(), rel=0.12)


def test_a_rising_rate_goes_on_rising(daily, ask):
    rate = 20 + 0.5 * np.arange(230)
    demand = np.random.default_rng(3).poisson(rate[:200], (20, 200))
    left = ask(outlooks(daily(drained(demand, 10_000)), 30), "mean")[:, -1]
    assert 10_000 - left.mean() == pytest.approx(rate[200:].sum(), rel=0.03)


@pytest.mark.parametrize("steps", [25, 300])
@pytest.mark.parametrize("shape", [0.3, 20])
def test_top_up_brings_the_true_risk_to_the_one_asked_for(daily, ask, steps, shape):
    rng = np.random.default_rng(4)

    def demand(*size):
        return rng.poisson(rng.gamma(shape, 8 / shape, size))

    top_up = ask(outlooks(daily(drained(demand(200, steps), 20)), 20, {12: 60}), "top_up", np.zeros(1), 0.1)
    net = (60 * (np.arange(1, 21) >= 12) - demand(4000, 20).cumsum(axis=1)).min(axis=1)
    assert (20 + top_up[:, None] + net <= 0).mean() == pytest.approx(0.1, abs=0.04)


def test_intervals_hold_on_varied_demand(daily, ask):
    demand = stores.demand(300, 214, seed=3)
    bounds = ask(outlooks(daily(drained(demand[:, :200], 1e5)), 14), "quantiles", CHANCES)
    truth = 1e5 - demand[:, 200:].cumsum(axis=1)
    assert 0.86 < ((bounds[..., 0] <= truth) & (truth <= bounds[..., 2])).mean() < 0.95


@pytest.mark.parametrize(
    "level",
    [
        [7],
        [9, 4],
        [0] * 40,
        [12.5] * 40,
        list(range(30)),
        [50, np.nan, 41, np.nan, np.nan, 30, np.nan, 90, np.nan, 77],
        [300, 200, *[np.nan] * 3000, 100],
        [5, 3, *[0] * 900],
        1e12 - np.arange(50),
    ],
)
def test_any_history_gives_a_level_that_never_rises(daily, ask, level):
    parts = outlooks(daily(level), 40)
    quantiles = ask(parts, "quantiles", CHANCES)[0]
    assert (np.diff(quantiles, axis=0, prepend=level[-1]) <= 0).all()
    assert (quantiles >= 0).all()
    assert np.isfinite(ask(parts, "top_up", np.zeros(1), 0.05)).all()


def test_small_falls_of_a_huge_level_are_demand(daily, ask):
    assert ask(outlooks(daily(1e12 - np.arange(50)), 10), "mean")[0, -1] - 1e12 == pytest.approx(-59, abs=0.1)


def test_gaps_do_not_change_the_rate(daily, ask):
    level = drained(np.full(90, 6.0), 600)
    level[1:-1:2] = np.nan
    assert ask(outlooks(daily(level), 10), "mean")[0, -1] == pytest.approx(540, abs=5)


def test_a_history_that_shows_little_demand_gets_a_warning(daily):
    notes = Notes()
    outlooks(daily([[0] * 9, [0] * 6 + [9, 6, 4], range(9, 0, -1)]), 5, notes=notes)
    assert list(notes.warnings.values()) == [["0"], ["1"]]
