"""Each example project is its case, and its drawing alone makes the connections."""

import pytest

from gis.models import System, WaterUser, features_of
from optimization.case_export import export_project
from optimization.case_import import import_example
from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import EXAMPLE_PROJECTS, example_files
from optimization.engine.case.loading import unpack_case
from optimization.readiness import readiness
from tests.web.test_network_cases import lines_of


@pytest.mark.parametrize(("name", "title"), [("zletovica", "Zletovica"), ("two-rivers", "Two rivers")])
def test_an_example_is_drawn_as_it_is(owner, name, title):
    project = import_example(name, owner)
    assert (project.name, project.slug, System.of(project).network) == (title, name, "drawn")
    case = unpack_case(write_archive(example_files(EXAMPLE_PROJECTS[name])))
    assert lines_of(export_project(project).case()) == lines_of(case)
    by_hand = [
        e.name for e in features_of(project) if e.flows_into or getattr(e, "source", "") or getattr(e, "add", "")
    ]
    check = readiness(project)
    assert (by_hand, check.faults, check.doubts) == ([], [], [])


def test_the_ecological_flow_is_a_goal_on_the_river(owner):
    project = import_example("zletovica", owner)
    assert not WaterUser.of(project).filter(name="Ecological flow")
    assert {"Ecological flow.min_flow"} < project.weight_sets.sets[0].keys()


def test_every_page_opens_for_a_network(owner, pages, solved):
    project = import_example("two-rivers", owner)
    run, home = solved(project, "myopic", test="2011:2020"), "/projects/two-rivers/"
    paths = ". settings/ settings/network/ schematic/ tables/ rule/ advice/ compare/ sweep/ stress/ yield/ scenarios/"
    paths += (
        f" scenarios/new/ tune/ synthetic/?years=20 side-by-side/?runs={run.pk} runs/{run.pk}/ runs/{run.pk}/charts/"
    )
    objects = [f"layers/{each.layer}/{each.pk}/" for each in features_of(project)]
    objects += [f"map/check/?selected={each.key}" for each in features_of(project)]
    for path in (*paths.split(), *objects):
        assert pages.get(home + path.removeprefix(".")).status_code == 200, path
    assert {"ad-rl", "mam-dp"} <= set(pages.get(home + "map/check/").json()["unsuited"])
    assert pages.get(home).context["form"]["method"].initial == "optimum"
    offered = pages.get(home + "compare/").context["form"].method_choices()
    assert not {choice.method.name for choice in offered if choice.suits} & {"ad-rl", "nsdp"}


def test_the_rule_form_keeps_a_quantity_and_cuts_any_user(owner, pages, api):
    project = import_example("two-rivers", owner)
    keys = {each.name: each.key for each in features_of(project)}
    stage = {"below": {"weekly": [60.0] * 52}, "cuts": {keys["City"]: {"monthly": [0.1] * 12}}}
    sent = {"reservoir": keys["High Dam"], "stage": [stage]}
    assert api.post("/api/v1/projects/two-rivers/rules/", sent, format="json").status_code == 201
    path = f"/projects/two-rivers/rule/?of={keys['High Dam']}"
    pages.post(path, {"seen": pages.get(path).context["form"].mark, f"1-{keys['Lakeside']}": "20"})
    assert project.rules.get().stage == [stage | {"cuts": stage["cuts"] | {keys["Lakeside"]: 0.2}}]
    assert export_project(project).case().tables.reservoir[0].rule.stage[0].cuts.keys() == {"City", "Lakeside"}
