"""Records what each user has used, and how much they may use."""

from datetime import datetime

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from accounts.models.users import User

_AMOUNT = [MinValueValidator(0), MaxValueValidator(1e9)]


class Visit(models.Model):
    """A period of one user's activity under one sign-in, which ends when they pause."""

    user = models.ForeignKey(User, models.CASCADE, related_name="visits")
    sign_in = models.CharField(max_length=16, help_text="A hash of the browser's session key.")
    began = models.DateTimeField()
    last_active = models.DateTimeField()
    seconds = models.FloatField(default=0)

    class Meta:
        ordering = ["-last_active", "-id"]
        indexes = [models.Index(fields=["user", "last_active"])]

    def __str__(self) -> str:
        return f"{self.user} from {self.began}"


class Usage(models.Model):
    """What one user has used in one month. It is kept after the account is deleted, so past reports stay the same."""

    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="usage")
    name = models.CharField(max_length=150)
    month = models.DateField(help_text="Its first day, in UTC.")
    active_seconds = models.FloatField(default=0)
    compute_seconds = models.FloatField(default=0)
    stored_bytes = models.BigIntegerField(default=0, help_text="When last measured.")

    class Meta:
        ordering = ["month", "name", "id"]
        constraints = [models.UniqueConstraint(fields=["user", "month"], name="one_usage_a_month")]

    def __str__(self) -> str:
        return f"{self.name} in {self.month:%B %Y}"

    @classmethod
    def of(cls, user: User, moment: datetime | None = None) -> "models.QuerySet[Usage]":
        """Gives a queryset of the user's one row for the month of `moment` (by default now), ready for `update`.

        The row is created if it is missing.
        """
        month = (moment or timezone.now()).date().replace(day=1)
        return cls.objects.filter(pk=cls.objects.get_or_create({"name": user.username}, user=user, month=month)[0].pk)


class Quota(models.Model):
    """The limits on what a user may use. The row with no user gives the default for each limit that is left empty."""

    user = models.OneToOneField(User, models.CASCADE, null=True, related_name="quota")
    active_hours = models.FloatField("active hours a month", null=True, blank=True, validators=_AMOUNT)
    compute_minutes = models.FloatField("computing minutes a month", null=True, blank=True, validators=_AMOUNT)
    megabytes = models.FloatField("megabytes stored", null=True, blank=True, validators=_AMOUNT)

    def __str__(self) -> str:
        return f"Quota of {self.user or 'everyone'}"
