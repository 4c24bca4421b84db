"""Today's rule in a project."""

import pytest

from gis.models import Reservoir, WaterUser, names_in
from optimization.case_export import export_project, project_archive
from optimization.case_import import import_case

PAGE = "/projects/basin/rule/"


@pytest.fixture
def save(basin, pages):
    return lambda cells, query="": pages.post(PAGE + query, {"seen": pages.get(PAGE).context["form"].mark, **cells})


@pytest.fixture
def farms(basin):
    return names_in(basin)["Farms"]


def rule_in(project):
    return export_project(project).document["reservoir"][0].get("rule")


def test_a_typed_rule_becomes_the_baseline_and_follows_a_change_of_name(basin, save, farms, solved, pages, owner):
    assert 'value="rule"' not in pages.get("/projects/basin/").text
    assert save({"0-0": "90", "1-3": "40,5", f"1-{farms}": "30"}).status_code == 302
    user = WaterUser.of(basin).get(name="Farms")
    user.name = "Orchards"
    user.store()
    assert rule_in(basin) == {"guide": [90] * 12, "stage": [{"below": [40.5] * 12, "cuts": {"Orchards": 0.3}}]}
    assert rule_in(import_case(project_archive(basin), owner)) == rule_in(basin)
    run = solved(basin, "ndp")
    assert run.baseline["cost"] == solved(basin, "rule").summary["cost"]
    page = pages.get(run.get_absolute_url()).text
    assert ("than today&#x27;s rule" in page, "standard rule" in page.lower()) == (True, False)


def test_curves_may_be_given_as_levels_or_shares(basin, save, pages):
    dam = Reservoir.of(basin).get()
    dam.capacity, dam.curve = 200, {"storage": [0, 50, 250], "level": [100, 120, 140]}
    dam.store()
    save({"0-0": "130"}, "?as=level")
    assert rule_in(basin)["guide"] == [150] * 12
    assert pages.get(PAGE + "?as=share").context["form"]["0-5"].value() == "75"


def test_the_capacity_settles_what_a_comma_means(basin, save):
    dam = Reservoir.of(basin).get()
    dam.capacity = 23_500
    dam.store()
    assert "could mark decimals or thousands" in save({"0-0": "220,000"}).text
    save({"0-0": "22,000"})
    assert rule_in(basin)["guide"][0] == 22_000
    assert "What do the commas mark?" in save({"0-0": "50,500"}, "?as=share").text
    save({"0-0": "50,5"}, "?as=share")
    assert rule_in(basin)["guide"][0] == 11_867.5


def test_advice_can_follow_the_rule(basin, save, farms, pages):
    save({"1-0": "40", f"1-{farms}": "50"})
    state = {"policy": 0, "date": "2040-07-15", "unit": "hm3", "way-0": "storage", "state-0": "30", "inflow-0": "2"}
    assert pages.post("/projects/basin/advice/", state).context["advice"]["delivered"] == {"Town": 5, "Farms": 4}


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({}, "Give a guide curve"),
        ({"0-0": "90", "0-1": "80"}, "Guide curve, 1 March: Give every month"),
        ({"1-4": "900"}, "Stage 1, 1 May: Give a number from 0 to 100 hm³"),
        ({"1-0": "10", "2-0": "20"}, "stage 2 begins above stage 1"),
        ({"0-0": "ninety"}, "ninety"),
        ({"0-0": "90", "seen": "earlier"}, "someone changed this"),
    ],
)
def test_a_bad_rule_is_refused_and_stays_typed(basin, save, cells, words):
    page = save(cells).text
    assert words in page
    assert all(f'value="{text}"' in page for name, text in cells.items() if name != "seen")
    assert not basin.rules.exists()


@pytest.mark.slow
def test_a_fitted_rule_is_shown_with_its_price_and_can_be_adopted(basin, solved, pages):
    fitted = solved(basin, "fitted-rule", test="2021:2030")
    page = pages.get(fitted.get_absolute_url()).text
    assert all(words in page for words in ("1 December", "Cut to Farms", "the full policy"))
    user = WaterUser.of(basin).get(name="Farms")
    user.name = "Orchards"
    user.store()
    pages.post(f"{fitted.get_absolute_url()}adopt/")
    assert solved(basin, "rule", test="2021:2030").summary["cost"] == pytest.approx(fitted.summary["cost"])
    assert (
        "not made of rule curves" in pages.post(f"{solved(basin, 'nsdp').get_absolute_url()}adopt/", follow=True).text
    )


def test_the_api_takes_only_the_projects_own_objects(basin, project, api, farms):
    rule = {"reservoir": names_in(basin)["Dam"], "stage": [{"below": 40, "cuts": {farms: 0.5}}]}
    assert api.post("/api/v1/projects/valley/rules/", rule, format="json").status_code == 400
    assert api.post("/api/v1/projects/basin/rules/", rule, format="json").status_code == 201
    assert "has a rule already" in api.post("/api/v1/projects/basin/rules/", rule, format="json").text
