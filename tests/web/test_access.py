"""Every route is walked by each kind of user, and held to the table in routes.py."""

import re
from copy import deepcopy

import pytest
from django.db import transaction
from django.test import Client

from accounts.models import Role, Token, User
from gis.models import LAYERS, Area, Canal, ControlPoint, Inflow, Plant, Reservoir, Supply
from optimization.case_import import import_case
from optimization.launching import launch_comparison, launch_stress_test, launch_sweep, launch_tuning
from tests.cases import river, small_document, zipped
from tests.web.conftest import PASSWORD, api_for, signed_in
from tests.web.routes import EXPECTED, RANKS, routes

TRANSACTION = '<Transaction xmlns="http://www.opengis.net/wfs" service="WFS" version="1.1.0"/>'


@pytest.fixture
def project(owner):
    return import_case(zipped(small_document(name="Valley"), q=river(7)), owner)


@pytest.fixture
def addresses(project, owner, work):
    comparison = launch_comparison(project, owner, ["nsdp"], {"train": "2001:2005", "test": "2006:2007"})
    sweep = launch_sweep(project, owner, "ndp", {}, None, 2)
    stress = launch_stress_test(project, owner, None, {"inflow_factors": [1], "demand_factors": [1]})
    work()
    tuning = launch_tuning(project, owner, {"train": "2001:2005"})
    tuning.cancel()
    Inflow(project=project, name="Brook", flow=1).store()
    Plant(
        project=project, name="Plant", add=[Reservoir.of(project).get().key], max_flow=5, head=10, coefficient=8
    ).store()
    for model in (Area, Canal, ControlPoint, Supply):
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
    ids |= {"members": project.memberships.get().pk, "sweeps": sweep.pk, "tunings": tuning.pk}
    ids["studies"] = ids["comparisons"] = comparison.pk
    parts = {"slug": "valley", "table": "policy", "number": 4, "key": "users.0", "service": "wfs"}
    parts |= {"origin": series.origins.get().pk, "uidb64": "MQ", "token": "old", "mark": "split-rivers.0"}
    ids["rule"] = ids["rules"] = project.rules.create(reservoir=Reservoir.of(project).get().key, guide=[90] * 12).pk
    ids |= {"scenarios": project.scenarios.create(name="If").pk, "stress-tests": stress.pk}
    ids["tokens"] = "TOKEN"
    spare = User.objects.create_user("spare").pk

    def address(route):
        route = route.replace("admin/users/<int:pk>", f"admin/users/{spare}").replace("^(.*/)?$", "nothing/")
        route = route.replace("<slug:layer>", "users")
        route = re.sub(r"([\w-]+)/<int:pk>", lambda match: f"{match[1]}/{ids[match[1]]}", route)
        return "/" + re.sub(r"<(?:\w+:)?(\w+)>", lambda match: str(parts[match[1]]), route)

    return {route: address(route) for route in routes()}


def test_every_route_has_an_expectation():
    assert set(routes()) == set(EXPECTED)


def verdict(response):
    if response.status_code == 401 or response.get("Location", "").startswith("/sign-in/?"):
        return "sign in"
    if response.status_code == 404 and "not a member" in response.text:
        return "no such project"
    is_a_report = "xml" in response.get("Content-Type", "") and not response.streaming
    is_forbidden = response.status_code == 403 or (is_a_report and "you are a viewer" in response.text.lower())
    return "forbidden" if is_forbidden else {405: "no such method"}.get(response.status_code, "let in")


@pytest.mark.parametrize("rank", RANKS)
@pytest.mark.slow
def test_each_rank_is_let_in_where_it_should_be_and_nowhere_else(addresses, project, rank, settings):
    settings.GEOSERVER = None
    role = rank if rank in Role.values else None
    session = None if rank == "visitor" else signed_in("walker", project, role, is_superuser=rank == "administrator")
    token = session and {"Authorization": "Bearer " + Token.issue(User.objects.get(username="walker"), "Walking")}
    # A new client would load all middleware again.
    handler = Client().handler
    for route, address in addresses.items():
        address = address.replace("TOKEN", str(Token.objects.values_list("pk", flat=True).first() or 1))
        is_ogc, in_project = route.startswith(("wfs", "geoserver")), "<slug:slug>" in route
        own_rank = "outsider" if in_project and rank == "administrator" else rank
        refusal = "sign in" if rank == "visitor" else "no such project" if in_project and not role else "forbidden"
        verdicts = {}
        for method in ("GET", "POST", "PATCH", "DELETE"):
            client = Client(headers=token if is_ogc or route.startswith("api") else None)
            client.handler = handler
            client.cookies.update(deepcopy(session.cookies) if session else {})
            body = (TRANSACTION, "text/xml") if is_ogc and method == "POST" else ()
            with transaction.atomic():
                response = client.generic(method, address + "?request=GetCapabilities" * (is_ogc and not body), *body)
                verdicts[method] = verdict(response)
                transaction.set_rollback(True)
            assert response.status_code < 500
            if method == "GET" and verdicts[method] == "let in" and not route.startswith(("geoserver", "api/v1/^")):
                assert response.status_code == 200, route
            assert "default-src 'self'" in response["Content-Security-Policy"]
        reads, writes = EXPECTED[route]
        for least, found in ((reads, {verdicts.pop("GET")}), (writes, set(verdicts.values()))):
            if least and RANKS.index(own_rank) >= RANKS.index(least):
                assert found - {"no such method"} == {"let in"}, (route, least)
            # With no GeoServer there is nothing to write to: tests/web/postgis has a viewer refused there.
            elif (least or in_project) and not (route.startswith("geoserver") and role):
                assert found - {"no such method"} <= {refusal}, (route, least)
                assert refusal in found or not least, route


def test_an_outsider_is_told_of_no_project(project):
    outsider = signed_in("outsider", is_superuser=True)
    assert outsider.get("/api/v1/projects/").json() == []
    assert all("Valley" not in outsider.get(address).text for address in ("/", "/admin/", "/admin/status/"))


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
    for address in addresses.values():
        if re.search(r"valley/.*/\d+/", address):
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
