"""The reference cases of format 2, on whose costs independent implementations agree."""

from functools import cache

import pytest

import headpond
from tests.cases import shared_file
from tests.network.checker import Audit, judged
from tests.network.convex_oracle import least_cost
from tests.network.reading import Network

# By the case and its test years: the steps, the optimum, and the cost of `myopic` where ties do not decide it.
ANSWERS = {
    ("zletovica-network", None): (2860, 23_049_377.1, 1_644_864_735),
    ("zletovica-network", (1996, 2005)): (520, 1_287_449.66, 85_308_575.5),
    ("flood-route", None): (365, 744.274897, 208_942.2),
    ("nile", None): (240, 274_916_818, None),
    ("colorado-network", None): (1380, 8_963_169.79, 71_439_313.6),
    ("colorado-network", (1976, 2020)): (540, 3_000_021.09, 15_450_683.7),
    ("brazil", None): (624, 2_733_377_889, None),
    ("brazil", (1963, 1982)): (240, 779_364_601, None),
}
LONG = ("zletovica-network", "colorado-network", "brazil")
EVERY_CASE = [
    pytest.param(
        name,
        years,
        id=f"{name}-{years[0] if years else 'whole'}",
        marks=[pytest.mark.slow] * (name in LONG and not years),
    )
    for name, years in ANSWERS
]


@cache
def reference(name):
    path = shared_file(f"cases/{name}.toml")
    return headpond.load_case(path), Network.from_file(path)


def run(name, method, years=None):
    case, network = reference(name)
    result = headpond.solve(case, method, test=years)
    assert not judged(network.during(years), result).missed
    return result


@pytest.mark.parametrize(("name", "years"), EVERY_CASE)
@pytest.mark.slow
def test_the_optimum_is_the_agreed_one(name, years):
    (steps, cost, _), summary = ANSWERS[name, years], run(name, "optimum", years).summary
    assert (summary["steps"], summary["optimality"]) == (steps, "proven")
    assert summary["cost"] == pytest.approx(cost, rel=1e-6)
    assert summary["bound"] == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize(("name", "years"), EVERY_CASE)
def test_myopic_gives_the_agreed_cost(name, years):
    (_, optimum, agreed), cost = ANSWERS[name, years], run(name, "myopic", years).summary["cost"]
    assert cost >= optimum
    assert agreed is None or cost == pytest.approx(agreed, rel=1e-3)


@pytest.mark.parametrize("years", [pytest.param(None, marks=pytest.mark.slow), (1996, 2005)])
def test_ndp_is_within_a_thousandth_of_the_optimum_on_zletovica(years):
    optimum = ANSWERS["zletovica-network", years][1]
    assert optimum * (1 - 1e-6) <= run("zletovica-network", "ndp", years).summary["cost"] <= optimum * 1.001


@pytest.mark.parametrize("method", ["optimum", "myopic", "standard"])
def test_gezira_never_gets_more_than_leaves_sennar(method):
    steps = run("nile", method).steps
    assert (steps["Gezira.delivered"] <= steps["Sennar.release"] + 1e-6).all()


@pytest.mark.parametrize(("name", "years"), [each for each in EVERY_CASE if not each.marks])
def test_the_oracle_and_the_checker_give_the_agreed_optimum_too(name, years):
    network, cost = Network.from_file(shared_file(f"cases/{name}.toml")).during(years), ANSWERS[name, years][1]
    answer = least_cost(network)
    audit = Audit(network, answer.steps, share=1e-7)
    assert not audit.faults
    assert (answer.cost, audit.cost) == pytest.approx((cost, cost), rel=1e-6)
