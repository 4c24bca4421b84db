"""A policy's file. Those in tests/formats are of format 1, and must open in every later release."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

from headpond import InputError, load_policy, solve
from tests.cases import river, small_case
from tests.engine.test_policies import FORMS, SPLIT

KEPT = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def case():
    return small_case(river(16))


@pytest.fixture
def saved(case, tmp_path):
    solve(case, "nsdp", **SPLIT).policy.save(tmp_path / "policy.npz")
    return tmp_path / "policy.npz"


@pytest.mark.parametrize(("method", "options"), FORMS)
def test_a_saved_policy_runs_other_years_as_the_fitted_one_does(case, tmp_path, method, options):
    solve(case, method, **SPLIT, **options).save(tmp_path)
    applied = solve(case, policy=load_policy(tmp_path / "policy.npz"), test="2013:2016")
    assert applied.steps.equals(solve(case, method, train=SPLIT["train"], test="2013:2016", **options).steps)
    assert (applied.summary["method"], applied.summary["trained"]) == (method, SPLIT["train"])


@pytest.mark.parametrize(
    ("name", "cost"), [("worth", 1050.00453), ("targets", 2047.0), ("q", 1646.0), ("curves", 1172.36)]
)
def test_policies_of_format_1_still_decide_as_they_did(name, cost):
    case = small_case([3, 9, 30, 41, 12, 5, 2, 1, 0, 1, 2, 4] + [1, 2, 6, 9, 4, 2, 1, 0, 0, 0, 1, 3] * 2)
    assert solve(case, policy=load_policy(KEPT / f"policy-1-{name}.npz")).summary["cost"] == pytest.approx(cost)


def rewritten(path, change):
    with np.load(path) as file:
        arrays = dict(file)
    header = json.loads(str(arrays["header"]))
    change(arrays, header)
    content = io.BytesIO()
    np.savez(content, **arrays | {"header": json.dumps(header)})
    return content.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda arrays, header: arrays.pop("worth"),
        lambda arrays, header: arrays.update(worth=arrays["worth"][:, :, 1:]),
        lambda arrays, header: arrays.update(worth=arrays["worth"] * np.nan),
        lambda arrays, header: arrays.update(grid=arrays["grid"][::-1]),
        lambda arrays, header: arrays.update(knots=np.array([{}], dtype=object)),
        lambda arrays, header: header.update(rule="other"),
        lambda arrays, header: header.update(trained=["a", "b"]),
        lambda arrays, header: header.update(weights=[1]),
        lambda arrays, header: header.update(method="ndp"),
        lambda arrays, header: header["essentials"].update(step="week"),
    ],
)
def test_a_damaged_file_is_refused(saved, change):
    saved.write_bytes(rewritten(saved, change))
    with pytest.raises(InputError, match=r"policy\.npz: this is not a Headpond policy, or it is damaged"):
        load_policy(saved)


def test_other_files_are_refused(saved):
    later = rewritten(saved, lambda arrays, header: header.update(format=2))
    for content, words in ((later, "later version"), (saved.read_bytes()[:500], "damaged"), (b"", "damaged")):
        saved.write_bytes(content)
        with pytest.raises(InputError, match=words):
            load_policy(saved)


def test_a_policy_is_not_applied_where_it_does_not_belong(case, saved):
    policy = load_policy(saved)
    with pytest.raises(InputError, match="overlap the years 2001:2008, on which the policy was trained"):
        solve(case, policy=policy, test="2008:2010")
    with pytest.raises(InputError, match=r"fitted with a capacity of 100\.0, and the case has 120"):
        solve(small_case(river(16), {"capacity": 120}), policy=policy)
    warnings = solve(case, policy=policy, test="2013", weights={"Town": 5}).summary["warnings"]
    assert "other objectives, demands or weights" in warnings[-1]
    thirstier = small_case(river(16), users=[{"name": "Town", "demand": 12}])
    assert solve(thirstier, policy=policy, test="2013").summary["warnings"][-1] == warnings[-1]
    assert warnings[-1] not in solve(case, policy=policy, test="2013").summary["warnings"]
