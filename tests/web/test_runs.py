"""A run's life, and the case that it is given."""

from datetime import timedelta

import pytest
from django.utils import timezone
from kombu.exceptions import OperationalError

from gis.models import Reservoir, WaterUser, features_of
from headpond import solve
from optimization import tasks
from optimization.case_export import export_project, project_archive
from optimization.case_import import import_case
from optimization.engine.case.loading import unpack_case
from optimization.launching import launch
from optimization.models import Run
from optimization.recovery import recover_runs
from optimization.tasks import solve_run
from tests.cases import random_document, zipped


def solved(run):
    solve_run(run.pk)
    return Run.objects.get(pk=run.pk)


@pytest.mark.parametrize("seed", range(15))
def test_a_case_comes_back_from_the_layers_with_the_same_result(owner, seed):
    document, columns = random_document(seed, hard_limits=seed % 2 == 0)
    document["reservoir"][0] |= {"grid": [20, 33.3], "location": [22.3, 42.1]}
    content = zipped(document, **columns)
    original, again = unpack_case(content), unpack_case(export_project(import_case(content, owner)).archive())
    assert again.tables.reservoir[0].location == [22.3, 42.1]
    assert solve(again, published=True).steps.equals(solve(original, published=True).steps)
    assert solve(again, "standard").summary["objectives"] == solve(original, "standard").summary["objectives"]


def test_a_run_keeps_the_case_that_it_was_given(project, owner, nudged):
    first, second = (launch(project, owner, "ndp", {}) for _ in range(2))
    WaterUser.of(project).update(demand={"value": 1})
    third = launch(project, owner, "ndp", {})
    assert len(nudged) == 3
    assert first.snapshot == second.snapshot != third.snapshot
    assert (solved(first).summary["cost"], solved(third).summary["cost"]) == (pytest.approx(40, rel=1e-4), 0)
    for run in (first, third):
        run.remove()
    assert project.snapshots.get() == second.snapshot


def test_stored_results_come_back_as_they_were_solved(finished_run):
    stored, direct = finished_run.results()["result"], solve(unpack_case(finished_run.case_archive()))
    assert stored.steps.equals(direct.steps)
    assert list(stored.summary) == list(direct.summary)


def test_a_second_delivery_changes_nothing(finished_run):
    again = solved(finished_run)
    assert (again.attempts, again.finished, again.tables.count()) == (1, finished_run.finished, 2)


def test_a_run_cancelled_in_the_queue_is_never_solved_and_a_finished_one_stays_done(project, owner, finished_run):
    run = launch(project, owner, "ndp", {})
    run.cancel()
    finished_run.cancel()
    assert (solved(run).state, solved(run).attempts, finished_run.state) == ("cancelled", 0, "done")


def test_a_cancel_that_comes_as_the_solver_ends_still_holds(project, owner, monkeypatch):
    run, pack = launch(project, owner, "ndp", {}), tasks.pack_result
    monkeypatch.setattr(tasks, "pack_result", lambda result: run.cancel() or pack(result))
    assert (solved(run).state, run.tables.count()) == ("cancelled", 0)


def test_an_infeasible_case_fails_with_its_reason(project, owner, pages):
    Reservoir.of(project).update(final_storage="95")
    run = solved(launch(project, owner, "ndp", {}))
    assert run.state == "failed"
    assert "it can hold at most 80 hm³, which is 15 short" in pages.get(run.get_absolute_url()).text


def test_a_fault_of_the_program_fails_the_run_and_is_logged(project, owner, monkeypatch, caplog):
    run = launch(project, owner, "ndp", {})
    monkeypatch.setattr(tasks, "pack_result", lambda result: 1 / 0)
    assert solved(run).state == "failed"
    assert "ZeroDivisionError" in caplog.text


def test_a_run_is_accepted_while_the_broker_is_down(project, owner, monkeypatch):
    def refuse():
        raise OperationalError

    monkeypatch.setattr(tasks.solve_next, "delay", refuse)
    assert launch(project, owner, "ndp", {}).state == "queued"


def test_silent_runs_are_queued_again_until_they_have_had_their_tries(project, owner, nudged):
    alive, lost, hopeless = (launch(project, owner, "ndp", {}).pk for _ in range(3))
    Run.objects.update(state="running", attempts=1)
    Run.objects.exclude(pk=alive).update(heartbeat=timezone.now() - timedelta(minutes=2))
    Run.objects.filter(pk=hopeless).update(attempts=3)
    nudged.clear()
    recover_runs()
    assert len(nudged) == 1
    assert dict(Run.objects.values_list("id", "state")) == {alive: "running", lost: "queued", hopeless: "failed"}


@pytest.mark.parametrize("seed", range(15))
def test_a_case_with_no_locations_is_laid_out_and_means_the_same(owner, seed):
    document, columns = random_document(seed)
    for inflow in document["inflow"][:1]:
        inflow["into"] = "Dam"
    content = zipped(document, **columns)
    project = import_case(content, owner)
    features = features_of(project)
    assert all(feature.geometry is not None and not feature.flows_into for feature in features)
    assert len({feature.geometry for feature in features}) == len(features)
    original, again = unpack_case(content), unpack_case(project_archive(project))
    assert solve(again, published=True).steps.equals(solve(original, published=True).steps)
