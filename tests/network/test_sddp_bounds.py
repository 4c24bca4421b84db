"""SDDP's bounds, on problems whose answers are known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from headpond import load_case
from optimization.engine.hydrology.inflow_chain import InflowChain
from optimization.engine.methods.sddp.sampled_year import SampledYear, site_flows
from optimization.engine.methods.sddp.training import Training
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, shared_file
from tests.network import convex_oracle, scenario_tree
from tests.network.by_hand import model, user
from tests.network.random_networks import random_network
from tests.searches import seeds


def rising_bounds(training, iterations, years=1):
    """The first is that of the cuts with which the training starts. The kernel proves each solve to seven digits."""
    bounds = [training.lower_bound()]
    for _ in range(iterations):
        training.iterate(years)
        bounds.append(training.lower_bound())
    assert np.diff(bounds).min() >= -1e-7 * np.abs(bounds).max()
    return bounds


def on_a_tree(tree, *risk):
    chain = InflowChain(*(np.concatenate([each] * 3) for each in tree[:3]))
    return Training(SampledYear(build_basin(case_of(scenario_tree.DOCUMENT)), chain, tree.discounts, *risk), seed=0)


def test_three_stages_of_brazil_cost_what_was_published():
    basin = build_basin(load_case(shared_file("cases/brazil.toml")))
    names = [dam.name for dam in basin.dams]
    record = pd.read_csv(shared_file("data/brazil/inflow_energy.csv"), index_col="date", parse_dates=True)
    flows = record.loc[record.index.year != 1983, names].to_numpy().reshape(82, 12, 4).swapaxes(0, 1).copy()
    flows[0] = pd.read_csv(shared_file("data/brazil/regions.csv"), index_col="region").loc[
        names, "first_inflow_notebook"
    ]
    chain = InflowChain.independent(flows, np.full((12, 82), 1 / 82))
    training = Training(SampledYear(basin, chain, np.array([0.9906, 0.9906, 0])), seed=0)
    assert rising_bounds(training, 10, years=4)[-1] == pytest.approx(782_309.188, rel=1e-5)


@pytest.mark.parametrize("risk", [(0, 1), (0.4, 0.3), (1, 0.5)], ids=["mean", "mixed", "only CVaR"])
@pytest.mark.parametrize("seed", seeds(8))
def test_the_bounds_meet_at_the_least_cost_of_the_extensive_form(seed, risk):
    tree = scenario_tree.random_tree(seed)
    training, least = on_a_tree(tree, *risk), scenario_tree.least_cost(tree, *risk)
    bounds = rising_bounds(training, 40, years=4)
    assert bounds[0] < 0.99 * least
    assert (bounds[-1], training.upper_bound(8).mean) == pytest.approx((least, least), rel=1e-5)


def test_the_upper_bound_is_what_an_unfinished_policy_costs_over_all_paths():
    tree = scenario_tree.random_tree(1)
    training, expected = on_a_tree(tree), 0.0
    training.iterate(1)
    for path in product(range(3), repeat=4):
        chances = tree.chances[range(4), [2, *tree.classes[range(3), path[:3]]]]
        own = chances[range(4), path]
        costs = training.simulated_costs(chances.cumsum(axis=1)[range(4), path] - own / 2)
        expected += own.prod() * costs @ np.append(1, np.cumprod(tree.discounts[:3]))
    estimate = training.upper_bound(1000)
    assert estimate.low < expected < estimate.high
    assert estimate.high - estimate.low < (expected - training.lower_bound()) / 10


@pytest.mark.parametrize("seed", seeds(32))
def test_with_one_sample_of_a_convex_network_it_finds_the_cost_of_hindsight(seed):
    drawn = random_network(seed, years=1)
    # Training knows a last outflow before its first step, and takes the steps before it to have sent equal volumes.
    for item in (*drawn.document["reservoir"], *drawn.document["link"]):
        item.pop("release_change", None)
        item.pop("initial_flow", None)
    basin, least = build_basin(drawn.case), convex_oracle.least_cost(drawn.network).cost
    flows = site_flows(basin)[np.argsort(basin.steps.seasons), None]
    chain, discounts = InflowChain.independent(flows, np.ones((len(flows), 1))), np.append(np.ones(len(flows) - 1), 0)
    bounds = rising_bounds(Training(SampledYear(basin, chain, discounts), seed=0), 40)
    assert least == np.inf or bounds[-1] == pytest.approx(least, rel=2e-4)


def test_without_end_the_bounds_meet_at_the_sum_of_a_discounted_series():
    """An empty lake gets 6 a month for a demand of 10. With a discount, nothing is gained by storing any."""
    basin = build_basin(case_of(model(12, {"inflow": 6}, user=[user(demand=10)])))
    chain = InflowChain.independent(np.full((12, 1, 1), 6.0), np.ones((12, 1)))
    training = Training(SampledYear(basin, chain, np.full(12, 0.99)), seed=0)
    bounds = rising_bounds(training, 3)
    assert (*bounds[::3], training.upper_bound(4).mean) == pytest.approx([16 / 0.01] * 3, rel=1e-4)
