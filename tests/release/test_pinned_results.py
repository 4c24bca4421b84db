"""Each method gives, on each example, what the release gave, and saves it under the same names."""

import re

import pytest

from tests.cases import shared_file
from tests.release import observe
from tests.release.pins import losses, pinned

# Learning takes seconds, so the quick tests hold only the other methods to their results.
LEARNING = ("nrl", "fitted-rule", "ad-", "mam-dp", "advise", "compare")
# The results of `optimum` whose numbers differ from the release's. Each keeps its files, keys and columns.
OTHER_OPTIMA = {
    # This is nDP's cost. The release's search ended a little above it, at 3,112.70.
    "zletovica optimum tested": (3112.68249, "unproven"),
    # These cost the same. The release gave another of the equally good operations, or proved less of it.
    "five-dams optimum": (None, "proven"),
    "network-0 optimum": (None, "proven"),
    "network-2 optimum": (None, "proven"),
    "shared/upper-colorado optimum": (None, "proven"),
    "shared/four-reservoirs-discrete optimum": (None, "proven"),
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * any(map(name.count, LEARNING))) for name in pinned("results")],
)
def test_the_result_is_that_of_the_release(name):
    if name.startswith("shared/"):
        shared_file("cases")
    then, now = pinned("results")[name], observe.WORK[name]()
    lost = losses(then, now)
    if name in OTHER_OPTIMA:
        lost = [line for line in lost if not re.match(r"\S.* was [-\d][-\d.e]*, and is [-\d]|.*/optimality was", line)]
        cost, optimality = OTHER_OPTIMA[name]
        assert now["summary.json"]["cost"] == pytest.approx(cost or then["summary.json"]["cost"], rel=1e-6)
        assert now["summary.json"]["optimality"] == optimality
    assert lost == []


@pytest.mark.parametrize(
    "now",
    [
        {"cost": 2.001, "headings": ["date", "a", "b"], "converged": True},
        {"cost": 2.0, "headings": ["date", "b", "a"], "converged": True},
        {"cost": 2.0, "headings": ["date", "a", "b"], "converged": False},
        {"headings": ["date", "a", "b"], "converged": True},
    ],
)
def test_the_comparison_notices_a_change_and_allows_an_addition(now):
    then = {"cost": 2.0, "headings": ["date", "a", "b"], "converged": True}
    assert len(losses(then, now)) == 1
    assert losses(then, then | {"revenue": 0, "headings": ["date", "a", "new", "b"]}) == []
