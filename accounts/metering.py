"""Counts each user's active time, computing time and stored bytes."""

import time
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.apps import apps
from django.db import models, transaction
from django.db.models import F, Sum
from django.db.models.functions import Cast, Length
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.models import Membership, Project, Role, Usage, User

LONGEST_PAUSE = timedelta(minutes=5)
_BULKY = (models.BinaryField, models.JSONField, models.TextField)


@transaction.atomic
def note_activity(user: User, session_key: str, now: datetime | None = None) -> None:
    """Adds the time since the user's last action, in any tab or browser, unless it exceeds `LONGEST_PAUSE`.

    Only time between two actions counts. So a tab that is closed or left alone adds none, and two tabs add it once.
    """
    User.objects.select_for_update(no_key=True).filter(pk=user.pk).exists()
    now, sign_in = now or timezone.now(), salted_hmac("visit", session_key).hexdigest()[:16]
    recent = list(user.visits.filter(last_active__gte=now - LONGEST_PAUSE))
    seconds = max((now - recent[0].last_active).total_seconds(), 0) if recent else 0
    visit = next((each for each in recent if each.sign_in == sign_in), None)
    visit = visit or user.visits.model(user=user, sign_in=sign_in, began=now - timedelta(seconds=seconds))
    visit.last_active, visit.seconds = max([now, *(each.last_active for each in recent)]), visit.seconds + seconds
    visit.save()
    Usage.of(user, now).update(active_seconds=F("active_seconds") + seconds)


def add_computing(user_id: int | None, seconds: float) -> None:
    """Adds seconds to the user's computing time for this month. It does nothing if there is no such user."""
    if user_id and (user := User.objects.filter(pk=user_id).first()):
        Usage.of(user).update(compute_seconds=F("compute_seconds") + seconds)


@contextmanager
def metered(user: User) -> Iterator[None]:
    """Counts the time spent inside as the user's computing time, unless an exception ends it.

    It is for computing that is done while the user waits, and not by a worker.
    """
    began = time.perf_counter()
    yield
    add_computing(user.pk, time.perf_counter() - began)


def keepers(projects: Any) -> dict[int, int]:
    """Gives, by project id, the id of the user against whose quota the project's bytes count.

    That user is the owner who has been a member longest.
    """
    owners = Membership.objects.filter(project__in=projects, role=Role.OWNER).order_by("-id")
    return dict(owners.values_list("project", "user"))


def measure_storage(users: Collection[User]) -> Counter[int]:
    """Gives the stored bytes by user id, and saves the figures of `users` in their usage for this month."""
    keeper_of = keepers(Project.objects.filter(memberships__user__in=users))
    stored = Counter[int]()
    for model, path, fields in _bulky_tables():
        sizes = [
            Sum(Length(name if isinstance(field, models.BinaryField) else Cast(name, models.TextField())), default=0)
            for name, field in fields.items()
        ]
        rows = model._base_manager.filter(**{f"{path}__in": list(keeper_of)}).order_by().values_list(path)
        for project, size in rows.annotate(size=sum(sizes[1:], sizes[0])):
            stored[keeper_of[project]] += size
    for user in users:
        Usage.of(user).update(stored_bytes=stored[user.pk])
    return stored


def _bulky_tables() -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """Yields each model that counts as storage, with the lookup path to its project and its large fields.

    These hold files, records, results and the history. The size of the history stands in for that of the map's shapes.
    """
    for model in apps.get_models():
        fields = {field.name: field for field in model._meta.fields if isinstance(field, _BULKY)}
        links: dict[str, Any] = {field.name: field.related_model for field in model._meta.fields if field.is_relation}
        paths = [name for name, other in links.items() if other is Project]
        paths += [f"{name}__project" for name, other in links.items() if hasattr(other, "project")]
        if fields and paths:
            yield model, paths[0], fields
