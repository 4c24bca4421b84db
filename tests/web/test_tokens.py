"""Signing in from a program."""

import base64
import re

import pytest
from django.test import Client

from accounts.models import Token, User
from tests.web.conftest import PASSWORD


def statuses(header):
    client = Client(headers={"Authorization": header})
    return {client.get(address).status_code for address in ("/api/v1/projects/", "/wfs/valley")}


def basic(name, secret, encoding="utf-8"):
    return "Basic " + base64.b64encode(f"{name}:{secret}".encode(encoding)).decode()


def test_a_token_is_shown_once_kept_hashed_and_ends_when_revoked(pages, project):
    (secret,) = re.findall(r"hp_\w+", pages.post("/account/", {"name": "QGIS"}).text)
    assert secret not in pages.get("/account/").text + str(Token.objects.values())
    assert statuses(f"Bearer {secret}") == statuses(basic("owner", secret)) == {200}
    assert "last used on" in pages.get("/account/").text
    pages.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert statuses(f"Bearer {secret}") == statuses(basic("owner", secret)) == {401}


def test_a_token_is_its_own_users_alone_and_opens_no_page(pages, project):
    secret = Token.issue(User.objects.create_user("other"), "Theirs")
    assert statuses(basic("owner", secret)) == {401}
    assert pages.post(f"/account/tokens/{Token.objects.get().pk}/revoke/").status_code == 404
    assert Client(headers={"Authorization": f"Bearer {secret}"}).get("/account/").status_code == 302


def test_a_new_password_or_a_closed_account_takes_effect_at_once(owner, project):
    secret = Token.issue(owner, "Script")
    assert statuses(basic("owner", PASSWORD)) == {200}
    owner.set_password("neu:größer")
    owner.save()
    assert statuses(basic("owner", PASSWORD)) == {401}
    assert statuses(basic("owner", "neu:größer")) == statuses(basic("owner", "neu:größer", "latin-1")) == {200}
    User.objects.update(is_active=False)
    assert statuses(basic("owner", "neu:größer")) == statuses(f"Token {secret}") == {401}


@pytest.mark.parametrize("header", ["Basic", "Basic ?é", "Basic AA==", basic("a\0", "b\0"), "Bearer é", "Digest a"])
def test_a_broken_header_is_only_refused(project, header):
    assert statuses(header) == {401}
