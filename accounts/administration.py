"""What an administrator does to an account."""

import secrets
from typing import NamedTuple

from django.db import transaction

from accounts.models import Membership, Project, Role, User
from accounts.throttling import forgive


def give_password(user: User, password: str | None = None) -> str:
    """By default a random one. It ends the user's sessions."""
    # No letters that look alike, since it is read off a screen.
    password = password or "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(16))
    user.set_password(password)
    user.save()
    forgive(user.username)
    return password


class Bequest(NamedTuple):
    """A project whose only owner is leaving, and the member who takes it over, if it has another."""

    project: Project
    successor: Membership | None


def bequests(user: User) -> list[Bequest]:
    found = []
    for own in user.memberships.filter(role=Role.OWNER).select_related("project"):
        others = list(own.project.memberships.exclude(user=user).select_related("user"))
        best = max(others, key=lambda each: (each.user.is_active, Role.values.index(each.role)), default=None)
        if not (best and best.is_owner):
            found.append(Bequest(own.project, best))
    return found


@transaction.atomic
def delete_user(user: User, heir: User | None) -> None:
    """Shared projects pass to a member. Those that no one else is in pass to `heir`, or else are deleted."""
    for project in Project.objects.filter(memberships__user=user).order_by("id"):
        project.lock()
    for project, successor in bequests(user):
        if owner := successor.user if successor else heir:
            project.memberships.update_or_create(user=owner, defaults={"role": Role.OWNER})
        else:
            project.delete()
    user.delete()
