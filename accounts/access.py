"""The one check of who may see and change a project."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404

from accounts.models import Membership, Role
from accounts.quotas import TIME, check_quota


def membership_for(user: Any, slug: str, needed: Role = Role.VIEWER) -> Membership:
    """To one who is no member, an administrator included, the project does not exist."""
    membership = Membership.objects.select_related("project").filter(user=user.pk, project__slug=slug).first()
    if membership is None:
        raise Http404("There is no such project, or you are not a member of it.")
    if not membership.may_act_as(needed):
        raise PermissionDenied(f"This needs the role of {needed}, and yours is {membership.role}. Ask an owner.")
    if needed != Role.VIEWER:
        check_quota(user, TIME)
    return membership


def id_in(text: str) -> int | None:
    """The id of a row, if this text is one that a database could hold."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else None
