"""The administrator's panel, and the limit on failed sign-ins."""

import base64
from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from accounts.models import FailedSignIn, Project, Role, Token, User
from gis.models import WaterUser
from tests.web.conftest import PASSWORD, api_for, signed_in


@pytest.fixture
def admin():
    return signed_in("admin", is_superuser=True)


def signs_in(name, password):
    return Client().post("/sign-in/", {"username": name, "password": password}).status_code == 302


def test_an_invitation_works_once(admin):
    link = admin.post("/admin/", {"username": "ana", "do": "invite"}).context["link"]
    ana, chosen = Client(), dict.fromkeys(("new_password1", "new_password2"), PASSWORD)
    assert "Projects" in ana.post(ana.get(link).url, chosen, follow=True).text
    assert signs_in("ana", PASSWORD)
    assert "has run out" in Client().get(link, follow=True).text
    assert "a user &quot;ana&quot; already" in admin.post("/admin/", {"username": "Ana", "do": "add"}).text


def test_a_reset_ends_the_old_password_and_its_sessions(admin, owner, pages, api):
    assert api.get("/api/v1/projects/").status_code == 200
    password = admin.post(f"/admin/users/{owner.pk}/", {"do": "password"}).context["password"]
    assert (pages.get("/").status_code, api.get("/api/v1/projects/").status_code) == (302, 401)
    assert (signs_in("owner", PASSWORD), signs_in("owner", password)) == (False, True)


def test_deactivating_shuts_every_door_and_can_be_undone(admin, owner, project, pages, api):
    by_token = Client(headers={"Authorization": "Bearer " + Token.issue(owner, "QGIS")})
    doors = [(pages, "/"), (api, "/api/v1/projects/"), (by_token, "/wfs/valley?request=GetCapabilities")]
    for action, statuses in (("deactivate", [302, 401, 401]), ("reactivate", [200, 200, 200])):
        admin.post(f"/admin/users/{owner.pk}/", {"do": action})
        assert [client.get(address).status_code for client, address in doors] == statuses


def test_an_administrator_cannot_shut_themselves_out(admin):
    own = f"/admin/users/{User.objects.get().pk}/"
    assert admin.post(own, {"do": "deactivate"}).status_code == admin.post(own + "remove/").status_code == 403
    admin.post(own, {"do": "save"})
    assert User.objects.get().is_superuser


@pytest.mark.parametrize("has_an_heir", [True, False])
def test_a_deleted_users_shared_work_survives(admin, owner, project, finished_run, has_an_heir):
    signed_in("viewer", project, Role.VIEWER)
    editor = signed_in("editor", project, Role.EDITOR)
    WaterUser(project=project, name="Farms", demand=1).store(owner)
    Project(name="Private").found(owner)
    heir = User.objects.get(username="admin")
    admin.post(f"/admin/users/{owner.pk}/remove/", {"heir": heir.pk if has_an_heir else ""})
    assert dict(project.memberships.values_list("user__username", "role")) == {"viewer": "viewer", "editor": "owner"}
    assert editor.get(finished_run.get_absolute_url()).status_code == 200
    assert "owner" in editor.get("/projects/valley/history/").text
    assert [each["name"] for each in api_for(heir).get("/api/v1/projects/").json()] == ["Private"] * has_an_heir
    assert Project.objects.count() == 1 + has_an_heir
    assert ",owner," in admin.get("/admin/usage.csv").text


def knock(door, password, address="192.0.2.1", name="owner"):
    client = Client(REMOTE_ADDR=address)
    if door == "/sign-in/":
        return client.post(door, {"username": name, "password": password})
    return client.get(
        door, headers={"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}
    )


DOORS = ["/sign-in/", "/api/v1/projects/", "/wfs/valley?request=GetCapabilities", "/geoserver/headpond-valley/wms"]


@pytest.mark.parametrize("door", DOORS)
def test_failures_at_one_door_close_all_for_a_while(project, owner, door):
    assert knock(DOORS[1], PASSWORD).status_code == 200
    assert 429 not in [knock(door, f"guess-{number}").status_code for number in range(10)]
    for each in DOORS:
        refused = knock(each, PASSWORD)
        assert (refused.status_code, "Try again in 15 minutes" in refused.text) == (429, True)
    assert knock(DOORS[1], PASSWORD, address="192.0.2.2").status_code == 200
    assert knock(DOORS[1], Token.issue(owner, "Script")).status_code == 200
    FailedSignIn.objects.update(at=F("at") - timedelta(minutes=15))
    assert knock(DOORS[1], PASSWORD).status_code == 200


def test_guessing_across_names_or_addresses_is_limited_too(owner):
    assert [knock(DOORS[1], "x", f"2001:db8::{n}", f"user{n}").status_code for n in range(61)] == [401] * 60 + [429]
    assert [knock(DOORS[1], "x", f"192.0.2.{n}").status_code for n in range(101)] == [401] * 100 + [429]
