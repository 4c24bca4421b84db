"""Hard limits, and the storage at the two ends of a run."""

import numpy as np
import pytest

from benchmarks import plain_dp
from headpond import InputError, solve
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, random_case, random_document, small_case
from tests.searches import seeds

both_forms = pytest.mark.parametrize("form", [{}, {"published": True, "levels": 101}], ids=["default", "published"])


def dam_of(result):
    return result.summary["reservoirs"]["Dam"]


@both_forms
@pytest.mark.parametrize(
    ("final", "left", "end"), [("free", 0, "free"), ("initial", 50, "initial"), (30, 30, "fixed"), ("20%", 20, "fixed")]
)
def test_the_run_ends_with_its_final_storage(form, final, left, end):
    result = solve(small_case([2] * 10, {"final_storage": final}), **form)
    assert (dam_of(result)["final_storage"], dam_of(result)["end"]) == (pytest.approx(left, abs=1e-9), end)
    assert result.summary["cost"] == pytest.approx(10 * (3 + left / 10) ** 2, rel=1e-5)


@both_forms
def test_an_initial_storage_that_cannot_be_regained_is_approached_and_reported(form):
    result = solve(small_case([-1] * 4, {"final_storage": "initial"}), **form)
    assert dam_of(result)["final_storage"] == pytest.approx(46)
    assert any("cannot end with 50" in warning for warning in result.summary["warnings"])


@both_forms
def test_a_final_storage_out_of_reach_is_refused_with_the_shortfall(form):
    with pytest.raises(InputError, match=r'reservoir "Dam": final_storage: on 2001-04-30 .* at most 54 .* 36 short'):
        solve(small_case([1] * 4, {"final_storage": 90}), **form)


@both_forms
def test_water_is_saved_for_a_later_minimum_release(form):
    dam = {"initial_storage": 20, "min_release": {"monthly": [0, 0, 0, 14] + [0] * 8}}
    result = solve(small_case([0] * 4, dam), **form)
    assert result.steps["Dam.release"].tolist() == pytest.approx([2, 2, 2, 14], abs=1e-2)
    assert dam_of(result)["min_release_shortfall"] == 0


@pytest.mark.parametrize("options", [{}, {"published": True, "levels": 101}, {"method": "standard"}])
def test_a_minimum_release_that_cannot_be_met_is_reported_with_date_and_shortfall(options):
    result = solve(small_case([0] * 3, {"initial_storage": 25, "min_release": 10}), **options)
    assert result.steps["Dam.release"].tolist() == pytest.approx([10, 10, 5])
    assert any(
        '"Dam"' in words and "by 5 hm³ in the month of 2001-03-01" in words for words in result.summary["warnings"]
    )


@pytest.mark.parametrize("seed", range(30))
def test_hard_limits_on_the_grid_agree_with_the_exhaustive_search(seed):
    document, columns = random_document(seed, hard_limits=True)
    columns["q"] += 9  # enough for every minimum release, which the exhaustive search takes for granted
    dam = document["reservoir"][0] | {"final_storage": 45, "initial_storage": 70, "min_storage": 0}
    dam["curve"].pop("max_release", None)
    case = case_of(document | {"reservoir": [dam]}, **columns)
    grid = np.linspace(dam["dead_storage"], 100, 61)
    exhaustive = plain_dp.least_cost(build_basin(case).pooled.alone, grid, 70, np.where(grid >= 45, 0, np.inf))
    assert solve(case, published=True, levels=61).summary["cost"] == pytest.approx(exhaustive, rel=1e-9, abs=1e-9)


@both_forms
def test_without_a_spillway_room_is_made_before_a_flood(form):
    result = solve(small_case([10, 10, 110], {"max_release": 30, "spillway": False}), **form)
    assert result.steps["Dam.storage"].tolist() == pytest.approx([40, 20, 100], abs=1e-6)
    assert dam_of(result)["spill"] == 0


@both_forms
@pytest.mark.parametrize("start", [50, "cycle"])
def test_a_flood_that_must_spill_is_refused_without_a_spillway(form, start):
    case = small_case([10, 10, 150], {"max_release": 30, "spillway": False, "initial_storage": start})
    with pytest.raises(
        InputError, match=r'"Dam": it has no spillway.* overflows by \d+ hm³ in the month of 2001-03-01'
    ):
        solve(case, **form)


def test_a_cycle_that_brings_more_than_the_outlets_pass_is_refused_without_a_spillway():
    with pytest.raises(InputError, match="no spillway"):
        solve(small_case([31] * 3, {"max_release": 30, "spillway": False, "initial_storage": "cycle"}))


@pytest.mark.parametrize("method", ["ndp", "standard"])
def test_seasonal_limits_cap_the_storage_and_stop_the_release(method):
    dam = {"max_storage": {"monthly": [30] + [100] * 11}, "min_storage": {"monthly": [0, 40, 25] + [0] * 9}}
    steps = solve(small_case([0, 0, 0], dam), method).steps
    assert steps["Dam.storage"].tolist() == pytest.approx([30, 30, 25])
    assert steps["Dam.release"].tolist() == pytest.approx([20, 0, 5])


