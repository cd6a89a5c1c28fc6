import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, stores


def test_generated_stores_keep_their_books():
    made = stores.refilled(12, 200, seed=1)
    assert (np.diff(made.level) == (made.received - made.sold)[:, 1:]).all()
    assert made.level.min() == 0
    assert (stores.refilled(12, 200, seed=1).level == made.level).all()


def test_a_history_ends_just_before_its_future():
    wide = pd.DataFrame({"a": np.arange(100.0)}, index=pd.date_range("2024-01-01", periods=100))
    cases = list(accuracy.cases_of(wide, 5, 4))
    assert [case.history.max() for case in cases] == [54, 67, 80, 94]
    assert all(case.future.tolist() == [case.history.max() + k for k in range(1, 6)] for case in cases)


def test_the_random_walk_has_skill_one_and_covers_a_random_walk():
    level = 1000 + np.random.default_rng(0).normal(size=(40, 200)).cumsum(axis=1)
    cases = list(accuracy.cases_of(accuracy.by_time(stores.long_table(level), 40), 5, 10))
    skill, coverage = accuracy.skill_and_coverage(np.array([accuracy.random_walk(c) for c in cases]), cases)
    assert skill == 1
    assert coverage == pytest.approx(0.9, abs=0.03)


def test_the_command_beats_a_random_walk_on_a_folder_of_stores(tmp_path, capsys):
    stores.long_table(stores.refilled(5, 300).level).to_csv(tmp_path / "depot.csv", index=False)
    accuracy.main([str(tmp_path), "--peers", "none"])
    first = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("depot"))
    assert float(first.split()[1]) < 0.6
