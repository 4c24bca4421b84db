"""No result depends on the unit, and no case takes long because its sizes differ."""

from threading import Thread

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from headpond import solve
from optimization.engine.case.loading import assemble_case, parse_document
from tests.cases import case_of, pond_below_two_dams, river, shared_file, small_document, two_dams
from tests.searches import share_of
from timeseries.units import VOLUMES


def in_unit(document, unit):
    """The same system with relative weights and a cyclic start. Its records keep their own unit."""
    factor = VOLUMES[document["volume_unit"]] / VOLUMES[unit]
    dams = [
        dam
        | {key: dam[key] * factor for key in ("capacity", "dead_storage") if key in dam}
        | {"initial_storage": "cycle", "final_storage": "initial"}
        for dam in document["reservoir"]
    ]
    users = [
        user | {"demand": user["demand"] if isinstance(user["demand"], dict) else user["demand"] * factor}
        for user in document["user"]
    ]
    return document | {"volume_unit": unit, "weighting": "relative", "reservoir": dams, "user": users}


@pytest.mark.slow
def test_folsoms_cycle_starts_with_the_same_storage_in_any_unit():
    path = shared_file("cases/folsom.toml")
    document = {
        key: part for key, part in parse_document(path.read_bytes()).items() if key not in ("plant", "hydropower")
    }
    del document["reservoir"][0]["max_level"], document["reservoir"][0]["curve"]
    starts = []
    for unit in ("TAF", "ML"):
        case = assemble_case(in_unit(document, unit), lambda name: (path.parent / name).read_bytes(), "folsom")
        dam = solve(case, train="1905:1974", test="1975:1976").summary["reservoirs"]["Folsom"]
        starts.append(dam["initial_storage"] / dam["capacity"])
    # Any start from 87% to 95.6% costs the same. The highest keeps the most water.
    assert starts == pytest.approx([0.95634, 0.95634], abs=1e-5)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("ndp", {}),
        ("awd-dp", {}),
        ("nsdp", {}),
        ("nrl", {"episodes": 30}),
        pytest.param("fitted-rule", {"stages": 1}, marks=pytest.mark.slow),
        ("optimum", {}),
        ("myopic", {}),
        ("ad-rl", {"episodes": 2}),
        pytest.param("fp", {}, marks=pytest.mark.slow),
    ],
)
def test_with_relative_weights_a_cost_is_the_same_in_any_unit(method, options):
    document, columns = two_dams(20)
    columns = {name: 0.8 * flows for name, flows in columns.items()}
    if method in ("ndp", "awd-dp", "nsdp", "nrl", "fitted-rule"):
        document, columns = small_document(users=[{"name": "Town", "demand": 13}]), {"q": river(20)}
    first, second = (
        solve(case_of(in_unit(document, unit), **columns), method, train="2001:2010", test="2011:2020", **options)
        for unit in ("hm3", "af")
    )
    # FP's search takes its slopes by differences, and so ends less exactly.
    assert first.summary["cost"] == pytest.approx(second.summary["cost"], rel=1e-3 if method == "fp" else 1e-6)
    assert first.summary["cost"] > 0.1


@pytest.mark.slow
def test_rounding_errors_do_not_decide_which_lake_keeps_water_of_no_value():
    document, columns = two_dams(20)
    cases = (case_of(in_unit(document, unit), **columns) for unit in ("hm3", "af"))
    first, second = (solve(case, "ad-rl", train="2001:2010", test="2011:2020", episodes=10) for case in cases)
    assert first.summary["cost"] == pytest.approx(second.summary["cost"], rel=1e-6)


def ended(case, method, **options):
    """The run's result. The kernels cannot be interrupted, so one that never ends is left behind in its thread."""
    results = []
    thread = Thread(target=lambda: results.append(solve(case, method, **options)), daemon=True)
    thread.start()
    thread.join(600)
    assert results, f"{method} did not end"
    return results[0]


SIZES = st.floats(-7, 2).map(lambda power: 10**power)
METHODS = [
    ("mam-dp", {"levels": 4, "classes": 2}),
    ("ad-dp", {"levels": 4, "classes": 2}),
    ("mam-dp", {"levels": 4, "published": True}),
    ("ad-rl", {"episodes": 1}),
    *((name, {}) for name in ("fp", "optimum", "myopic", "standard")),
]


@pytest.mark.slow
@pytest.mark.parametrize(("method", "options"), METHODS)
@settings(max_examples=share_of(12))
@given(upper=SIZES, pond=SIZES, flow=SIZES, demand=SIZES)
@example(upper=100, pond=1e-3, flow=10, demand=10)
@example(upper=100, pond=1e-7, flow=10, demand=10)
def test_every_method_ends_though_the_sizes_differ_by_up_to_a_billion(method, options, upper, pond, flow, demand):
    result = ended(pond_below_two_dams(upper, pond, flow / 100, demand / 10), method, **options)
    assert result.summary["balance_error"] * min(upper, pond) <= 1e-9 * max(upper, pond, flow, demand)


def test_a_lake_a_billion_times_its_demand_still_serves_it():
    summary = ended(pond_below_two_dams(100, 1e11), "ad-rl", episodes=1).summary
    assert min(user["volume_reliability"] for user in summary["users"].values()) > 0.99
