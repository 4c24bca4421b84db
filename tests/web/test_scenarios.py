"""Scenarios, runs side by side, runs that are out of date, stress tests and yields."""

import pytest
import shapely

from frontend.map.object_results import latest_outcome
from gis.models import Reservoir, WaterUser, names_in
from optimization.case_export import project_archive
from optimization.case_import import import_case

PAGE, API = "/projects/basin/", "/api/v1/projects/basin/"


def edit(project, whom, **fields):
    user = WaterUser.of(project).get(name=whom)
    for field, value in fields.items():
        setattr(user, field, value)
    user.store()


@pytest.fixture
def save(basin, pages):
    def post(name, *changes, page="new"):
        address = f"{PAGE}scenarios/{page}/"
        cells = {
            f"{row}-{part}": text
            for row, each in enumerate(changes)
            for part, text in zip(("what", "way", "amount", "unit"), each, strict=False)
        }
        return pages.post(address, {"seen": pages.get(address).context["form"].mark, "name": name, **cells})

    return post


@pytest.fixture
def growth(basin, save):
    assert save("Growth", (f"demand:{names_in(basin)['Town']}", "times", "20%")).status_code == 302
    return basin.scenarios.get()


def test_a_scenario_follows_later_edits_and_travels_with_the_project(basin, growth, solved, owner):
    edit(basin, "Town", demand=10, name="City")
    for project in (basin, import_case(project_archive(basin), owner)):
        assert solved(project, "standard", scenario="Growth").summary["users"]["City"]["demand"] == pytest.approx(
            12 * 360
        )


def test_a_scenario_whose_object_is_gone_says_so(basin, growth, pages, api, owner):
    WaterUser.of(basin).get(name="Town").remove()
    assert "It cannot be run. Change 1" in pages.get(PAGE + "scenarios/").text
    assert "no longer has" in pages.get(f"{PAGE}scenarios/{growth.pk}/").text
    assert 'cenario \\"Growth\\": change 1' in api.post(API + "runs/", {"scenario": "Growth"}).text
    assert import_case(project_archive(basin), owner).scenarios.get().name == "Growth (incomplete)"


def test_an_unclear_comma_in_a_change_is_asked_about(basin, save):
    refusal = save("More", (f"demand:{names_in(basin)['Town']}", "plus", "1,200", "l/s"))
    assert "What do the commas mark?" in refusal.text
    assert not basin.scenarios.exists()


def test_opening_and_saving_a_scenario_changes_nothing(basin, save, pages):
    town = names_in(basin)["Town"]
    save("Mixed", ("inflow:", "times", "; ".join(["-7,5"] * 6 + ["0"] * 6)), (f"demand:{town}", "plus", "50", "l/s"))
    stored = basin.scenarios.get()
    assert stored.change[0]["times"]["monthly"][:7] == [0.925] * 6 + [1]
    form = pages.get(f"{PAGE}scenarios/{stored.pk}/").context["form"]
    assert (
        save("Mixed", *([field.value() or "" for field in row] for row in form.rows()), page=stored.pk).status_code
        == 302
    )
    assert basin.scenarios.get().change == stored.change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("", "times", ""), "Add at least one change"),
        (("inflow:", "times", "-120"), "more than 100%"),
        (("inflow:", "plus", "3"), "by a factor"),
        (("demand:", "times", "1; 2"), "12 for the months"),
        (("demand:", "plus", "-6"), "below zero"),
    ],
)
def test_a_bad_scenario_is_refused(basin, save, change, words):
    assert words in save("Bad", change).text
    assert not basin.scenarios.exists()


def test_every_starting_point_can_be_saved_as_it_is(basin, save, pages):
    for start in pages.get(PAGE + "scenarios/").context["starts"]:
        form = pages.get(PAGE + "scenarios/new/", {"start": start}).context["form"]
        save(start, *([field.value() or "" for field in row] for row in form.rows()))
    assert basin.scenarios.count() == 3


def test_scenarios_are_run_beside_the_model_with_their_differences(basin, growth, pages, work):
    address = pages.post(PAGE + "scenarios/", {"scenarios": ["Growth"], "method": "ndp"}).url
    work()
    shown = pages.get(address).context
    assert [entry.name for entry in shown["entries"]] == ["No scenario", "Growth"]
    assert [row.texts for row in shown["differences"].rows] == [["-", "Growth"], ["-", "Demand of Town +20%"]]
    assert shown["key_figures"].rows[0].values == [run.summary["cost"] for run in basin.runs.reverse()]


