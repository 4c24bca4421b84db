"""Advice is the simulator's own step, and its chances come true."""

import numpy as np
import pytest

from benchmarks.calibration import hindcasts, scores
from headpond import InputError, advise, load_case, solve
from optimization.engine.case.examples import example_folder
from tests.cases import case_of, column, random_document, river, shared_file, small_case, small_document, two_dams
from tests.engine.test_policies import FORMS, OTHERS, SPLIT
from tests.searches import seeds

USERS = [{"name": "Town", "demand": 5, "weight": 4}, {"name": "Farms", "demand": 6}]


def assert_equals_the_simulator(case, run, inflows, rows):
    steps = run.steps
    for row in rows:
        storages = {name: steps[f"{name}.storage"][row - 1] for name in run.summary["reservoirs"]}
        advice = advise(case, policy=run.policy, date=steps["date"][row], storage=storages, inflow=inflows(row)).summary
        for name, dam in advice["reservoirs"].items():
            found = [dam["release"], dam["spill"], dam["final_storage"]]
            assert found == pytest.approx(
                [steps[f"{name}.{key}"][row] for key in ("release", "spill", "storage")], abs=1e-6
            )
        delivered = {name: steps[f"{name}.delivered"][row] for name in run.summary["users"]}
        assert advice["delivered"] == pytest.approx(delivered, abs=1e-6)


@pytest.mark.parametrize(("method", "options"), [*FORMS, *OTHERS])
@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.slow
def test_advice_equals_the_simulator_in_that_state(method, options, seed):
    document, columns = random_document(seed + 20, steps=144)
    case = case_of(document, **columns)
    run = solve(case, method, **SPLIT, **options)
    assert_equals_the_simulator(case, run, lambda row: columns["q"][96 + row], (1, 17, 47))


@pytest.mark.parametrize("method", ["ad-rl", "ad-dp", "mam-dp", "fp"])
def test_so_it_does_in_a_network(method):
    document, columns = two_dams(12)
    case = case_of(document, **columns)
    run = solve(case, method, **SPLIT, **{"episodes": 3} if method == "ad-rl" else {})
    assert_equals_the_simulator(case, run, lambda row: {name: q[96 + row] for name, q in columns.items()}, (5, 30))


def test_so_it_does_by_week_with_side_inflows_and_plants():
    case = load_case(example_folder())
    run = solve(case, "nsdp", train="1951:1995", test="1996:2005")
    assert_equals_the_simulator(case, run, lambda row: run.steps["Knezevo.inflow"][row], (8, 51, 52, 449, 519))


@pytest.fixture(scope="module")
def ask():
    case = small_case(river(30), {"curve": {"storage": [0, 100], "level": [200, 250]}}, users=USERS)
    policy = solve(case, "nsdp").policy
    return lambda **state: advise(case, policy=policy, **{"date": "2040-07-15", "storage": 20, "inflow": 2} | state)


def test_a_level_and_a_rate_mean_what_a_storage_and_a_volume_do(ask):
    other = ask(storage=None, level=210, inflow=2e6 / (31 * 86400), unit="m3/s")
    assert other.summary["release"] == pytest.approx(ask().summary["release"])


def test_a_low_reservoir_holds_water_back_and_says_why(ask):
    low, full = (ask(storage=storage, inflow=inflow).summary for storage, inflow in ((20, 2), (100, 30)))
    dam = low["reservoirs"]["Dam"]
    assert dam["held_back"] == pytest.approx(11 - low["release"])
    assert dam["reason"].startswith("Hold back")
    assert "mostly from Farms: Dam is 20% full" in dam["reason"]
    assert dam["water_value"] > full["reservoirs"]["Dam"]["water_value"]
    assert full["reservoirs"]["Dam"]["reason"].startswith("Nothing is held back")
    assert full["outlook"]["reservoirs"]["Dam"]["spill_chance"] == 1


def test_a_dry_past_makes_it_more_careful(ask):
    dry, wet = (ask(recent=[flow] * 6).summary for flow in (1, 30))
    assert dry["release"] < wet["release"]
    assert "Inflows before those given" in " ".join(dry["assumed"])


