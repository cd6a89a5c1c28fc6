import itertools

import numpy as np
import pytest

from gqcli.forecasting.ordering.budget import Offers, stages, within_budget
from gqcli.forecasting.ordering.packs import Packs


def test_packs_round_to_what_can_be_bought():
    packs, amounts = Packs(np.array([12.0]), np.array([30.0])), np.array([[0, 1, 36, 37, 48]])
    assert packs.up(amounts).tolist() == [[0, 36, 36, 48, 48]]
    assert packs.down(amounts).tolist() == [[0, 0, 36, 36, 48]]


@pytest.mark.parametrize("budget", [0, 12, 60, 132, 1000])
def test_packs_of_one_price_are_chosen_as_a_search_of_all_choices_would(budget):
    packs, price, worth = (
        Packs(np.array([1.0, 3, 6]), np.zeros(3)),
        np.array([12.0, 4, 2]),
        np.array([9.0, 4, 5]),
    )
    amounts = stages(6 * packs.size, packs)
    order = within_budget(Offers(amounts, worth[:, None] * np.sqrt(amounts), packs, price), budget)
    choices = np.array(list(itertools.product(range(7), repeat=3))) * packs.size
    assert order @ price <= budget
    assert np.sqrt(order) @ worth == pytest.approx(
        (np.sqrt(choices[choices @ price <= budget]) @ worth).max()
    )


def test_a_minimum_order_is_bought_whole_or_not_at_all():
    packs = Packs(np.ones(2), np.array([50.0, 0]))
    amounts = stages(np.array([500.0, 500]), packs)
    offers = Offers(amounts, amounts * [[2], [1]], packs, np.ones(2))
    assert within_budget(offers, 49).tolist() == [0, 49]
    assert within_budget(offers, 57).tolist() == [57, 0]
