"""Where a user stands against their quotas, and the refusals at a limit. Reading and downloading are never refused."""

from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.db.models import F, Q
from django.utils import timezone

from accounts.metering import keepers, measure_storage
from accounts.models import Project, Quota, Usage, User

_WARN_FROM = 0.8


class QuotaError(PermissionDenied):
    pass


@dataclass(frozen=True)
class Meter:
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
    meter: Meter
    used: float  # in the meter's unit
    allowed: float | None

    @property
    def is_near(self) -> bool:
        return self.allowed is not None and self.used >= _WARN_FROM * self.allowed

    @property
    def is_reached(self) -> bool:
        return self.allowed is not None and self.used >= self.allowed

    def words(self, subject: str = "You have") -> str:
        meter = self.meter
        period = "" if meter is STORAGE else " this month"
        figures = f"{subject} used {self.used:,.1f} of {self.allowed:,.10g} {meter.unit} of {meter.label}{period}."
        return f"{figures} {meter.at_the_limit}" if self.is_reached else figures


def standings(user: User) -> dict[Meter, Standing]:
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
    if (standing := standings(user)[meter]).is_reached:
        raise QuotaError(standing.words())


def check_room(project: Project, adding: int = 0) -> None:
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