@pytest.mark.parametrize("method", ["ndp", "standard"])
def test_the_outlet_curve_limits_the_release_at_the_steps_start(method):
    curve = {"storage": [0, 100], "max_release": {"values": [0, 0.1], "unit": "hm3/day"}}
    assert solve(small_case([0, 0], {"curve": curve}), method).steps["Dam.release"][0] == pytest.approx(0.05 * 31)


@both_forms
def test_a_cycle_starts_where_it_ends_and_spreads_the_years_water(form):
    result = solve(small_case([0, 0, 24, 0], {"initial_storage": "cycle"}), **form)
    dam = dam_of(result)
    assert (dam["initial_storage"], dam["end"]) == (pytest.approx(dam["final_storage"], abs=1e-9), "cycle")
    assert result.steps["Town.delivered"].tolist() == pytest.approx([6] * 4, abs=1e-2)
    assert result.summary["converged"]


def test_of_several_cycles_the_default_form_takes_the_lowest():
    result = solve(small_case([20, 0, 0, 0], {"initial_storage": "cycle"}))
    assert (dam_of(result)["initial_storage"], result.summary["cost"]) == pytest.approx((0, 100), abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_reservoir_that_remembers_its_start_still_gets_the_cheapest_cycle(seed):
    rng = np.random.default_rng(seed)
    curve = {"storage": [0, 300, 900], "level": [0, 30, 50], "area": [0, 40, 80]}
    dam = {"capacity": 900, "initial_storage": "cycle", "curve": curve, "evaporation": 60}
    plant = {
        "name": "Plant",
        "add": ["Dam"],
        "max_flow": 14,
        "coefficient": 8,
        "tailwater": 0,
        "min_level": rng.uniform(25, 45),
    }
    case = small_case(
        rng.lognormal(2.3, 0.7, 12), dam, plant=[plant], hydropower={"target": 900, "weight": 10 ** rng.uniform(-5, -3)}
    )
    problem, grid = build_basin(case).pooled.alone, np.linspace(0, 900, 301)
    moves = [plain_dp.move_costs(problem, t, grid, grid, spill_to_any_end=False) for t in range(12)]
    round_trip = moves[0][::10]
    for move in moves[1:]:
        round_trip = (round_trip[:, :, None] + move).min(axis=1)
    assert solve(case).summary["cost"] <= round_trip[:, ::10].diagonal().min()


def test_of_several_cycles_the_published_form_takes_the_lowest():
    assert (
        dam_of(solve(small_case([10] * 3, {"initial_storage": "cycle"}), published=True, levels=101))["initial_storage"]
        == 0
    )


@pytest.mark.parametrize("seed", [3, 4, 5, 6, 7, 8])
def test_no_storage_gives_a_cheaper_cycle_than_the_default_forms(seed):
    document, columns = random_document(seed, steps=6)
    dam = document["reservoir"][0] | {"initial_storage": "cycle", "min_storage": 0, "max_storage": 100}
    case = case_of(document | {"reservoir": [dam]}, **columns)
    problem, grid = build_basin(case).pooled.alone, np.linspace(dam["dead_storage"], 100, 91)
    round_trip = plain_dp.move_costs(problem, 0, grid, grid, spill_to_any_end=False)
    for t in range(1, 6):
        round_trip = (round_trip[:, :, None] + plain_dp.move_costs(problem, t, grid, grid, spill_to_any_end=False)).min(
            axis=1
        )
    assert solve(case).summary["cost"] <= round_trip.diagonal().min() + 1e-6 < np.inf


def test_the_standard_rule_finds_its_own_cycle():
    dam = dam_of(solve(small_case([0, 0, 200, 0], {"initial_storage": "cycle"}), "standard"))
    assert (dam["initial_storage"], dam["final_storage"]) == pytest.approx((90, 90))


def test_on_test_years_every_method_starts_from_the_cycle_of_the_training_years():
    def start(inflow, method, **years):
        result = solve(small_case(inflow, {"initial_storage": "cycle"}), method, **years)
        return dam_of(result)["initial_storage"]

    training = [0] * 5 + [150] + [0] * 6
    cycle = start(training, "ndp")
    for method in ("ndp", "standard"):
        for later in ([0] * 12, [90] * 12):
            assert start(training + later, method, train="2001", test="2002:2002") == cycle


@pytest.mark.parametrize("seed", seeds(15))
def test_ndp_meets_every_minimum_release_that_the_standard_rule_meets(seed):
    case = random_case(seed, hard_limits=True)
    ours, theirs = (dam_of(solve(case, method))["min_release_shortfall"] for method in ("ndp", "standard"))
    assert ours <= theirs + 1e-6
