"""Cross-validation over blocks of years, and the intervals of the share of the gap."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from headpond import InputError, compare, load_case, solve
from optimization.engine.advice.network_advice import myopic_policy
from optimization.engine.components.options import Years
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.runs.cross_validation import blocks_of, operate_in_turn, without_block
from optimization.engine.simulation.simulator import simulate
from optimization.engine.studies.gap_closed import gap_interval, is_told_apart
from tests.cases import case_of, column, river, shared_file, small_case, small_document, two_dams

USERS = [{"name": "Town", "demand": 5, "weight": 4}, {"name": "Farms", "demand": 8}]


def test_each_block_is_run_by_the_policy_of_the_other_years_from_the_storage_that_the_last_block_left():
    flows = river(24)
    found = solve(small_case(flows, users=USERS), "nsdp", folds=2)
    first = solve(small_case(flows, users=USERS), "nsdp", train="2013:2024", test="2001:2012")
    left = {"initial_storage": first.summary["reservoirs"]["Dam"]["final_storage"]}
    second = solve(small_case(flows, left, users=USERS), "nsdp", train="2001:2012", test="2013:2024")
    assert found.summary["blocks"] == ["2001:2012", "2013:2024"]
    assert found.summary["yearly_costs"] == pytest.approx(
        first.summary["yearly_costs"] | second.summary["yearly_costs"]
    )
    assert sum(found.summary["yearly_costs"].values()) == pytest.approx(found.summary["cost"])
    assert found.policy is None


def test_no_policy_has_seen_its_own_block():
    flows = river(18)
    drier = np.where(np.arange(len(flows)) // 12 == 11, 0.1, 1) * flows
    policies = []
    for each in (flows, drier):
        basin = build_basin(small_case(each, users=USERS))
        training = without_block(basin, blocks_of(basin.steps, 3), Years(2007, 2012))
        policies.append(training.dams[0].inflow.tolist())
    assert policies[0] == policies[1] == pytest.approx([*flows[:72], *flows[144:]])


@pytest.mark.parametrize("step", ["day", "week", "dekad", "month"])
@pytest.mark.parametrize("year_start", [1, 3, 10])
def test_the_other_years_keep_their_seasons_in_any_calendar(step, year_start):
    whole = build_basin(small_case(river(13), format=2, step=step, year_start=year_start)).years(2002, 2013)
    marked = whole.remade(lambda _: np.arange(len(whole.steps), dtype=float))
    for blocks, number in product((blocks_of(whole.steps, 4), blocks_of(whole.steps, 12)), (0, 1, 2, -2, -1)):
        others = without_block(replace(marked, steps=whole.steps), blocks, block := blocks[number])
        source = others.dams[0].inflow.astype(int)
        assert set(whole.steps.years[source]) == set(range(2002, 2014)) - set(range(block.first, block.last + 1))
        assert len(others.steps.whole_years) == 12 - block.length
        # Only a week at the turn of a year may stand in for its neighbour.
        assert (whole.steps.seasons[source] != others.steps.seasons).sum() <= 2 * (step == "week")


def test_water_on_its_way_passes_from_one_block_to_the_next():
    document = small_document(
        users=[{"name": "Town", "demand": 9, "source": "Weir"}],
        format=2,
        junction=[{"name": "Weir"}],
        link=[
            {"name": "Canal", "from": "Dam", "to": "Weir", "delay": 45, "loss": 0.1, "min_flow": 3, "initial_flow": 2}
        ],
    )
    basin: Basin = build_basin(case_of(document, q=river(6)))
    policy = myopic_policy(basin)
    in_turn = operate_in_turn(basin, basin, [(block, policy) for block in blocks_of(basin.steps, 6)])
    assert simulate(basin, in_turn).water.delivered == pytest.approx(
        simulate(basin, policy.operate(basin, basin)).water.delivered
    )


@pytest.mark.slow
def test_a_comparison_of_several_reservoirs_tests_each_of_the_chosen_years_once():
    document, columns = two_dams(20)
    study = compare(case_of(document, **columns), train="2003:2018", folds=2, methods=["mam-dp"], levels=8)
    best, policy, standard = study.summary["methods"]
    assert [list(each["yearly_costs"]) for each in (best, policy, standard)] == [list(map(str, range(2003, 2019)))] * 3
    assert best["cost"] < policy["cost"] < standard["cost"]


def test_a_gap_that_is_filled_takes_nothing_from_the_block_that_is_tested():
    flows = river(12)
    flows[100] = np.nan
    wetter = np.where(np.arange(144) == 64, 500, flows)
    document = small_document({"inflow": column("q") | {"fill": "seasonal"}}, USERS)
    runs = [solve(case_of(document, q=each), "nsdp", folds=2).steps["Dam.release"] for each in (flows, wetter)]
    assert runs[0][:64].tolist() == runs[1][:64].tolist()


@pytest.mark.parametrize(
    ("years", "options", "words"),
    [
        (5, {"folds": 5}, "at least 6 whole calendar years"),
        (8, {"folds": 2}, "give from 3 to 8 blocks"),
        (8, {"folds": 9}, "give from 3 to 8 blocks"),
        (12, {"folds": 3, "test": "2010:2012"}, "either folds or test years"),
    ],
)
def test_blocks_that_cannot_be_made_are_refused(years, options, words):
    with pytest.raises(InputError, match=words):
        solve(small_case(river(years)), "nsdp", **options)


def costing(costs):
    return {"cost": float(np.sum(costs)), "yearly_costs": dict(enumerate(costs))}


def test_an_interval_is_as_wide_as_the_years_disagree():
    gaps = np.random.default_rng(0).uniform(1, 2, 30)
    best, baseline = costing(0 * gaps), costing(gaps)
    assert gap_interval(costing(0.25 * gaps), best, baseline) == pytest.approx([0.75, 0.75])
    # Each year is one draw of ±0.3 about a share of 0.5, so the mean of 300 has a standard error of 0.3 / √300.
    shares = 0.5 + np.random.default_rng(1).permutation([-0.3, 0.3] * 150)
    low, high = gap_interval(costing(1 - shares), costing(np.zeros(300)), costing(np.ones(300)))
    assert high - low == pytest.approx(2 * 1.645 * 0.3 / 300**0.5, rel=0.15)


def test_one_drought_or_a_few_years_give_no_interval_and_no_ranking():
    one = np.where(np.arange(30) == 7, 100.0, 0)
    assert gap_interval(costing(one / 2), costing(one / 10), costing(one)) is None
    assert not is_told_apart(costing(one / 2), costing(one / 4))
    assert gap_interval(costing([1] * 8), costing([0] * 8), costing([2] * 8)) is None
    assert is_told_apart(costing([1] * 9), costing([2] * 9))


@pytest.mark.slow
def test_folsoms_share_has_its_known_interval_and_does_not_tell_the_two_policies_apart():
    case = load_case(shared_file("cases/folsom.toml"))
    _, nsdp, nrl, _ = compare(case, train="1905:1974", test="1975:2015").summary["methods"]
    assert [nsdp["gap_closed"], *nsdp["gap_interval"]] == pytest.approx([0.57, 0.33, 0.85], abs=0.01)
    assert (nsdp["tied_with"], nrl["tied_with"]) == (["nrl"], ["nsdp"])
