"""Only members see a project. Every route inside one is walked, so a new route cannot be forgotten."""

import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from accounts.models import Role, User
from gis.models import LAYERS, Area, Canal, Inflow, Plant, Reservoir
from optimization.importing import import_case
from optimization.launching import launch_comparison, launch_sweep
from tests.cases import river, small_document, zipped
from tests.web.conftest import PASSWORD, api_for


def routes(resolver=None, prefix="/"):
    for entry in (resolver or get_resolver()).url_patterns:
        yield from (
            routes(entry, prefix + str(entry.pattern))
            if isinstance(entry, URLResolver)
            else [prefix + str(entry.pattern)]
        )


@pytest.fixture
def project(owner):
    return import_case(zipped(small_document(name="Valley"), q=river(7)), owner)


@pytest.fixture
def addresses(project, owner, work):
    comparison = launch_comparison(project, owner, ["nsdp"], {"train": "2001:2005", "test": "2006:2007"})
    sweep = launch_sweep(project, owner, "ndp", {}, None, 2)
    work()
    Inflow(project=project, name="Brook", flow=1).store()
    Plant(
        project=project, name="Plant", add=[Reservoir.of(project).get().key], max_flow=5, head=10, coefficient=8
    ).store()
    for model in (Area, Canal):
        model(project=project, name=model.layer).store()
    series = project.series.get()
    ids = {name: layer.of(project).first().pk for name, layer in LAYERS.items()}
    ids["layer-files"] = project.layer_files.create(name="a.json", content=b'{"type":"Point","coordinates":[1,2]}').pk
    ids |= {
        "runs": project.runs.get(method="nsdp").pk,
        "series": series.pk,
        "records": series.pk,
        "files": series.origins.get().source_id,
    }
    ids |= {"members": project.memberships.get().pk, "sweeps": sweep.pk}
    ids["studies"] = ids["comparisons"] = comparison.pk
    inside = [
        route.replace("<slug:slug>", "valley")
        .replace("<slug:layer>", "users")
        .replace("<slug:table>", "policy")
        .replace("<int:number>", "4")
        .replace("<int:origin>", str(series.origins.get().pk))
        .replace("<str:key>", "users.0")
        for route in routes()
        if "projects/<slug:slug>" in route
    ]
    assert len(inside) > 30
    return [re.sub(r"([\w-]+)/<int:pk>", lambda match: f"{match[1]}/{ids[match[1]]}", route) for route in inside]


def signed_in(name, project=None, role=None, **flags):
    user, client = User.objects.create_user(name, password=PASSWORD, **flags), Client()
    if role:
        project.memberships.create(user=user, role=role)
    client.force_login(user)
    return client


def test_a_visitor_is_asked_to_sign_in(addresses):
    for address in [*addresses, "/", "/api/v1/projects/"]:
        for response in (Client().get(address), Client().post(address)):
            assert (
                response.status_code == 401 if address.startswith("/api") else response.url.startswith("/sign-in/")
            ), address


@pytest.mark.parametrize("flags", [{}, {"is_superuser": True}])
def test_to_an_outsider_the_project_does_not_exist(addresses, flags):
    outsider = signed_in("outsider", **flags)
    for address in addresses:
        answers = {method(address).status_code for method in (outsider.get, outsider.post, outsider.delete)}
        assert answers - {405} == {404}, address
    assert outsider.get("/api/v1/projects/").json() == []
    assert "Valley" not in outsider.get("/").text


def test_a_viewer_reads_everything_and_changes_nothing(addresses, project):
    viewer = signed_in("viewer", project, Role.VIEWER)
    for address in addresses:
        assert viewer.get(address).status_code == (
            405
            if address.endswith(
                (
                    "/remove/",
                    "/cancel/",
                    "/rerun/",
                    "/undo/",
                    "/restore/",
                    "/edit/",
                    "/origins/",
                    "/preview/",
                    "/differences/",
                )
            )
            else 200
        ), address
        answers = {method(address).status_code for method in (viewer.post, viewer.patch, viewer.delete)}
        assert answers - {405} == {403}, address


def test_an_editor_does_not_manage_members_or_delete_the_project(project):
    editor = signed_in("editor", project, Role.EDITOR)
    assert editor.post("/api/v1/projects/valley/runs/").status_code == 201
    for address in ("/api/v1/projects/valley/members/", "/projects/valley/sharing/", "/projects/valley/remove/"):
        assert editor.post(address, {"user": "editor", "role": "owner"}).status_code == 403
    assert editor.delete("/api/v1/projects/valley/").status_code == 403


def test_ones_own_project_is_no_way_to_the_rows_of_another(addresses, project):
    outsider = signed_in("outsider")
    user = User.objects.get(username="outsider")
    import_case(zipped(small_document(name="Own"), q=[1, 2]), user)
    for address in addresses:
        if re.search(r"/\d+/", address):
            address = address.replace("valley", "own")
            assert {outsider.get(address).status_code, outsider.post(address).status_code} - {405} == {404}, address
    theirs = {"name": "Thief", "demand": {"series": project.series.get().pk}}
    assert api_for(user).post("/api/v1/projects/own/users/", theirs, format="json").status_code == 400


def test_an_owner_adds_a_member_and_cannot_leave_the_project_ownerless(api, project):
    colleague, members = User.objects.create_user("colleague", password=PASSWORD), "/api/v1/projects/valley/members/"
    own = f"{members}{project.memberships.get().pk}/"
    assert api.post(members, {"user": "colleague", "role": "viewer"}).status_code == 201
    assert api.post(members, {"user": "colleague"}).status_code == 400
    assert api_for(colleague).get("/api/v1/projects/").json()[0]["slug"] == "valley"
    for refused in (api.delete(own), api.patch(own, {"role": "editor"})):
        assert "needs an owner" in refused.json()["detail"]


def test_a_session_needs_its_csrf_token(owner, project):
    client = Client(enforce_csrf_checks=True)
    client.force_login(owner)
    assert (
        client.post("/projects/valley/remove/").status_code
        == client.post("/api/v1/projects/valley/runs/").status_code
        == 403
    )
