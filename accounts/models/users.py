"""Defines users, their personal tokens, and the log of failed sign-ins."""

import hashlib
import secrets

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

_TOKEN_MARK = "hp_"


class User(AbstractUser):
    """A person's account. It adds no fields to Django's own user."""


class Token(models.Model):
    """A secret with which a program signs in, in place of its user's password. Only its hash is stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField("what it is for", max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(auto_now_add=True)
    last_used = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str) -> str:
        """Creates a token for the user and returns its secret, which cannot be recovered later."""
        secret = _TOKEN_MARK + secrets.token_hex(20)
        cls.objects.create(user=user, name=name, digest=_digest(secret))
        return secret

    @classmethod
    def holder_of(cls, secret: str) -> User | None:
        """Gives the active user whose token this is, or None. It also notes that the token was used today."""
        tokens = cls.objects.select_related("user").filter(digest=_digest(secret), user__is_active=True)
        if not secret.startswith(_TOKEN_MARK) or not (token := tokens.first()):
            return None
        if token.last_used != (today := timezone.localdate()):
            cls.objects.filter(pk=token.pk).update(last_used=today)
        return token.user


def _digest(secret: str) -> str:
    # A token is random and long, so it needs no salt and no slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class FailedSignIn(models.Model):
    """One failed attempt to sign in. It is in the database so that every web process counts the same failures."""

    name = models.CharField(max_length=64, help_text="A keyed hash, as people type passwords into the wrong field.")
    address = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"From {self.address} at {self.at}"
