"""Time, computing and storage; their quotas; and whose run goes next."""

import io
from datetime import UTC, datetime, timedelta
from threading import Event, Thread

import pandas as pd
import pytest
from django.db import connection

from accounts.metering import measure_storage, note_activity
from accounts.models import Quota, Role, Usage, User
from optimization import tasks
from optimization.launching import launch, launch_sweep
from optimization.models import Run
from optimization.queueing import RunGate, next_run
from tests.web.conftest import api_for, signed_in, upload
from tests.web.test_access import TRANSACTION

RUNS = "/api/v1/projects/valley/runs/"


@pytest.mark.parametrize(
    ("actions", "sessions"),
    [
        ([("a", 0), ("a", 60), ("a", 200)], [200]),
        ([("a", 0), ("a", 60), ("a", 7200), ("a", 7230)], [60, 30]),
        ([("a", 0), ("a", 30), ("a", 30), ("a", 29), ("a", 60)], [60]),
        ([("a", 0), ("b", 10), ("a", 30), ("b", 60)], [20, 40]),
    ],
    ids=["a tab just closed", "a pause", "two tabs", "two browsers"],
)
def test_time_counts_once_and_only_between_actions(owner, actions, sessions):
    for key, second in actions:
        note_activity(owner, key, datetime(2030, 1, 31, 23, 59, 30, tzinfo=UTC) + timedelta(seconds=second))
    assert [visit.seconds for visit in owner.visits.order_by("id")] == sessions
    assert sum(month.active_seconds for month in owner.usage.all()) == sum(sessions)


def test_polling_is_no_activity_and_a_click_is(pages, project, owner):
    for address in ("map/live/", "runs/", ""):
        assert pages.get("/projects/valley/" + address).status_code == 200
    assert not owner.visits.exists()
    pages.get("/", headers={"Sec-Fetch-User": "?1"})
    pages.post("/account/activity/")
    assert 0 < owner.visits.get().seconds == owner.usage.get().active_seconds


def test_a_run_that_is_claimed_while_it_is_chosen_gives_way_to_the_next(project, basin, owner):
    first, second = (launch(project, owner, "standard", {}) for _ in range(2))
    queries = []

    def claim_after_the_first_query(execute, *query):
        queries.append(query)
        if len(queries) == 2:
            Run.objects.filter(pk=first.pk).update(state="running", attempts=1)
        return execute(*query)

    with connection.execute_wrapper(claim_after_the_first_query):
        assert next_run() == second


def test_a_run_is_metered_once(finished_run, owner):
    assert not tasks.solve_run(finished_run.pk)
    assert owner.usage.get().compute_seconds == finished_run.compute_seconds > 0


@pytest.mark.parametrize(
    ("meanwhile", "is_charged"),
    [(Run.cancel, True), (Run.remove, True), (lambda run: Run.objects.update(state="queued"), False)],
)
def test_a_run_that_is_stopped_is_charged_unless_it_will_be_tried_again(
    project, owner, monkeypatch, meanwhile, is_charged
):
    run, solve = launch(project, owner, "standard", {}), tasks._solve
    monkeypatch.setattr(tasks, "_solve", lambda *given: (solve(*given), meanwhile(Run.objects.get()))[0])
    tasks.solve_run(run.pk)
    assert owner.usage.filter(compute_seconds__gt=0).exists() == is_charged


def test_bytes_count_against_the_projects_first_owner(project, owner):
    signed_in("second", project, Role.OWNER)
    second = User.objects.get(username="second")
    before, rows = measure_storage([owner])[owner.pk], "#" * 50_000 + "\n2001-01,1\n2001-02,2\n"
    series = api_for(second).post("/api/v1/projects/valley/series/", {"file": upload(rows), "unit": "hm3"}).json()
    stored = measure_storage([owner, second])
    assert (stored[owner.pk] - before, stored[second.pk]) == (pytest.approx(50_000, abs=300), 0)
    project.series.get(pk=series["id"]).remove()
    assert measure_storage([owner])[owner.pk] == before


def test_time_warns_and_then_leaves_reading_alone(project, owner, pages, api):
    Quota.objects.create(active_hours=10)
    for hours, is_warned in ((7.9, False), (8, True)):
        Usage.of(owner).update(active_seconds=3600 * hours)
        assert ("of 10 hours of active time this month." in pages.get("/").text) == is_warned
    Usage.of(owner).update(active_seconds=36_000)
    for refused in (
        pages.post("/projects/valley/", {"method": "ndp"}),
        pages.post("/projects/valley/map/edit/", headers={"X-CSRFToken": "any"}),
        api.post(RUNS),
        api.post("/api/v1/projects/", {"name": "More"}),
        api.generic("POST", "/wfs/valley", TRANSACTION, "text/xml"),
    ):
        assert "change nothing until next month" in refused.text
    assert (Run.objects.count(), api.get("/api/v1/projects/valley/case/").status_code) == (0, 200)
    Quota.objects.create(user=owner, active_hours=20)
    assert api.post(RUNS).status_code == 201


def test_computing_stops_a_sweep_at_the_limit_and_starts_afresh_each_month(project, owner, api, work):
    Quota.objects.create(user=owner, compute_minutes=1e-9)
    sweep = launch_sweep(project, owner, "ndp", {}, None, 3)
    work()
    assert [run.state for run in sweep.members] == ["done", "failed", "failed"]
    assert "No run or advice can start until next month" in sweep.members[1].error
    assert api.post(RUNS).status_code == 403
    owner.usage.update(month="2020-01-01")
    assert api.post(RUNS).status_code == 201


def test_storage_refuses_what_would_not_fit_and_deleting_makes_room(project, owner, api, pages, finished_run):
    used = measure_storage([owner])[owner.pk]
    quota = Quota.objects.create(megabytes=(used + 1000) / 2**20)
    assert "This file has" in pages.post("/projects/valley/upload/", {"cells": "2001-01,1\n" * 200}).text
    quota.megabytes = used / 2**20
    quota.save()
    assert "until old runs, records or projects are deleted" in api.post(RUNS).json()["detail"]
    assert api.delete(f"{RUNS}{finished_run.pk}/").status_code == 204
    assert api.post(RUNS).status_code == 201


def test_the_csv_has_each_users_months_and_no_formula(owner, pages):
    Usage.of(User.objects.create_user("-2+3"), datetime(2020, 2, 9, tzinfo=UTC)).update(active_seconds=90)
    table = pd.read_csv(io.BytesIO(signed_in("admin", is_superuser=True).get("/admin/usage.csv").content))
    assert table.iloc[0].tolist() == ["2020-02", "'-2+3", 90, 0, 0]
    assert "2+3" not in pages.get("/account/usage.csv").text


def test_a_large_sweep_starves_no_one(project, owner, work):
    signed_in("other", project, Role.EDITOR)
    other = User.objects.get(username="other")
    launch_sweep(project, owner, "standard", {}, None, 6)
    tasks.solve_next()
    for user in (other, other, owner):
        launch(project, user, "standard", {})
    work()
    turns = [(run.launched_by.username, bool(run.study)) for run in Run.objects.order_by("started")]
    assert turns[:5] == [("owner", True), ("other", False), ("owner", False), ("other", False), ("owner", True)]


def test_a_suspect_run_has_its_worker_to_itself():
    floor, entered = RunGate(), Event()

    def enter(alone):
        with floor.taken(alone=alone):
            entered.set()

    for first_is_alone in (False, True):
        entered.clear()
        with floor.taken(alone=first_is_alone):
            Thread(target=enter, args=[not first_is_alone]).start()
            assert not entered.wait(0.2)
        assert entered.wait(10)
