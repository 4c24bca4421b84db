"""Pages and reports show what a result must not be read without."""

import json
import re

import pytest

from frontend.common.template_filters import cost
from frontend.map.object_results import latest_outcome
from gis.models import System, WaterUser
from headpond import InputError
from headpond.installation import reset_password
from optimization.case_import import import_case
from optimization.models import Run, Study
from tests.cases import river, small_document, zipped

API, PAGES = "/api/v1/projects/basin/", "/projects/basin/"
YEARS = {"train": "2001:2015", "test": "2016:2030"}


def words_of(response):
    return " ".join(re.sub(r"<[^>]*>", " ", response.text).split())


def test_the_browser_cross_validates_by_default_and_the_page_and_the_report_give_the_interval(pages, api, work, basin):
    form = pages.get(PAGES + "compare/").context["form"]
    assert (form["scoring"].value(), form["folds"].value()) == ("blocks", 5)
    # The years that the page hides are sent too.
    pages.post(PAGES + "compare/", {"methods": ["nsdp"], "scoring": "blocks", "folds": 3, "train": "x", "test": "2001"})
    work()
    study = Study.objects.get()
    policy = study.summary["methods"][1]
    assert policy["blocks"] == ["2001:2010", "2011:2020", "2021:2030"]
    interval = "{:.0%} to {:.0%}".format(*policy["gap_interval"])
    page = words_of(pages.get(study.get_absolute_url()))
    report = words_of(api.get(API + "report/?runs=" + ",".join(str(run.pk) for run in study.done)))
    for text in (page, report):
        assert f"the 90% interval for nSDP is {interval}" in text
        assert "Storage at the end" in text
        assert "Deepest shortage" in text
        assert f"{policy['cost_with_end_valued']:,.4g}" in text or f"{policy['cost_with_end_valued']:,.0f}" in text
    assert "It learned from other years" in words_of(pages.get(study.done[1].get_absolute_url()))


def test_a_comparison_that_an_earlier_version_stored_gets_its_interval_too(api, pages, work, basin):
    number = api.post(API + "comparisons/", {"methods": ["nsdp"], **YEARS}, format="json").json()["id"]
    work()
    expected = Study.objects.get().summary["methods"][1]["gap_interval"]
    added = ("yearly_costs", "broken_limits", "notes", "end_value", "cost_with_end_valued", "shortage_threshold")
    for run in Run.objects.all():
        summaries = json.loads(run.summaries)
        run.summaries = json.dumps(
            {role: {k: v for k, v in each.items() if k not in added} for role, each in summaries.items()}
        )
        run.save()
    assert Study.objects.get().summary["methods"][1]["gap_interval"] == pytest.approx(expected)
    for address in (f"studies/{number}/", *(f"runs/{run.pk}/" for run in Run.objects.all()), "side-by-side/"):
        assert pages.get(PAGES + address).status_code == 200


def test_a_broken_limit_is_in_every_table_of_runs(owner, api, pages, work):
    document = small_document({"min_release": 6}, [{"name": "Town", "demand": 20}], name="Basin")
    import_case(zipped(document, q=river(12)), owner)
    years = {"train": "2001:2006", "test": "2007:2012"}
    run = api.post(API + "runs/", {"method": "standard", **years}, format="json").json()["id"]
    studies = [
        api.post(API + path, wish | years, format="json").json()["id"]
        for path, wish in (
            ("comparisons/", {"methods": ["myopic"]}),
            ("sweeps/", {"method": "standard", "sample": 2}),
            ("stress-tests/", {"inflow_factors": [1], "demand_factors": [1]}),
        )
    ]
    work()
    (broken,) = Run.objects.get(pk=run).summary["broken_limits"]
    addresses = [
        "runs/",
        "side-by-side/",
        f"runs/{run}/",
        f"side-by-side/?runs={run}",
        *(f"studies/{n}/" for n in studies),
    ]
    for address in [
        *(PAGES + each for each in addresses),
        f"{API}report/?runs={run}",
        f"{API}sweeps/{studies[1]}/table/",
    ]:
        assert f"minimum release in {broken['steps']} months" in pages.get(address).text, address


def test_a_project_sets_what_counts_as_a_shortage(owner, api, pages, solved):
    project = import_case(zipped(small_document({"max_release": 9.92}, name="Basin"), q=[10] * 24), owner)
    assert solved(project, "standard").summary["users"]["Town"]["year_reliability"] == 0
    answer = api.patch(API + "system/", {"shortage_threshold": 0.05, "step": "Month"}, format="json")
    assert (answer.status_code, System.of(project).shortage_threshold) == (200, 0.05)
    run = solved(project, "standard")
    assert run.summary["users"]["Town"]["year_reliability"] == 1
    page = words_of(pages.get(run.get_absolute_url()))
    assert "Town was supplied in every month, to within 0.8%." in page
    assert "over 5% of its demand is missing" in page
    assert dict(latest_outcome(WaterUser.of(project).get())["outcome"])["Years with no shortage"][0] == "100%"
    assert System.of(import_case(api.get(API + "case/").content, owner)).shortage_threshold == 0.05


def test_the_page_says_why_hindsight_loses_and_shows_no_noise(owner, pages, solved):
    project = import_case(zipped(small_document({"final_storage": "initial"}), q=[5] * 4), owner)
    run = solved(project, "ndp")
    assert words_of(pages.get(run.get_absolute_url())).count("Only hindsight must keep to the final storage") == 1
    noise = {"Town": {"deviation": 3e-9, "unit": "hm3", "cost": 9e-18}}
    assert cost(run.summary | {"cost": 9e-18, "objectives": noise}) == "0"


def test_a_stress_test_keeps_the_scenario_of_its_policy(api, pages, solved, basin):
    api.post(API + "scenarios/", {"name": "Dry", "change": [{"of": "inflow", "times": 0.8}]}, format="json")
    fitted = solved(basin, "nsdp", scenario="Dry", **YEARS)
    pages.post(PAGES + "stress/", {"way": fitted.pk, "inflow": "0", "demand": "0", "scenario": ""})
    assert Study.objects.get().members[0].options["scenario"] == "Dry"


def test_the_file_of_a_rule_has_its_cuts_and_units(owner, api, solved):
    rule = {"stage": [{"below": 30, "cuts": {"Town": 0.25}}]}
    run = solved(import_case(zipped(small_document({"rule": rule}, name="Basin"), q=river(1)), owner), "rule")
    assert api.get(f"{API}runs/{run.pk}/tables/rule/").text.splitlines()[:2] == [
        "month,Dam.guide,Dam.stage_1,storage_unit,Dam.stage_1.Town.cut,cut_unit",
        "1,100.0,30.0,hm3,0.25,share of demand",
    ]


def test_the_command_makes_no_account_that_differs_only_by_its_capitals(owner):
    with pytest.raises(InputError, match='already an account "owner"'):
        reset_password("Owner", as_administrator=False)
    assert type(owner).objects.count() == 1
