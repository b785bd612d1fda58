import json

import pinned
import pytest


@pytest.mark.parametrize("case", pinned.CASES)
def test_a_seed_and_an_iteration_budget_give_the_pinned_tour(case):
    assert pinned.outcome(case) == json.loads(pinned.PINS.read_text())[case]
