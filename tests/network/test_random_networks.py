"""What must hold of every method on every network."""

import numpy as np
import pytest

import headpond
from tests.network.checker import judged
from tests.network.convex_oracle import least_cost, least_step_cost
from tests.network.random_networks import random_network, reordered, with_reaches_split
from tests.searches import seeds

NEGATIVE = pytest.mark.parametrize("negative", [False, True], ids=["gaining", "losing"])
CONVEX = pytest.mark.parametrize("convex", [True, False], ids=["convex", "bent"])
POLICIES = {"nsdp": {}, "nrl": {"episodes": 200}, "fitted-rule": {"stages": 1}}


def run(drawn, method, **options):
    """With test years, even the optimum runs where a least flow cannot be kept."""
    options = {"test": drawn.all_years} | options
    result = headpond.solve(drawn.case, method, **options)
    return result, judged(drawn.network.during(options["test"]), result)


def keeps_the_limits(audit):
    return not audit.missed and not audit.has_cuts


@NEGATIVE
@pytest.mark.parametrize("seed", seeds(60))
@pytest.mark.slow
def test_the_optimum_of_a_convex_network_is_the_oracles_and_no_simulation_beats_it(seed, negative):
    drawn = random_network(seed, negative=negative, rules=True)
    cost = least_cost(drawn.network).cost
    result, best = run(drawn, "optimum", **({"test": None} if np.isfinite(cost) else {}))
    assert keeps_the_limits(best) == np.isfinite(cost)
    if np.isfinite(cost):
        assert result.summary["optimality"] == "proven"
        assert (best.cost, result.summary["bound"]) == pytest.approx((cost, cost), abs=1e-6 * best.gross_cost)
    for method in ("myopic", "standard", "rule"):
        _, audit = run(drawn, method)
        assert not keeps_the_limits(audit) or audit.cost >= best.cost - 1e-6 * best.gross_cost, method


@NEGATIVE
@pytest.mark.parametrize("seed", seeds(32))
@pytest.mark.slow
def test_no_method_breaks_the_model_or_beats_the_bound_where_it_is_not_convex(seed, negative):
    drawn = random_network(seed, convex=False, negative=negative, rules=True)
    result, best = run(drawn, "optimum")
    bound, optimality, slack = result.summary["bound"], result.summary["optimality"], 1e-5 * best.gross_cost
    assert (bound is None) == (optimality == "unproven")
    assert optimality != "proven" or bound == pytest.approx(best.cost, abs=slack)
    assert optimality != "lower_bound" or bound < best.cost
    for method in ("myopic", "standard", "rule"):
        _, audit = run(drawn, method)
        assert bound is None or not keeps_the_limits(audit) or audit.cost >= bound - slack, method


@pytest.mark.parametrize("seed", seeds(32))
def test_myopic_finds_the_least_cost_of_each_step(seed):
    drawn = random_network(seed, years=1)
    (result, audit), network = run(drawn, "myopic"), drawn.network
    kept = sum(
        network.values(dam.get("storage_value")) * audit[f"{name}.storage"] for name, dam in network.reservoirs.items()
    )
    for step in range(0, len(network), len(network) // 12):
        if np.isfinite(least := least_step_cost(network, result.steps, step)):
            slack = 1e-6 * (audit.gross_cost + kept[step])
            assert audit.step_costs[step] - kept[step] == pytest.approx(least, abs=slack), step


@NEGATIVE
@pytest.mark.parametrize("seed", seeds(40))
def test_ndp_is_within_a_thousandth_of_the_optimum_of_a_convex_network(seed, negative):
    drawn = random_network(seed, one_reservoir=True, memory=False, negative=negative)
    cost, (_, audit) = least_cost(drawn.network).cost, run(drawn, "ndp")
    if np.isfinite(cost):
        assert not audit.missed
        assert audit.cost <= cost + 1e-3 * abs(cost) + 1e-6 * audit.gross_cost
        assert audit.has_cuts or audit.cost >= cost - 1e-6 * audit.gross_cost


@NEGATIVE
@pytest.mark.parametrize("seed", seeds(24))
@pytest.mark.slow
def test_ndp_keeps_to_a_model_that_is_not_convex(seed, negative):
    drawn = random_network(seed, convex=False, one_reservoir=True, memory=False, negative=negative)
    (_, audit), bound = run(drawn, "ndp"), run(drawn, "optimum")[0].summary["bound"]
    assert bound is None or not keeps_the_limits(audit) or audit.cost >= bound - 1e-5 * audit.gross_cost


@CONVEX
@pytest.mark.parametrize("method", POLICIES)
@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.slow
def test_a_policy_keeps_to_the_model_and_does_not_beat_hindsight(seed, method, convex):
    drawn = random_network(seed, convex=convex, one_reservoir=True, negative=seed % 3 == 2, years=8)
    first, last = drawn.all_years
    _, audit = run(drawn, method, train=(first, last - 2), test=(last - 1, last), **POLICIES[method])
    if convex and keeps_the_limits(audit):
        assert audit.cost >= least_cost(audit.network).cost - 1e-6 * audit.gross_cost


@pytest.mark.parametrize(
    ("method", "share"), [("optimum", 1e-6), ("myopic", 1e-4), ("standard", 1e-4), ("rule", 1e-4), ("ndp", 1e-3)]
)
@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_the_way_a_network_is_written_changes_no_cost(seed, method, share):
    alone = method == "ndp"
    kinds = {"one_reservoir": alone, "memory": not alone, "rules": method == "rule", "negative": seed % 4 == 3}
    drawn = random_network(seed, **kinds)
    _, audit = run(drawn, method)
    for change, changed in {
        "split reaches": with_reaches_split(drawn),
        "another order": reordered(drawn, seed),
        "another unit": random_network(seed, unit="m3" if seed % 2 else "1000 m3", **kinds),
    }.items():
        assert run(changed, method)[1].cost == pytest.approx(audit.cost, abs=share * audit.gross_cost), change
