"""Users, and what they sign in with."""

import hashlib
import secrets

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

_TOKEN_MARK = "hp_"


class User(AbstractUser):
    pass


class Token(models.Model):
    """What a program signs in with, in place of its user's password. Only its hash is kept."""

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
        secret = _TOKEN_MARK + secrets.token_hex(20)
        cls.objects.create(user=user, name=name, digest=_digest(secret))
        return secret

    @classmethod
    def holder_of(cls, secret: str) -> User | None:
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
    """In the database, so that every web process counts the same failures."""

    name = models.CharField(max_length=64, help_text="A keyed hash, as people type passwords into the wrong field.")
    address = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"From {self.address} at {self.at}"
