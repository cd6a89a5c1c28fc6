"""What holds for every forecast, whichever method and engine a series is routed to."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gqcli
from benchmarks import stores

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(
    max_examples=25, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

KINDS = {
    "far": stores.far_from_zero,
    "touching": stores.touching_zero,
    "refilled": lambda *shape: stores.refilled(*shape).level,
    "spiky": stores.demand,
    "constant": lambda series, steps, seed: np.full((series, steps), seed % 2 * 8.0),
}
QUANTILES = ["q0.01", "q0.3", "q0.5", "q0.99"]
RISING = ["p_empty", "lost", "p_reach", "p_full", "spilled"]
AMOUNTS = ["mean", *QUANTILES, "lost", "spilled"]


@st.composite
def histories(draw):
    kind, steps, seed = (
        draw(st.sampled_from(list(KINDS))),
        draw(st.integers(6, 250)),
        draw(st.integers(0, 999)),
    )
    level = KINDS[kind](1, steps, seed)
    gaps = np.random.default_rng(seed).random(steps - 5) < draw(st.sampled_from([0, 0.15]))
    level[0, 4:-1][gaps] = np.nan
    return level


@st.composite
def cases(draw):
    level = draw(histories())
    top = np.nanmax(level) + 1
    options = draw(st.sampled_from([{}, {}, {"supply": "none"}])) | {"threshold": 0.3137 * top}
    return level, options | draw(st.sampled_from([{}, {"capacity": top}]))


def forecast(frame, horizon=10, **options):
    return gqcli.forecast(frame, horizon, quantiles=[0.01, 0.3, 0.5, 0.99], **options)


def assert_same(rows, expected):
    numbers = expected.columns[3:]
    np.testing.assert_allclose(rows[numbers], expected[numbers], rtol=1e-6, atol=1e-7)


@seeded
@given(cases())
def test_quantiles_are_ordered_within_the_walls_and_risks_never_fall(case):
    level, options = case
    rows = forecast(stores.long_table(level), 25, **options)
    walled = np.column_stack([np.zeros(25), rows[QUANTILES], np.full(25, options.get("capacity", np.inf))])
    assert (np.diff(walled, axis=1) >= 0).all()
    assert (np.diff(rows.filter(RISING), axis=0) >= 0).all()
    chances = rows.filter(like="p_").to_numpy()
    assert ((chances >= 0) & (chances <= 1)).all()


@seeded
@given(cases(), st.sampled_from([2.0**-30, 1e-3, 3.0, 1e9]))
def test_units_scale_the_answer(case, unit):
    # An irrational factor first, since whole numbers get whole quantiles.
    def scaled(factor):
        level, options = case
        walls = {name: options[name] * factor for name in ("capacity", "threshold") if name in options}
        rows = forecast(stores.long_table(level * factor), **options | walls)
        return rows.assign(**rows.filter(AMOUNTS) / factor)

    assert_same(scaled(np.pi * unit), scaled(np.pi))


@seeded
@given(cases(), histories(), st.integers(0, 99))
def test_row_order_name_and_company_change_nothing(case, other, seed):
    level, options = case
    other = np.minimum(other, options.get("capacity", np.inf))
    both = pd.concat([stores.long_table(other, "a"), stores.long_table(level, "b")])
    rows = forecast(both.sample(frac=1, random_state=seed), **options)
    assert_same(rows[rows["series"] == "b000000"], forecast(stores.long_table(level), **options))


@seeded
@given(cases(), st.integers(1, 12))
def test_a_short_horizon_is_the_start_of_a_long_one(case, steps):
    frame, options = stores.long_table(case[0]), case[1]
    assert_same(forecast(frame, steps, **options), forecast(frame, 45, **options)[:steps])


@pytest.mark.parametrize("risk", [0.05, 0.2])
def test_top_up_holds_a_simulated_stock_to_the_risk(risk):
    """Poisson demand is learnt from a history, and then drawn afresh against the topped-up stock."""
    rng = np.random.default_rng(0)
    used = rng.poisson(10, (40, 300))
    level = 50.0 + used[:, ::-1].cumsum(axis=1)[:, ::-1] - used
    rows = gqcli.forecast(stores.long_table(level), 14, supply="none", summary=True, risk=risk)
    ran_out = rng.poisson(10, (5000, 1, 14)).sum(axis=2) >= (rows["level"] + rows["top_up"]).to_numpy()
    assert 0.4 * risk < ran_out.mean() < 1.3 * risk


@seeded
@given(histories(), st.sampled_from([0.02, 0.3]))
def test_top_up_is_asked_for_exactly_when_the_risk_passes(level, risk):
    (row,) = gqcli.forecast(stores.long_table(level), 12, summary=True, risk=risk).itertuples()
    assert (row.p_empty > risk) == (row.top_up > 0) == pd.notna(row.risk_time)
