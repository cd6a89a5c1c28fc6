"""Ledgers and movements, from the command line to the answer."""

import numpy as np
import pandas as pd
import pytest

import gqcli


@pytest.fixture
def ledger():
    """Ten a day in two issues, and 300 every 30 days. 110 are left."""
    days = pd.date_range("2025-01-01", periods=139).repeat(2)
    rows = pd.DataFrame({"Date": days, "In Qty": 0, "Out Qty": np.resize([-4, -6], len(days))})
    receipts = pd.DataFrame({"Date": days[::60], "In Qty": 300, "Out Qty": 0})
    rows = pd.concat([receipts, rows]).sort_values("Date", kind="stable")
    return rows.assign(**{"Balance Qty": (rows["In Qty"] + rows["Out Qty"]).cumsum()})[::-1]


def test_negative_issues_raise_the_alert(run, ledger):
    words = ["forecast", "-", "--outflow", "Out Qty", "--supply", "none", "--summary", "--alert", "--horizon"]
    soon, later = (run(*words, days, stdin=ledger.to_csv(index=False)) for days in ("7", "14"))
    assert (soon.code, soon.err, soon.rows["level"][0], later.code) == (0, "", 110, 3)


def test_movements_and_a_ledger_give_one_forecast(ledger):
    moves = pd.DataFrame({"Date": ledger["Date"], "Qty": ledger["In Qty"] + ledger["Out Qty"]})
    for rows in (
        gqcli.forecast(moves, 5, movement="Qty", supply="none", quantiles=0.5),
        gqcli.forecast(ledger, 5, supply="none", quantiles=0.5),
    ):
        assert rows["q0.5"].tolist() == pytest.approx([100, 90, 80, 70, 60], abs=2)


def test_the_note_about_refills_needs_a_terminal_or_verbose(run, ledger, tmp_path):
    ledger.to_csv(tmp_path / "ledger.csv", index=False)
    words = ["forecast", str(tmp_path / "ledger.csv"), "--summary"]
    assert run(*words).err == ""
    assert "pass --supply" in run(*words, "--verbose").err
    assert "pass --supply" in run(*words, terminal=True).err
