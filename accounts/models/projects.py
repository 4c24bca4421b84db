"""Defines projects, and what each member may do in one."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.urls import reverse
from django.utils.text import slugify

from accounts.models.users import User


class Role(models.TextChoices):
    """The roles in a project, in order from the one that may do least to the one that may do most."""

    VIEWER = "viewer"
    EDITOR = "editor"
    OWNER = "owner"


class Project(models.Model):
    """One river system with its records and runs, which only its members can see."""

    name = models.CharField(max_length=100)
    slug = models.SlugField(max_length=60, unique=True, editable=False, help_text="The project's name in addresses.")
    description = models.TextField(blank=True, max_length=2000)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("project", args=[self.slug])

    def clean(self) -> None:
        if not self.name.isprintable():
            raise ValidationError({"name": "Write the name on one line, in plain characters."})

    @transaction.atomic
    def found(self, owner: User) -> None:
        """Saves a new project under a slug that is not yet in use, and makes `owner` its first owner."""
        self.full_clean(exclude=["slug"])
        stem = slugify(self.name)[:50].strip("-_") or "project"
        self.slug, number = stem, 1
        while self.pk is None:
            try:
                with transaction.atomic():
                    self.save()
            except IntegrityError:
                number += 1
                self.slug = f"{stem}-{number}"
        self.memberships.create(user=owner, role=Role.OWNER)

    def lock(self) -> None:
        """Keeps others from changing the project until the transaction ends, so that checks across rows stay true."""
        Project.objects.select_for_update(no_key=True).filter(pk=self.pk).exists()


class ProjectPart(models.Model):
    """A row that belongs to a project. Pages and the API both write through `store` and `remove`."""

    project: Any

    class Meta:
        abstract = True

    @transaction.atomic
    def store(self, author: User | None = None) -> None:
        """Validates and saves the row under the project's lock. Parts that keep a history record `author` there."""
        self.project.lock()
        self.full_clean()
        self.save()

    @transaction.atomic
    def remove(self, author: User | None = None) -> None:
        """Deletes the row under the project's lock, unless `check_removal` raises ValidationError."""
        self.project.lock()
        self.check_removal()
        self.delete()

    def check_removal(self) -> None:
        """Raises ValidationError if something still needs this row."""


class Membership(ProjectPart):
    """One user's role in one project. The last owner cannot be removed or given a lower role."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role, default=Role.EDITOR)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["project", "user"],
                name="one_membership_each",
                violation_error_message="This user is a member already. Change their role instead.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.user} ({self.role})"

    def may_act_as(self, role: Role) -> bool:
        """Says whether the member has this role or a higher one."""
        return Role.values.index(self.role) >= Role.values.index(role)

    @property
    def may_edit(self) -> bool:
        """Says whether the member is an editor or an owner."""
        return self.may_act_as(Role.EDITOR)

    @property
    def is_owner(self) -> bool:
        """Says whether the member has the highest role, which may manage the project and its members."""
        return self.may_act_as(Role.OWNER)

    def clean(self) -> None:
        if self.pk and self.role != Role.OWNER:
            self.check_removal()

    def check_removal(self) -> None:
        """Raises ValidationError if the project has no other owner."""
        if not self.project.memberships.filter(role=Role.OWNER).exclude(pk=self.pk).exists():
            raise ValidationError("A project needs an owner. Make another member an owner first.")
