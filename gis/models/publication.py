"""Records what has been published of each project in GeoServer."""

import hmac
import secrets
from typing import NamedTuple

from django.db import models
from django.utils import timezone

from accounts.models import Project


class Account(NamedTuple):
    """A user in GeoServer, with its password and its role there."""

    name: str
    password: str
    role: str


class Publication(models.Model):
    """The state of one project's workspace in GeoServer.

    The row is kept after its project is deleted, until the workspace has been withdrawn too.
    """

    project = models.OneToOneField(Project, models.SET_NULL, null=True, related_name="publication")
    number = models.BigIntegerField(unique=True, help_text="The project's id.")
    workspace = models.CharField(max_length=80)
    secret = models.CharField(max_length=64, default=secrets.token_hex)
    edition = models.CharField(max_length=64, blank=True, help_text="Of what was published. Empty until something is.")
    tried = models.DateTimeField(default=timezone.now)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.workspace

    @property
    def reader(self) -> Account:
        """Gives the GeoServer account that may only read this workspace."""
        return self._account("reader")

    @property
    def writer(self) -> Account:
        """Gives the GeoServer account that may read and edit this workspace."""
        return self._account("writer")

    def _account(self, purpose: str) -> Account:
        name = f"headpond_{self.number}_{purpose}"
        return Account(name, hmac.new(self.secret.encode(), name.encode(), "sha256").hexdigest()[:40], name.upper())
