"""One step of the model, worked by hand, and what must hold for any case."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headpond import solve
from optimization.engine.formulation.plans import operation_of
from optimization.engine.model.builder import build_basin
from optimization.engine.simulation.operation import StoragePlan
from optimization.engine.simulation.simulator import simulate
from tests.cases import case_of, column, random_case, random_document, small_case, small_document

CURVE = {"storage": [0, 100], "level": [100, 140], "area": [2, 12]}
seeds = st.integers(0, 10_000)


def test_a_step_worked_by_hand():
    plants = [
        {"name": "Dam plant", "add": ["Dam"], "max_flow": 18, "coefficient": 9, "tailwater": 98},
        {
            "name": "Lower plant",
            "add": ["Dam plant", "Brook"],
            "subtract": ["Town"],
            "max_flow": 50,
            "coefficient": 7.2,
            "head": 10,
        },
    ]
    dam = {
        "curve": CURVE,
        "evaporation": 500,
        "min_level": {"target": 119, "weight": 2},
        "max_outflow": {"target": 20},
        "benefit": 0.5,
    }
    document = small_document(
        dam,
        [{"name": "Town", "demand": 30, "weight": 3}],
        plant=plants,
        inflow=[{"name": "Brook", "flow": 4}],
        hydropower={"target": 1000},
    )
    basin = build_basin(case_of(document, q=[15, 0])).cut(0, 1)
    run = simulate(basin, operation_of(basin, StoragePlan(np.array([50.0, 40.0]))))
    (lake,) = run.water.lakes
    assert lake.evaporation[0] == pytest.approx(0.5 * (7 + 6) / 2)
    assert (lake.release[0], lake.spill[0], run.water.delivered[0, 0]) == pytest.approx((21.75, 0, 25.75))
    assert run.plants["Dam plant"].energy[0] == pytest.approx(9 * 18e6 * (118 - 98) / 3.6e6)
    assert run.plants["Lower plant"].energy[0] == 0
    deviations = {goal.name: values[0] for goal, values in run.deviations}
    assert deviations == pytest.approx({"Town": 4.25, "Dam.min_level": 3, "Dam.max_outflow": 1.75, "hydropower": 100})


def test_overflow_counts_as_release_up_to_the_outlets_limit():
    steps = solve(small_case([80, 80], {"max_release": 25}), "standard").steps
    assert steps[["Dam.storage", "Dam.release", "Dam.spill"]].to_numpy().tolist() == [[100, 25, 5], [100, 25, 55]]


@pytest.mark.parametrize("options", [{}, {"published": True}, {"method": "standard"}])
def test_losses_at_dead_storage_are_cut_and_reported(options):
    dam = {"curve": CURVE, "evaporation": 1000, "dead_storage": 10, "initial_storage": 10}
    result = solve(small_case([1, -2], dam), **options)
    assert result.steps["Dam.evaporation"].tolist() == pytest.approx([1, 0])
    assert result.steps["Dam.inflow"].tolist() == pytest.approx([1, 0])
    assert result.summary["reservoirs"]["Dam"]["cut_losses"] == pytest.approx(2 + 5)
    assert any("cut by 2 hm³ in the month of 2001-01-01" in words for words in result.summary["warnings"])


def test_a_plant_stops_below_its_lowest_working_level():
    plant = {"name": "Plant", "add": ["Dam"], "max_flow": 50, "coefficient": 3.6, "head": 10, "min_level": 115}
    assert solve(small_case([0, 0], {"curve": CURVE}, plant=[plant]), "standard").steps[
        "Plant.energy"
    ].tolist() == pytest.approx([100, 0])


def test_storages_that_make_water_from_nothing_fail_the_balance():
    basin = build_basin(small_case([5, 5]))
    with pytest.raises(ArithmeticError, match="2001-02-01"):
        simulate(basin, operation_of(basin, StoragePlan(np.array([50.0, 45.0, 51.0]))))


@given(seeds, st.booleans(), st.sampled_from([{}, {"published": True}, {"method": "standard"}]))
def test_water_balances_and_keeps_its_limits(seed, hard_limits, options):
    case = random_case(seed, hard_limits=hard_limits)
    dam, steps = build_basin(case).pooled.alone.reservoir, solve(case, **options).steps
    storage, inflow, release, spill, evaporation = (
        steps[f"Dam.{name}"].to_numpy() for name in ("storage", "inflow", "release", "spill", "evaporation")
    )
    assert np.diff(storage, prepend=dam.initial_storage) == pytest.approx(
        inflow - release - spill - evaporation, abs=1e-8
    )
    assert ((storage >= dam.dead_storage) & (storage <= dam.ceiling + 1e-9)).all()
    assert ((release >= 0) & (release <= dam.max_release) & (spill >= 0)).all()
    assert (release[storage < dam.floor - 1e-8] == 0).all() or options.get("published")
    assert (storage[spill > 0] >= dam.ceiling[spill > 0] - 1e-9).all() or options.get("published")


@given(seeds)
@pytest.mark.slow
def test_hindsight_never_loses_to_the_standard_rule(seed):
    ours, theirs = (solve(random_case(seed), method).summary["cost"] for method in ("ndp", "standard"))
    assert ours <= theirs + 1e-4 * abs(theirs) + 1e-9


@given(seeds, st.integers(0, 23), st.floats(0.01, 30))
@pytest.mark.slow
def test_more_inflow_never_costs_more_with_only_users(seed, step, extra):
    document, columns = random_document(seed, only_users=True)
    wetter = columns["q"] + extra * (np.arange(24) == step)
    for options, tolerance in (({}, 1e-4), ({"published": True}, 1e-10)):
        before, after = (solve(case_of(document, q=q), **options).summary["cost"] for q in (columns["q"], wetter))
        assert after <= before * (1 + tolerance) + 1e-9


@given(seeds)
@pytest.mark.slow
def test_with_relative_weighting_a_change_of_units_leaves_the_operation_unchanged(seed):
    rng = np.random.default_rng(seed)
    flows, weights = {"q": rng.lognormal(2, 1, 24), "side": rng.uniform(0, 3, 24)}, rng.uniform(0.1, 10, 6).tolist()
    allocation = ["linear", "quadratic"][seed % 2]

    def in_units(volume_unit, per_hm3, level_unit, per_metre, area_unit, per_km2):
        def flow(value):
            return {"value": value, "unit": "m3/s"}

        dam = {
            "capacity": 100 * per_hm3,
            "initial_storage": "50%",
            "evaporation": {"value": 4, "unit": "mm/day"},
            "curve": {
                "storage": [0, 100 * per_hm3],
                "level": [100 * per_metre, 140 * per_metre],
                "area": [2 * per_km2, 12 * per_km2],
            },
            "min_level": {"target": 115 * per_metre, "weight": weights[0]},
            "max_level": {"target": {"value": 135, "unit": "m"}, "weight": weights[1]},
            "max_outflow": {"target": flow(9), "weight": weights[2]},
        }
        users = [
            {"name": "Town", "demand": 4 * per_hm3, "weight": weights[3]},
            {"name": "Farms", "demand": flow(4), "weight": weights[4]},
        ]
        tables = {
            "inflow": [{"name": "Brook", "flow": column("side")}],
            "plant": [
                {"name": "Plant", "add": ["Dam"], "max_flow": flow(10), "coefficient": 8, "tailwater": 90 * per_metre}
            ],
            "hydropower": {"target": 1500, "weight": weights[5]},
        }
        units = {"volume_unit": volume_unit, "level_unit": level_unit, "area_unit": area_unit}
        return case_of(
            small_document(dam, users, weighting="relative", allocation=allocation, **tables, **units), **flows
        )

    af_per_hm3 = 1e6 / 1233.48183754752
    metric, imperial = in_units("hm3", 1, "m", 1, "km2", 1), in_units("af", af_per_hm3, "ft", 1 / 0.3048, "ha", 100)
    for options in ({}, {"published": True}, {"method": "standard"}):
        ours, theirs = solve(metric, **options), solve(imperial, **options)
        assert theirs.summary["cost"] == pytest.approx(ours.summary["cost"], rel=1e-8)
        assert (theirs.steps["Dam.storage"] / af_per_hm3).tolist() == pytest.approx(
            ours.steps["Dam.storage"].tolist(), abs=1e-4
        )


def test_an_inflow_into_the_reservoir_adds_to_its_own_and_can_drive_a_plant_above_it():
    brook = [{"name": "Brook", "flow": column("brook"), "into": "Dam"}]
    plant = [{"name": "Mill", "add": ["Brook"], "max_flow": 3, "coefficient": 7.2, "head": 10}]
    fed = solve(case_of(small_document(inflow=brook, plant=plant), q=[1, 2, 0], brook=[2, 5, 0]), "standard").steps
    assert fed["Dam.storage"].tolist() == pytest.approx([43, 40, 30])
    assert fed["Mill.energy"].tolist() == pytest.approx([40, 60, 0])
