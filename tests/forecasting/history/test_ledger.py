import numpy as np

from gqcli.forecasting.history.ledger import Ledger


def test_the_ledger_counts_in_packs_and_knows_what_was_hidden(daily):
    ledger = Ledger.read(daily([np.nan, 100, 75, np.nan, 25, 0, 0, 150, 150]))
    assert (ledger.unit[0], ledger.counted[0]) == (25, True)
    assert ledger.used[0].tolist() == [0, 0, 1, 1, 1, 1, 0, 0, 0]
    assert ledger.weight[0].tolist() == [0, 0, 1, 0.5, 0.5, 1, 0, 0, 1]
