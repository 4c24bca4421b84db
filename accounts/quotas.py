"""Compares a user's usage with their quotas, and refuses work at a limit. Reading and downloading are never refused."""

from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.db.models import F, Q
from django.utils import timezone

from accounts.metering import keepers, measure_storage
from accounts.models import Project, Quota, Usage, User

_WARN_FROM = 0.8


class QuotaError(PermissionDenied):
    """A quota does not allow the action. The message gives the figures and says what the user can do."""


@dataclass(frozen=True)
class Meter:
    """One thing that a quota limits: active time, computing or storage."""

    label: str
    used: str  # a field of Usage
    allowed: str  # a field of Quota
    unit: str
    unit_size: float
    at_the_limit: str


_MORE = "or until an administrator raises the quota"
TIME = Meter(
    "active time", "active_seconds", "active_hours", "hours", 3600,
    f"You can read and download, but change nothing until next month, {_MORE}.",
)  # fmt: skip
COMPUTING = Meter(
    "computing",
    "compute_seconds",
    "compute_minutes",
    "minutes",
    60,
    f"No run or advice can start until next month, {_MORE}.",
)
STORAGE = Meter(
    "storage", "stored_bytes", "megabytes", "MB", 2**20,
    f"No file or run can be added until old runs, records or projects are deleted, {_MORE}.",
)  # fmt: skip
METERS = (TIME, COMPUTING, STORAGE)


@dataclass(frozen=True)
class Standing:
    """How much of one meter a user has used, and how much is allowed. `allowed` is None if there is no limit."""

    meter: Meter
    used: float  # in the meter's unit
    allowed: float | None

    @property
    def is_near(self) -> bool:
        """Says whether enough of the limit is used, 80% or more, for the user to be warned."""
        return self.allowed is not None and self.used >= _WARN_FROM * self.allowed

    @property
    def is_reached(self) -> bool:
        """Says whether there is a limit and all of it is used."""
        return self.allowed is not None and self.used >= self.allowed

    def words(self, subject: str = "You have") -> str:
        """Gives a message with the usage and the limit, and with what is refused once the limit is reached.

        There must be a limit.
        """
        meter = self.meter
        period = "" if meter is STORAGE else " this month"
        figures = f"{subject} used {self.used:,.1f} of {self.allowed:,.10g} {meter.unit} of {meter.label}{period}."
        return f"{figures} {meter.at_the_limit}" if self.is_reached else figures


def standings(user: User) -> dict[Meter, Standing]:
    """Gives the user's standing on each meter this month, against their own limit or else the default one."""
    quotas = Quota.objects.filter(Q(user=user) | Q(user=None)).order_by(F("user").asc(nulls_last=True))
    month = user.usage.filter(month=timezone.now().date().replace(day=1)).first() or Usage()
    return {
        meter: Standing(
            meter,
            getattr(month, meter.used) / meter.unit_size,
            next((limit for quota in quotas if (limit := getattr(quota, meter.allowed)) is not None), None),
        )
        for meter in METERS
    }


def check_quota(user: User, meter: Meter) -> None:
    """Raises QuotaError if the user has reached their limit on this meter."""
    if (standing := standings(user)[meter]).is_reached:
        raise QuotaError(standing.words())


def check_room(project: Project, adding: int = 0) -> None:
    """Raises QuotaError if the project's storage quota is used up, or would be exceeded by `adding` more bytes.

    The quota is that of the owner who has been a member longest.
    """
    keeper = User.objects.get(pk=keepers([project])[project.pk])
    if (allowed := standings(keeper)[STORAGE].allowed) is None:
        return
    standing = Standing(STORAGE, measure_storage([keeper])[keeper.pk] / STORAGE.unit_size, allowed)
    words = standing.words(f"The project's owner, {keeper}, has")
    if standing.is_reached:
        raise QuotaError(words)
    if standing.used + adding / STORAGE.unit_size > allowed:
        raise QuotaError(
            f"{words} This file has {adding / STORAGE.unit_size:,.1f} MB. Delete old runs or records first."
        )
