"""Decides who may see and change a project. Pages, the API and WFS all use this one check."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404

from accounts.models import Membership, Role
from accounts.quotas import TIME, check_quota


def membership_for(user: Any, slug: str, needed: Role = Role.VIEWER) -> Membership:
    """Gives the user's membership of the project, if it has at least the `needed` role.

    Raises Http404 for anyone who is not a member, even an administrator, so that the project seems not to exist. Raises
    PermissionDenied if the role is too low, and QuotaError if more than a viewer's role is needed and the user's active
    time is used up.
    """
    membership = Membership.objects.select_related("project").filter(user=user.pk, project__slug=slug).first()
    if membership is None:
        raise Http404("There is no such project, or you are not a member of it.")
    if not membership.may_act_as(needed):
        raise PermissionDenied(f"This needs the role of {needed}, and yours is {membership.role}. Ask an owner.")
    if needed != Role.VIEWER:
        check_quota(user, TIME)
    return membership


def id_in(text: str) -> int | None:
    """Gives the text as the id of a row, or None if it is not a whole number that a database could hold."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else None
