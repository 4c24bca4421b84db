"""Lets an administrator set a user's password, or delete a user and pass their projects on."""

import secrets
from typing import NamedTuple

from django.db import transaction

from accounts.models import Membership, Project, Role, User
from accounts.throttling import forgive


def give_password(user: User, password: str | None = None) -> str:
    """Sets the user's password, by default to a random one, and returns it.

    This ends the user's sessions and clears their failed sign-ins.
    """
    # The alphabet has no characters that look alike, since the password is read from a screen.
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
    """Gives the projects that would need a new owner if the user left, each with its successor.

    The successor is the other member with the highest role. Active accounts are chosen before inactive ones.
    """
    found = []
    for own in user.memberships.filter(role=Role.OWNER).select_related("project"):
        others = list(own.project.memberships.exclude(user=user).select_related("user"))
        best = max(others, key=lambda each: (each.user.is_active, Role.values.index(each.role)), default=None)
        if not (best and best.is_owner):
            found.append(Bequest(own.project, best))
    return found


@transaction.atomic
def delete_user(user: User, heir: User | None) -> None:
    """Deletes the user, and leaves no project without an owner.

    A shared project passes to another member. One with no other member passes to `heir`, or is deleted if that is None.
    """
    for project in Project.objects.filter(memberships__user=user).order_by("id"):
        project.lock()
    for project, successor in bequests(user):
        if owner := successor.user if successor else heir:
            project.memberships.update_or_create(user=owner, defaults={"role": Role.OWNER})
        else:
            project.delete()
    user.delete()
