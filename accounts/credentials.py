"""Identifies the user of a program from the Authorization header, for both the API and WFS."""

import base64

from django.contrib.auth import authenticate
from django.core.cache import cache
from django.http import HttpRequest
from django.utils.crypto import salted_hmac
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from accounts.models import Token, User
from accounts.throttling import Attempt

CHALLENGE = 'Basic realm="Headpond", charset="UTF-8"'
_REMEMBERED_SECONDS = 300


def user_of(request: HttpRequest) -> User | None:
    """Gives the user whose password or token the request carries, or None if it carries neither.

    Raises AuthenticationFailed if the credentials are wrong, and Throttled after too many failures.
    """
    scheme, _, given = request.headers.get("Authorization", "").strip().partition(" ")
    if scheme.lower() not in ("basic", "bearer", "token"):
        return None
    name, secret = _name_and_secret(given) if scheme.lower() == "basic" else (None, given.strip())
    # A token cannot be guessed, so it works even while someone is guessing at its user's password.
    if (user := Token.holder_of(secret)) and name in (None, user.username):
        return user
    attempt = Attempt(request, name or "")
    attempt.check()
    if name and (user := _by_password(request, name, secret)):
        return user
    attempt.failed()
    raise AuthenticationFailed("The user name and the password or token do not match.")


def _name_and_secret(given: str) -> tuple[str, str]:
    try:
        pair = base64.b64decode(given)
    except ValueError:
        pair = b""
    try:
        text = pair.decode()
    except UnicodeDecodeError:
        text = pair.decode("latin-1")
    name, _, secret = text.replace("\0", "\ufffd").partition(":")
    return name, secret


def _by_password(request: HttpRequest, name: str, password: str) -> User | None:
    """Gives the user with this name and password, or None.

    Hashing a password takes a third of a second, and QGIS sends it with every request, so a match is cached.
    """

    def memo(user: User) -> str:
        # The key includes the stored hash, so a change of password makes the cached match invalid at once.
        return salted_hmac("checked password", f"{user.password}:{password}", algorithm="sha256").hexdigest()

    known = User.objects.filter(username=name, is_active=True).first()
    if known and cache.get(memo(known)):
        return known
    if user := authenticate(request, username=name, password=password):
        cache.set(memo(user), True, _REMEMBERED_SECONDS)
    return user


class PasswordOrToken(BaseAuthentication):
    """The API's authentication, which accepts a user name with a password, or a personal token."""

    def authenticate(self, request: Request) -> tuple[User, None] | None:
        user = user_of(request._request)
        return (user, None) if user else None

    def authenticate_header(self, request: Request) -> str:
        return CHALLENGE


class _InTheSchema(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = PasswordOrToken
    name = ["basicAuth", "tokenAuth"]

    def get_security_requirement(self, auto_schema: object) -> list[dict[str, list[str]]]:
        return [{name: []} for name in self.name]

    def get_security_definition(self, auto_schema: object) -> list[dict[str, str]]:
        return [{"type": "http", "scheme": scheme} for scheme in ("basic", "bearer")]
