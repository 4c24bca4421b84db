"""Each method gives, on each example, what the release gave, and saves it under the same names."""

import pytest

from tests.cases import shared_file
from tests.release import observe
from tests.release.pins import losses, pinned

# Learning takes seconds, so the quick tests hold only the other methods to their results.
LEARNING = ("nrl", "fitted-rule", "ad-", "mam-dp", "advise", "compare")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * any(map(name.count, LEARNING))) for name in pinned("results")],
)
def test_the_result_is_that_of_the_release(name):
    if name.startswith("shared/"):
        shared_file("cases")
    assert losses(pinned("results")[name], observe.WORK[name]()) == []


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