def test_a_forecast_takes_the_place_of_the_years(ask, tmp_path):
    months = np.datetime64("2040-08") + np.arange(11)
    (tmp_path / "f.csv").write_text(
        "date,a (hm3),b (hm3),c (hm3),d (hm3)\n" + "".join(f"{month},0,0,0,90\n" for month in months)
    )
    advice = ask(ensemble=tmp_path / "f.csv")
    outlook = advice.summary["outlook"]
    assert (outlook["traces"], outlook["reservoirs"]["Dam"]["spill_chance"]) == (4, 0.25)
    assert advice.summary["release"] == ask().summary["release"]
    assert (np.diff(advice.outlook.filter(like="storage_p"), axis=1) >= 0).all()
    with pytest.raises(InputError, match="must cover the coming month, 2041-08-01"):
        ask(ensemble=tmp_path / "f.csv", date="2041-07-01")


def forecast_file(path, headings, flow):
    rows = (",".join([str(month), *[str(flow)] * len(headings)]) for month in np.datetime64("2040-08") + np.arange(3))
    path.write_text("\n".join([",".join(["date", *headings]), *rows]))
    return path


@pytest.mark.parametrize("unit", ["", " (m3/s)"])
def test_a_member_called_m3_is_not_in_cubic_metres(ask, tmp_path, unit):
    files = (
        forecast_file(tmp_path / f"{letter}.csv", [f"{letter}{number}{unit}" for number in (1, 2, 3)], 4.5)
        for letter in "me"
    )
    named, plain = (ask(ensemble=file, unit="m3/s").outlook for file in files)
    assert named.equals(plain)


def test_a_forecast_for_a_dry_season_makes_no_side_inflow_from_nothing(tmp_path):
    document = small_document(users=USERS, inflow=[{"name": "Brook", "flow": column("side")}])
    case = case_of(document, q=river(30) * np.tile([1] * 6 + [0] * 6, 30), side=0.1 * river(30, 1))
    forecast = forecast_file(tmp_path / "f.csv", ["a (hm3)", "b (hm3)"], 0.5)
    advice = advise(case, date="2040-07-01", storage=5, inflow=0, ensemble=forecast)
    assert advice.outlook["Farms.deep_shortage_chance"][1:4].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("dam", "state", "words"),
    [
        ({"min_storage": 30}, {"storage": 25, "inflow": 1}, "below the minimum storage"),
        ({"max_storage": 50}, {"storage": 50, "inflow": 40}, "to keep to the maximum storage"),
    ],
)
def test_the_reason_names_the_limit_that_binds(dam, state, words):
    assert words in advise(small_case(river(8), dam), **state).summary["reservoirs"]["Dam"]["reason"]


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"storage": 101}, 'storage: 101 hm³ lies outside "Dam"'),
        ({"level": 210}, "either the storage or the level"),
        ({"inflow": None}, 'give the inflow of "Dam"'),
        ({"inflow": float("nan")}, "inflow: "),
        ({"date": "31/01/2040"}, "is not a date"),
        ({"recent": [1, [2]]}, "recent: "),
        ({"storage": 10**400}, "storage: "),
        ({"date": "2026-08-123"}, "is not a date"),
        ({"unit": "m"}, "unit: "),
        ({"storage": {"Dan": 5}}, 'Did you mean "Dam"'),
    ],
)
def test_a_bad_question_names_its_part(ask, state, words):
    with pytest.raises(InputError, match=words):
        ask(**state)


@pytest.mark.slow
def test_the_outlook_comes_true_on_folsoms_test_years():
    """From every 11th week, and so from all seasons, within the noise of 40 years."""
    events, bands = scores(list(hindcasts(load_case(shared_file("cases/folsom.toml")), (1905, 1974), (1975, 2015), 11)))
    assert bands["in the 90% band"].mean() == pytest.approx(0.9, abs=0.08)
    assert bands["in the 50% band"].mean() == pytest.approx(0.5, abs=0.08)
    deep = events[events["event"].str.contains("deep|empty")].groupby("event").mean()
    assert (deep["stated"] - deep["happened"]).abs().max() < 0.1
    assert ((events["stated"] - events["happened"]) ** 2).mean() < 0.75 * events["happened"].var()
