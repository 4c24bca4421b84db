"""Runs, with all that they were given and all that they found. A run's row is the truth; the queue only nudges."""

import io
import json
import zipfile
from typing import Any

from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from accounts.models import Project, ProjectPart, User
from optimization.engine.methods import METHODS
from optimization.engine.result import Result
from optimization.packing import unpack_result


class Snapshot(models.Model):
    """A project as a zipped case. Runs of an unchanged project share one."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="snapshots")
    digest = models.CharField(max_length=64)
    archive = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "digest"], name="one_snapshot_each")]

    def __str__(self) -> str:
        return self.digest


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.QUEUED, State.RUNNING)


class Run(ProjectPart):
    project = models.ForeignKey(Project, models.CASCADE, related_name="runs")
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="runs")
    method = models.CharField(max_length=20)
    options = models.JSONField(default=dict, blank=True)
    launched_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="runs")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    progress = models.FloatField(default=0, help_text="The share of the work that is done.")
    error = models.TextField(blank=True, help_text="Why it failed.")
    version = models.CharField(max_length=40, blank=True, help_text="Of the program that solved it.")
    created = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    # When a worker last showed life or, while it is queued, when the queue was last told of it.
    heartbeat = models.DateTimeField(default=timezone.now)
    # Text, because PostgreSQL's JSON forgets the order of keys, and that is the order of the objectives.
    summaries = models.TextField(default="{}")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.project.slug, self.pk])

    @property
    def label(self) -> str:
        return METHODS[self.method].label

    @property
    def is_unfinished(self) -> bool:
        return self.state in UNFINISHED

    @property
    def summary(self) -> dict[str, Any] | None:
        return json.loads(self.summaries).get("result")  # type: ignore[no-any-return]

    @property
    def baseline(self) -> dict[str, Any] | None:
        """The summary of the standard rule on the same case."""
        return json.loads(self.summaries).get("baseline")  # type: ignore[no-any-return]

    def results(self) -> dict[str, Result]:
        """Its `result`, and its `baseline` unless it is the standard rule itself."""
        summaries = json.loads(self.summaries)
        return {kept.role: unpack_result(summaries[kept.role], bytes(kept.tables)) for kept in self.tables.all()}

    @property
    def file_stem(self) -> str:
        return f"{self.project.slug}-run-{self.pk}"

    @property
    def command(self) -> str:
        """What repeats it, given its case."""
        flags = [f"--{name}" if value is True else f"--{name} {value}" for name, value in sorted(self.options.items())]
        return " ".join([f"headpond solve {self.file_stem}.zip --method {self.method}", *flags])

    def case_archive(self) -> bytes:
        content = io.BytesIO(self.snapshot.archive)
        with zipfile.ZipFile(content, "a") as archive:
            solved = f"It was solved with Headpond {self.version}.\n" if self.version else ""
            archive.writestr("repeat.txt", f"To repeat this run:\n\n    {self.command}\n\n{solved}")
        return content.getvalue()

    def cancel(self) -> None:
        """Its worker sees this at its next heartbeat. A run that has ended stays as it is."""
        Run.objects.filter(pk=self.pk, state__in=UNFINISHED).update(state=State.CANCELLED, finished=timezone.now())
        self.refresh_from_db()

    @transaction.atomic
    def remove(self) -> None:
        super().remove()
        Snapshot.objects.filter(pk=self.snapshot_id, runs=None).delete()


class RunTables(models.Model):
    """A result's steps, kept apart so that a list of runs stays light."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="tables")
    role = models.CharField(max_length=20)
    tables = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "role"], name="one_result_each")]

    def __str__(self) -> str:
        return f"{self.role} of run {self.run_id}"
