"""The judges themselves: the checker accepts what the oracle finds, and notices what is wrong."""

import numpy as np
import pytest

from tests.network.by_hand import link, model, user
from tests.network.checker import Audit
from tests.network.convex_oracle import least_cost
from tests.network.random_networks import random_network
from tests.network.reading import Network
from tests.searches import seeds


@pytest.mark.parametrize("seed", seeds(24))
def test_the_checker_and_the_oracle_agree(seed):
    network = random_network(seed).network
    if np.isfinite((answer := least_cost(network)).cost):
        audit = Audit(network, answer.steps, share=1e-7)
        assert (audit.faults, audit.missed) == ([], set())
        assert audit.cost == pytest.approx(answer.cost, abs=1e-6 * audit.gross_cost)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Dam.storage": 1e-4}, "Dam.storage is out"),
        ({"Weir.flow": 1e-4}, "Weir.flow is out"),
        ({"Canal.flow": 1}, "exceeds its max_flow"),
        ({"Canal.flow": 1}, "exceeds its licence"),
        ({"Town.delivered": 9}, "more than its demand"),
        ({"Dam.spill": 1}, "not full"),
        ({"Dam.spill": 1}, "not fully open"),
        ({"Weir.cut": 1}, "though there is water"),
    ],
)
def test_the_checker_notices_a_fault(changes, words):
    tables = {"junction": [{"name": "Weir"}], "link": [link("Weir", "Town", max_flow=4, yearly_limit=4.5)]}
    network = Network(model(1, {"initial_storage": 50, "to": "Weir"}, user=[user()], **tables), None)
    steps = least_cost(network).steps
    assert not Audit(network, steps).faults
    faults = Audit(network, steps.assign(**{key: steps[key] + more for key, more in changes.items()})).faults
    assert any(words in fault for fault in faults)
