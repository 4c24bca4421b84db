"""The flags, Python names, routes, columns and task names of the release are all still there."""

import pytest

from headpond.celery import app
from optimization.case_import import import_example
from tests.release import observe
from tests.release.pins import losses, pinned


def test_every_command_keeps_its_flags():
    assert losses(pinned("flags"), observe.flags()) == []


def test_python_keeps_its_names_arguments_and_defaults():
    # No call can give **options by its place, which a new keyword argument moves.
    lost = [line for line in losses(pinned("python"), observe.python_names()) if "/options/place" not in line]
    # A comparison no longer requires these two, which breaks no call that gives them.
    assert [line.partition(" was \"<class 'inspect._empty'>")[0] for line in lost] == [
        "/compare/train/default",
        "/compare/test/default",
    ]


@pytest.mark.django_db
def test_the_api_keeps_its_routes_and_their_fields(client):
    assert losses(pinned("routes"), observe.routes(client.get("/api/v1/schema/?format=json").json())) == []


def test_the_layers_keep_their_columns_in_wfs(client, django_user_model):
    client.force_login(owner := django_user_model.objects.create_user("owner"))
    import_example("zletovica", owner)
    described = client.get("/wfs/zletovica?service=WFS&request=DescribeFeatureType")
    assert losses(pinned("wfs"), observe.feature_types(described.content)) == []


def test_messages_that_wait_in_a_queue_still_find_their_tasks():
    app.loader.import_default_modules()
    assert {"headpond.solve_next", "headpond.publish"} <= set(app.tasks)
