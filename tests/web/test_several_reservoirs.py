"""Networks on the map, through import and export, and on every page."""

import pytest

from gis.models import Canal, Inflow, Reservoir, River, WaterUser
from headpond import load_case, solve
from optimization.case_export import export_project, project_archive
from optimization.case_import import import_case
from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import example_files, example_folder
from optimization.engine.case.loading import unpack_case
from optimization.models import Study
from tests.cases import random_network_document, two_dams, zipped
from tests.searches import seeds
from tests.web.test_network import faults, survey

LOWER = (Reservoir, "Lower", (0, -6))
ASIDE = (Reservoir, "Aside", (4, -3))


def joined(found):
    names = {feature.key: feature.name for feature in found.features}
    return {
        feature.name: {side: names[key] for side, key in sides.items()}
        for feature in found.features
        if (sides := found.connections.of(feature))
    }


def test_rivers_join_reservoirs_and_each_user_belongs_to_the_one_above_it():
    found = survey(
        LOWER,
        (WaterUser, "Between", (0, -3)),
        (WaterUser, "Last", (0, -8)),
        (Inflow, "Before the user", (0, -2)),
        (Inflow, "After the user", (0, -4)),
    )
    assert (faults(found), joined(found)) == (
        "",
        {
            "Dam": {"to": "Lower"},
            "Between": {"source": "Dam"},
            "Last": {"source": "Lower"},
            "Before the user": {"below": "Dam"},
            "After the user": {"into": "Lower"},
        },
    )


def test_a_canal_to_another_reservoir_is_a_link():
    found = survey(LOWER, ASIDE, (Canal, "Intake", [(0, 0), (2, -1)]), (Canal, "Tunnel", [(2, -1), (4, -3)]))
    assert (faults(found), joined(found)) == ("", {"Dam": {"to": "Lower"}, "Tunnel": {"from": "Dam", "to": "Aside"}})


@pytest.mark.parametrize(
    ("line", "words"),
    [((River, "Fork", [(0, -1), (4, -3)]), "canal"), ((Canal, "Pump", [(0, -6), (-2, -3), (0, 0)]), "loop")],
)
def test_a_forked_river_or_a_loop_stops_a_run(line, words):
    assert words in faults(survey(LOWER, ASIDE, line))


@pytest.mark.parametrize("seed", [None, *seeds(8)])
@pytest.mark.slow
def test_a_network_keeps_its_cost_through_import_export_and_import(owner, seed):
    if seed is None:
        content, case = write_archive(example_files("five-dams")), load_case(example_folder("five-dams"))
    else:
        document, columns = random_network_document(seed, years=2)
        case = unpack_case(content := zipped(document, **columns))
    project = import_case(content, owner)
    for each in (project, import_case(project_archive(project), owner)):
        for method in ("optimum", "standard"):
            cost = solve(export_project(each).case(), method).summary["cost"]
            assert cost == pytest.approx(solve(case, method).summary["cost"], rel=1e-6, abs=1e-6)


@pytest.fixture
def valley(owner):
    document, columns = two_dams()
    link = {"name": "Tunnel", "from": "Upper", "to": "Lower", "max_flow": 2, "loss": 0.1}
    return import_case(zipped(document | {"name": "Valley", "link": [link]}, **columns), owner)


@pytest.mark.slow
def test_a_comparison_and_its_runs_have_their_pages(valley, api, pages, work):
    wish = {"train": "2001:2020", "test": "2021:2030", "episodes": 3, "levels": 6}
    study = api.post("/api/v1/projects/valley/comparisons/", wish, format="json").json()
    work()
    text = pages.get(f"/projects/valley/studies/{study['id']}/").text
    assert all(f"({name})" in text for name in ("optimum", "AD-RL", "AD-DP", "MAM-DP", "FP"))
    titles = [each["title"] for each in pages.get(f"/projects/valley/studies/{study['id']}/charts/").json()["charts"]]
    assert {"Storage of Upper", "Storage of Lower", "Release at Lower", "Deficit of Town"} <= set(titles)
    for run in valley.runs.all():
        text = pages.get(run.get_absolute_url()).text
        assert ("Tunnel" in text, "Release at Lower" in text) == (True, run.policy_id is not None)
        assert len(pages.get(f"{run.get_absolute_url()}map/").json()["shares"]) == 4


def test_a_method_for_one_reservoir_is_refused_before_it_is_queued(valley, api):
    answer = api.post("/api/v1/projects/valley/runs/", {"method": "nrl"}, format="json")
    assert (answer.status_code, "Use ad-rl" in answer.text, valley.runs.count()) == (400, True, 0)


@pytest.mark.slow
def test_tuning_gives_each_pair_to_the_queue_and_leads_to_a_run(valley, pages, nudged, work):
    address = pages.post("/projects/valley/tune/", {"train": "2001:2020", "trials": 2, "episodes": 2}).url
    assert len(nudged) == 25
    work()
    best = Study.objects.get().summary["ranked"][0]
    assert f"a learning rate of {best['learning_rate']}" in pages.get(address).text
    pages.post(address, {"test": "2021:2030"})
    assert valley.runs.first().options["final_epsilon"] == best["final_epsilon"]


def test_synthetic_years_are_plotted_and_downloaded(valley, pages):
    assert "Correlation between sites" in pages.get("/projects/valley/synthetic/").text
    lines = pages.get("/projects/valley/synthetic/?years=3&download=").text.splitlines()
    assert (lines[0], len(lines)) == ("date,Upper,Lower", 37)
