"""The reference cases, on whose costs independent implementations agree."""

from functools import cache

import pytest

import headpond
from optimization.engine.case.examples import example_folder
from tests.cases import shared_file

# steps, inflow, published nDP, standard rule, best known with foresight
ANSWERS = {
    "zletovica": (2860, 1_681_496.997, 127_230_966.9, 1_668_119_341, 45_673_415),
    "folsom": (5772, 298_908.347, 56_637.45864, 146_084.2135, 40_293.26),
    "powell": (1380, 1_694_520.647, 17_034_104.76, 89_391_981.99, 8_235_623),
    "folsom-simple": (1332, 298_908.347, 44_425.81265, 170_057.9845, 42_414.13),
}


@cache
def reference(name):
    return headpond.load_case(example_folder() if name == "zletovica" else shared_file(f"cases/{name}.toml"))


@pytest.mark.parametrize("name", ANSWERS)
def test_published_ndp_gives_the_agreed_cost(name):
    steps, inflow, cost, _, _ = ANSWERS[name]
    result = headpond.solve(reference(name), method="ndp", published=True)
    assert len(result.steps) == result.summary["steps"] == steps
    assert result.steps.filter(like=".inflow").to_numpy().sum() == pytest.approx(inflow, abs=5e-4)
    assert result.summary["cost"] == pytest.approx(cost, rel=1e-8)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_standard_rule_gives_the_agreed_cost(name):
    assert headpond.solve(reference(name), "standard").summary["cost"] == pytest.approx(ANSWERS[name][3], rel=1e-8)


@pytest.mark.parametrize("name", ANSWERS)
def test_default_ndp_is_as_good_as_the_best_known(name):
    summary = headpond.solve(reference(name)).summary
    assert 0.9995 < summary["cost"] / ANSWERS[name][4] <= 1.00001
    assert summary["converged"]
    assert summary["balance_error"] < 1e-12
    assert summary["warnings"] == []


@pytest.mark.parametrize(
    ("name", "years", "standard", "foresight"),
    [
        ("zletovica", "1996:2005", 97_088_272.1, 4_055_485),
        ("folsom", "1975:2015", 91_277.02935, 29_531.24),
        ("powell", (1976, 2020), 42_830_927.97, 4_446_523),
    ],
)
def test_the_test_years_alone_give_the_agreed_costs(name, years, standard, foresight):
    assert headpond.solve(reference(name), "standard", test=years).summary["cost"] == pytest.approx(standard, rel=1e-8)
    assert 0.999 < headpond.solve(reference(name), test=years).summary["cost"] / foresight <= 1.00001