def test_any_runs_stand_side_by_side(basin, solved, pages, api):
    first = solved(basin, "ndp")
    edit(basin, "Farms", weight=2)
    api.patch(API + "system/", {"step": "week"})
    second = solved(basin, "standard", test="2005:2006")
    shown = pages.get(PAGE + "side-by-side/", {"runs": [first.pk, second.pk]}).context
    assert [row.label for row in shown["differences"].rows] == [
        "Method",
        "Period",
        "Model: step",
        'User "Farms": weight',
    ]
    assert (shown["outdated"], "cannot be compared" in shown["key_figures"].note) == ([first], True)
    assert 'no run "99"' in pages.get(PAGE + "side-by-side/", {"runs": 99}).context["refusal"]


def test_a_run_is_marked_only_while_its_inputs_differ(basin, growth, solved, api, pages, save):
    plain, grown = solved(basin, "standard"), solved(basin, "standard", scenario="Growth")

    def marks():
        return [api.get(f"{API}runs/{run.pk}/").json()["outdated"] for run in (plain, grown)]

    edit(basin, "Town", geometry=shapely.Point(1, 2), source=names_in(basin)["Dam"])
    assert marks() == [False, False]
    edit(basin, "Town", name="City")
    assert marks() == [False, False]
    edit(basin, "City", demand=6)
    assert marks() == [True, True]
    assert pages.get(plain.get_absolute_url()).context["changes"] == {'User "City": demand': ["5", "6"]}
    assert pages.get(PAGE + "runs/").text.count("model changed since") == 2
    edit(basin, "City", demand=5)
    save("Growth", ("demand:", "times", "5"), page=growth.pk)
    assert marks() == [False, True]


def test_the_stress_test_is_a_heat_map_of_its_runs(basin, solved, pages, work):
    policy = solved(basin, "nsdp", test="2021:2030")
    address = pages.post(PAGE + "stress/", {"way": policy.pk, "inflow": "-50; 0", "demand": "0; 50"}).url
    work()
    (_, [worst, _]), (now, [_, as_it_is]) = pages.get(address, {"user": "Farms"}).context["rows"]
    assert (now, as_it_is["share"]) == ("as now", policy.summary["users"]["Farms"]["volume_reliability"])
    assert worst["share"] < as_it_is["share"]
    assert basin.runs.get(pk=worst["run"]).options == {"test": "2021:2030", "inflow_factor": 0.5, "demand_factor": 1.5}


def test_the_yield_is_the_same_on_its_page_and_in_the_api(basin, save, pages, api):
    save("Taller", (f"capacity:{Reservoir.of(basin).get().key}", "to", "200"))
    plain, taller = (api.get(API + "yield/", query).json() for query in ({}, {"scenario": "Taller"}))
    assert taller["yields"][0]["yield"] > plain["yields"][0]["yield"]
    assert pages.get(PAGE + "yield/", {"scenario": "Taller"}).context["summary"]["yields"] == taller["yields"]
    assert pages.get(PAGE + "yield/?download").text.startswith("yield,reliability,storage")


def test_the_cells_of_a_stress_test_do_not_pass_for_the_last_run(basin, solved, api, work):
    run = solved(basin, "ndp")
    api.post(API + "stress-tests/", {"inflow_factors": [0.5], "demand_factors": [2]}, format="json")
    work()
    assert latest_outcome(Reservoir.of(basin).get())["last_run"] == run


def test_a_rerun_keeps_its_sweeps_changes_to_the_model(basin, growth, api):
    changes = {"scenario": "Growth", "inflow_factor": 0.7}
    sweep = api.post(API + "sweeps/", {"sample": 2, **changes}, format="json").json()["id"]
    api.post(f"{API}sweeps/{sweep}/rerun/", {"sets": [1], "train": "2001:2020", "test": "2021:2030"}, format="json")
    assert [changes.items() <= run.options.items() for run in basin.runs.all()] == [True] * 4


def test_the_api_refuses_a_change_that_could_never_run(basin, api):
    change = [{"of": "capacity", "at": names_in(basin)["Town"], "times": 2}]
    assert "has no capacity" in api.post(API + "scenarios/", {"name": "Odd", "change": change}, format="json").text
    assert not basin.scenarios.exists()


def test_advice_under_a_scenario_says_so_and_a_renamed_scenario_is_no_change(basin, growth, solved, api):
    run, state = solved(basin, "nsdp", scenario="Growth"), {"storage": 20, "inflow": 2}
    assert (
        'a changed model: scenario "Growth"' in api.post(API + "advice/", state, format="json").json()["warnings"][-1]
    )
    api.patch(f"{API}scenarios/{growth.pk}/", {"name": "More"})
    assert not api.get(f"{API}runs/{run.pk}/").json()["outdated"]
    api.delete(f"{API}scenarios/{growth.pk}/")
    assert api.get(f"{API}runs/{run.pk}/").json()["outdated"]


def test_a_user_that_takes_a_deleted_ones_name_does_not_hide_the_deletion(basin, solved, api):
    run = solved(basin, "standard")
    WaterUser.of(basin).get(name="Town").remove()
    edit(basin, "Farms", name="Town")
    assert api.get(f"{API}runs/{run.pk}/").json()["outdated"]
