"""Makes a project on which the checks can work, and removes every trace of it afterwards."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from accounts.administration import delete_user
from accounts.models import Membership, User
from gis.geoserver.publishing import alone, bring_up_to_date
from gis.models import Publication
from optimization.case_import import import_case
from optimization.engine.api.cases import write_archive

# No real user's name has a space in it.
_NAME = "doctor check "
_CASE = """
format = 1
name = "{name}"
step = "month"
volume_unit = "hm3"

[[reservoir]]
name = "Lake"
capacity = 100
initial_storage = 0
final_storage = "free"
inflow = {{ file = "flows.csv", column = "inflow", unit = "hm3" }}

[[user]]
name = "Town"
demand = 10
"""
_FLOWS = "date,inflow\n2001-01-01,12\n2001-02-01,0\n2001-03-01,0\n"
# The best operation shares the inflow equally, and so is 6 short in each of the three months.
LEAST_COST = 3 * 6**2


@contextmanager
def scratch_project() -> Iterator[Membership]:
    """Yields the membership of a new project's only owner, who cannot sign in."""
    # A check that was killed has left its project behind.
    _remove(User.objects.filter(username__startswith=_NAME, date_joined__lt=timezone.now() - timedelta(hours=1)))
    user = User.objects.create_user(_NAME + secrets.token_hex(4), is_active=False)
    try:
        files = {"case.toml": _CASE.format(name=user.username).encode(), "flows.csv": _FLOWS.encode()}
        yield import_case(write_archive(files), user).memberships.get()
    finally:
        _remove(User.objects.filter(pk=user.pk))


def _remove(users: QuerySet[User]) -> None:
    for user in users:
        numbers = list(user.memberships.values_list("project", flat=True))
        user.usage.all().delete()
        delete_user(user, None)
        if settings.GEOSERVER:
            with alone():
                bring_up_to_date(Publication.objects.filter(number__in=numbers), settings.GEOSERVER)
