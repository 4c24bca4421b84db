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
