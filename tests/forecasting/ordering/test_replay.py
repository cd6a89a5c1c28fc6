import numpy as np
import pytest

import gqcli
from benchmarks import stores
from gqcli.forecasting.ordering import replay
from tests.shops import poisson, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COSTS = {"holding_cost": 0.02, "shortage_cost": 1}


def totals(frame, **options):
    rows = gqcli.backtest(frame, orders=True, **({"demand": "sold"} if "sold" in frame else {}), **options)
    return rows[rows["series"] == "all"].set_index("method")


@pytest.mark.parametrize("kind", ["sold", "level"])
def test_no_review_sees_its_future(monkeypatch, kind):
    """Every item's last 40 days are changed. Only the reviews after that may decide otherwise."""
    decided = []

    def watched(rule, answer):
        def decide(*arguments):
            decided.append(answer(result := rule(*arguments)))
            return result

        return decide

    monkeypatch.setattr(replay, "purchases", watched(replay.purchases, lambda found: found["needed"]))
    monkeypatch.setattr(replay, "order_up_to", watched(replay.order_up_to, np.copy))
    made = stores.refilled(12, 420)
    # Levels hide some demand, which the replay estimates from all of them. Only the buyers are on trial.
    monkeypatch.setattr(replay, "_demand", lambda _: (made.sold, 0 * made.sold))
    values = made.sold if kind == "sold" else made.level
    changed = np.concatenate([values[:, :-40], 3 * values[:, -40:] + 1], axis=1)
    for each in values, changed:
        totals(table(each, kind), lead_time=3, review=7, reviews=20, jobs=1, **COSTS)
    first, second = np.reshape(decided, (2, 20, 2, 12))
    same = (first == second).all(axis=(1, 2))
    assert same.tolist() == [7 * (20 - review) >= 40 for review in range(20)]


def test_steady_demand_costs_what_it_must():
    """After each week's delivery the shelf holds 60, 50, ... 0. A lead time and a review are not scored."""
    rows = totals(table(np.full(300, 10)), lead_time=7, review=7, reviews=12, **COSTS)
    assert rows.index.tolist() == ["gqcli", "textbook"]
    assert rows[["fill_rate", "mean_stock", "cost"]].to_numpy() == pytest.approx(np.tile([1, 30, 42], (2, 1)))


@pytest.mark.parametrize(("rate", "lead_time"), [(0.9, 4), (0.98, 4), (0.95, "36h")])
def test_the_fill_rate_that_is_asked_for_is_reached(rate, lead_time):
    rows = totals(table(poisson(20, 12, 400)), lead_time=lead_time, review=7, reviews=25, fill_rate=rate)
    assert rows.loc["gqcli", "fill_rate"] == pytest.approx(rate, abs=0.015)


def test_what_really_happened_stands_beside_the_buyers():
    made = stores.refilled(3, 200)
    rows = totals(table(made.level, "level"), lead_time=3, review=7, reviews=10)
    assert rows.loc["actual", "mean_stock"] == pytest.approx(made.level[:, -60:].mean(axis=1).sum())
    assert rows["cost"].isna().all()


def test_the_verdict_is_in_words(run):
    history = table(stores.demand(6, 200)).to_csv(index=False)
    options = (
        "--orders --demand sold --lead-time 2 --review 7 --reviews 8 --holding-cost 0.02 --shortage-cost 1"
    )
    shown = " ".join(run("backtest", *options.split(), stdin=history, terminal=True).out.split())
    assert "Following gqcli would have served" in shown
    assert "gqcli costs" in shown


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"orders": True, "lead_time": 1, "origins": 3}, "--origins has no effect"),
        ({"orders": True, "lead_time": 90}, "long enough"),
        ({"lead_time": 1}, "without --orders"),
        ({}, "Pass --orders"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    with pytest.raises(gqcli.InputError, match=words):
        gqcli.backtest(table(poisson(5, steps=100)), demand="sold", **options)


def test_a_handful_of_levels_can_be_replayed():
    assert totals(table([50, 40, 30, 20, 10], "level"), lead_time=0).loc["gqcli", "fill_rate"] > 0.9
