import base64

import pytest
from django.contrib.contenttypes.management import create_contenttypes
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.models.signals import post_migrate
from django.test import Client
from rest_framework.test import APIClient

from accounts.models import User
from optimization.case_import import import_case
from optimization.launching import launch
from optimization.tasks import solve_next, solve_run
from tests.cases import river, small_document, zipped

PASSWORD = "a-password-for-tests"


def upload(content, name="flows.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def api_for(user):
    return APIClient(
        headers={"Authorization": "Basic " + base64.b64encode(f"{user.username}:{PASSWORD}".encode()).decode()}
    )


def signed_in(name, project=None, role=None, **flags):
    user, client = User.objects.create_user(name, password=PASSWORD, **flags), Client()
    if role:
        project.memberships.create(user=user, role=role)
    client.force_login(user)
    return client


@pytest.fixture(scope="session", autouse=True)
def _quick_flushes(django_db_setup):
    """After each test Django would make its permissions and content types again, and Headpond uses neither."""
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
    post_migrate.disconnect(create_contenttypes)
    if connection.vendor == "postgresql":
        # Django would truncate each table. That makes new files, and takes far longer than deleting a few rows.
        connection.ops.sql_flush = lambda style, tables, **_: [f'DELETE FROM "{table}";' for table in tables]


@pytest.fixture(autouse=True)
def nudged(transactional_db, monkeypatch):
    """The queue's messages. Here tests play the worker; tests/system has real ones."""
    messages = []
    monkeypatch.setattr(solve_next, "delay", lambda: messages.append(solve_next))
    return messages


@pytest.fixture
def owner():
    return User.objects.create_user("owner", password=PASSWORD)


@pytest.fixture
def project(owner):
    return import_case(zipped(small_document(name="Valley"), q=[0, 0, 30, 0, 0, 0, 0, 0, 0, 0]), owner)


@pytest.fixture
def basin(owner):
    """A project with years enough for a policy, 2001 to 2030, and two users who compete."""
    users = [{"name": "Town", "demand": 5, "weight": 4}, {"name": "Farms", "demand": 8}]
    return import_case(zipped(small_document(name="Basin", users=users), q=river(30)), owner)


@pytest.fixture
def work(nudged):
    """Solves what is queued."""

    def solve_all():
        while nudged:
            nudged.pop()()

    return solve_all


@pytest.fixture
def api(owner):
    return api_for(owner)


@pytest.fixture
def pages(client, owner):
    client.force_login(owner)
    return client


@pytest.fixture
def solved(owner, work):
    """Launches a run, and returns it once it is done."""

    def solve(project, method, **options):
        run = launch(project, owner, method, options)
        work()
        run.refresh_from_db()
        assert run.state == "done", run.error
        return run

    return solve


@pytest.fixture
def finished_run(project, owner):
    run = launch(project, owner, "ndp", {})
    solve_run(run.pk)
    run.refresh_from_db()
    return run
