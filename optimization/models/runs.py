"""Stores runs and studies, with all their inputs and results.

A run's row in the database decides its state. A message in the queue only tells a worker to look for a run.
"""

import json
from collections.abc import Mapping
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from accounts.models import Project, ProjectPart, User
from optimization.engine.api.cases import Inputs, Options, named, write_archive
from optimization.engine.api.results import Result, Summary, yearly_costs
from optimization.engine.api.runs import METHODS, Policy, open_policy
from optimization.engine.api.studies import comparison_summary, stress_summary, sweep_summary, tuning_summary
from optimization.stored_results import unpack_result
from timeseries.errors import quoted
from timeseries.steps import year_of


class Snapshot(models.Model):
    """A project as a zipped case, as it was at a launch. Runs of an unchanged project share one snapshot."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="snapshots")
    digest = models.CharField(max_length=64)
    archive = models.BinaryField()
    keys = models.JSONField(default=dict, help_text="By name, each object's key on the map.")
    inputs = models.TextField(default="{}", help_text="As JSON, line by line, with keys for names.")
    reaches = models.TextField(default="[[], {}]", help_text="As JSON, how a result gives the flow in each reach.")
    is_pooled = models.BooleanField(default=True, help_text="Whether the project was pooled, or solved as drawn.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "digest"], name="one_snapshot_each")]

    def __str__(self) -> str:
        return self.digest


class StoredPolicy(models.Model):
    """The file of a policy. The run that fitted it shares it with the runs that apply it."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="policies")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Policy {self.pk}"


class State(models.TextChoices):
    """The state of a run or a study. It goes from queued to running, and ends as done, failed or cancelled."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.QUEUED, State.RUNNING)


class Launched(ProjectPart):
    """The base of runs and studies."""

    class Meta:
        abstract = True

    @transaction.atomic
    def remove(self, author: User | None = None) -> None:
        """Deletes the run or study, and then the project's snapshots and policies that no run uses any more."""
        super().remove()
        for shared in (self.project.snapshots, self.project.policies):
            shared.filter(runs=None).only("pk").delete()


class Study(Launched):
    """Runs that were launched together, to be read side by side. Its state and its summary follow from theirs."""

    class Kind(models.TextChoices):
        """The kind of a study, which decides how its runs are summarised and shown."""

        COMPARISON = "comparison"
        SWEEP = "sweep"
        TUNING = "tuning"
        STRESS = "stress", "stress test"
        SCENARIOS = "scenarios", "scenario study"

    project = models.ForeignKey(Project, models.CASCADE, related_name="studies")
    kind = models.CharField(max_length=10, choices=Kind)
    launched_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="studies")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display().capitalize()} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.project.slug, self.pk])

    @cached_property
    def members(self) -> list["Run"]:
        """Gives its runs in the order in which they were launched."""
        return sorted(self.runs.all(), key=lambda run: run.pk)

    @property
    def state(self) -> str:
        """Gives the state that follows from the states of its runs.

        Once all have ended, it is cancelled if any run was. Otherwise a comparison has failed if any run failed, and
        another study only if every run failed.
        """
        states = {run.state for run in self.members}
        if states & set(UNFINISHED):
            return State.QUEUED if states == {State.QUEUED} else State.RUNNING
        if State.CANCELLED in states:
            return State.CANCELLED
        if self.kind != Study.Kind.COMPARISON and State.DONE in states:
            return State.DONE
        return State.FAILED if State.FAILED in states else State.DONE

    @property
    def is_unfinished(self) -> bool:
        """Says whether any of its runs is still queued or running."""
        return self.state in UNFINISHED

    @property
    def progress(self) -> float:
        """Gives the mean progress of its runs, from 0 to 1. A run that has ended in any way counts as 1."""
        return sum(run.progress if run.is_unfinished else 1.0 for run in self.members) / len(self.members)

    @property
    def waits_for_compiler(self) -> bool:
        """Says whether any of its runs waits for a kernel to be compiled."""
        return any(run.waits_for_compiler for run in self.members)

    @property
    def ended(self) -> int:
        """Gives the number of its runs that are done, failed or cancelled."""
        return sum(not run.is_unfinished for run in self.members)

    @property
    def label(self) -> str:
        """Gives a title for lists, such as "Stress test: nSDP"."""
        methods = ", ".join(dict.fromkeys(METHODS[run.method].short_name for run in self.members))
        if self.kind == Study.Kind.COMPARISON:
            return f"Policies compared: {methods}"
        if self.kind == Study.Kind.TUNING:
            return f"AD-RL tuned: {len(self.members)} pairs of settings"
        if self.kind == Study.Kind.STRESS:
            return f"Stress test: {methods}"
        if self.kind == Study.Kind.SCENARIOS:
            return f"Scenarios compared: {methods}"
        count = len({run.set_number for run in self.members})
        return f"Trade-offs: {count} set{'s' * (count > 1)} of weights, {methods}"

    @property
    def done(self) -> list["Run"]:
        """Gives those of its runs that ended with a result."""
        return [run for run in self.members if run.state == State.DONE]

    @property
    def file_stem(self) -> str:
        """Gives the name of its downloads without the extension, such as `zletovica-sweep-3`."""
        return f"{self.project.slug}-{self.kind}-{self.pk}"

    @cached_property
    def summary(self) -> Summary:
        """Gives the summary of the runs that have ended so far, as the study's command prints it with `--json`.

        Except in a tuning, each run's entry also has the run's id as `run`.
        """
        if self.kind == Study.Kind.COMPARISON:
            return comparison_summary(
                {run.method: {"run": run.pk, **run.scored()} for run in self.members if run.summary}
            )
        if self.kind == Study.Kind.TUNING:
            return tuning_summary([summary for run in self.members if (summary := run.summary)])
        if self.kind in (Study.Kind.STRESS, Study.Kind.SCENARIOS):
            done = [{"run": run.pk, **summary} for run in self.members if (summary := run.summary)]
            return stress_summary(done) if self.kind == Study.Kind.STRESS else {"runs": done}
        return sweep_summary(
            [
                {"run": run.pk, "set": run.set_number, "method": run.method, "weights": run.options["weights"]}
                | (run.summary or {"error": run.error or "It was cancelled."})
                for run in self.members
                if not run.is_unfinished
            ]
        )

    def cancel(self) -> None:
        """Cancels its runs that are queued or running. The runs that have ended are kept."""
        self.runs.filter(state__in=UNFINISHED).update(state=State.CANCELLED, finished=timezone.now())


class RunQuerySet(models.QuerySet["Run"]):
    """The queries that lists of runs share."""

    def with_inputs(self) -> "RunQuerySet":
        """Gives the runs with their snapshots loaded in the same query, but without the large zipped case."""
        return self.select_related("snapshot").defer("snapshot__archive", "snapshot__reaches")

    def ordinary(self) -> "RunQuerySet":
        """Gives the runs without those of stress tests and tunings, which are only points in a grid."""
        return self.exclude(study__kind__in=(Study.Kind.STRESS, Study.Kind.TUNING))


class Run(Launched):
    """One solution of a project's snapshot by one method, with its options, its state and its results."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="runs")
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="runs")
    method = models.CharField(max_length=20)
    options = models.JSONField(default=dict, blank=True)
    study = models.ForeignKey(Study, models.CASCADE, null=True, blank=True, related_name="runs")
    set_number = models.PositiveIntegerField(null=True, blank=True, help_text="Of its set of weights or settings.")
    policy = models.ForeignKey(StoredPolicy, models.RESTRICT, null=True, blank=True, related_name="runs")
    applies_policy = models.BooleanField(default=False, help_text="It was given its policy, and fitted none.")
    launched_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="runs")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    progress = models.FloatField(default=0, help_text="The share of the work that is done.")
    is_compiling = models.BooleanField(default=False, help_text="At its last heartbeat, it waited for the compiler.")
    is_stopping = models.BooleanField(default=False, help_text="It was asked to end its training early.")
    learning = models.JSONField(default=list, blank=True, help_text="The learning curve so far.")
    error = models.TextField(blank=True, help_text="Why it failed.")
    version = models.CharField(max_length=40, blank=True, help_text="Of the program that solved it.")
    created = models.DateTimeField(auto_now_add=True)
    started = models.DateTimeField(null=True, blank=True, db_index=True)
    compute_seconds = models.FloatField(null=True, blank=True, help_text="What its user was charged for it.")
    finished = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    # The time of its worker's last heartbeat or, while it is queued, of its last message to the queue. It is by the
    # database's clock, because the clocks of the machines may differ.
    heartbeat = models.DateTimeField(db_default=Now())
    # Text, because PostgreSQL's JSON forgets the order of keys, and that is the order of the objectives.
    summaries = models.TextField(default="{}")

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.project.slug, self.pk])

    @property
    def label(self) -> str:
        """Gives the full name of its method, as pages show it."""
        return METHODS[self.method].label

    @property
    def option_words(self) -> list[str]:
        """Gives a short phrase for each option that was set, such as "train 1951:1995" or "a saved policy"."""
        told_apart = ("weights", "folds")
        others = {name.replace("_", " "): value for name, value in self.options.items() if name not in told_apart}
        return [
            *["a saved policy"] * self.applies_policy,
            *(
                name if value is True else f"{name} {quoted(value) if name == 'scenario' else value}"
                for name, value in others.items()
            ),
            *[f"cross-validated in {self.options.get('folds')} blocks"] * ("folds" in self.options),
            *["other weights"] * ("weights" in self.options and not self.set_number),
        ]

    @property
    def is_unfinished(self) -> bool:
        """Says whether it is still queued or running."""
        return self.state in UNFINISHED

    @property
    def waits_for_compiler(self) -> bool:
        """Says whether it is running, but cannot go on until a kernel is compiled."""
        return self.state == State.RUNNING and self.is_compiling

    def inputs(self, *later_keys: Mapping[str, str]) -> Inputs:
        """Gives its inputs as lines of text by label, for comparison with those of another run or of the model.

        Objects have the names that they had at the launch, unless one of `later_keys` (keys by name) has another name
        for the same key.
        """
        return named(json.loads(self.snapshot.inputs), self.snapshot.keys, *later_keys)

    @property
    def summary(self) -> Summary | None:
        """Gives the summary of its result, or None unless it is done."""
        return json.loads(self.summaries).get("result")  # type: ignore[no-any-return]

    @property
    def baseline(self) -> Summary | None:
        """Gives the summary of today's rule, or else of the standard rule, on the same case. It may have none."""
        return json.loads(self.summaries).get("baseline")  # type: ignore[no-any-return]

    def scored(self, role: str = "result") -> Summary:
        """Gives the summary of its `result` or `baseline`, with yearly costs even if an old version stored it."""
        summary: Summary = json.loads(self.summaries)[role]
        if "yearly_costs" in summary:
            return summary
        targets = self.results()[role].targets
        years = year_of(targets["date"].to_numpy("datetime64[D]"), summary.get("year_start", 1))
        return summary | {"yearly_costs": yearly_costs(years, targets["cost"].to_numpy())}

    def opened_policy(self, keys: Mapping[str, str]) -> Policy:
        """Gives its policy, ready for a project whose objects now have these keys by name.

        Rule curves refer to water users by name, so those names are replaced by the current ones.
        """
        assert self.policy
        policy, names = open_policy(bytes(self.policy.content)), {key: name for name, key in keys.items()}
        if users := policy.essentials.get("users"):
            policy.essentials["users"] = [names.get(self.snapshot.keys.get(name), name) for name in users]
        return policy

    def results(self) -> dict[str, Result]:
        """Gives its stored results with their tables, as `result` and, if it has one, `baseline`."""
        summaries = json.loads(self.summaries)
        return {kept.role: unpack_result(summaries[kept.role], bytes(kept.tables)) for kept in self.tables.all()}

    @property
    def file_stem(self) -> str:
        """Gives the name of its downloads without the extension, such as `zletovica-run-12`."""
        return f"{self.project.slug}-run-{self.pk}"

    @property
    def command(self) -> str:
        """Gives the `headpond solve` command that repeats the run from its downloaded case."""
        way = f"--policy {self.file_stem}.npz" if self.applies_policy else f"--method {self.method}"
        return " ".join([f"headpond solve {self.file_stem}.zip {way}", *Options.parse(self.options).flags()])

    def case_archive(self) -> bytes:
        """Gives the zip that repeats the run: its case, the command in `repeat.txt`, and any policy that it applied."""
        solved, unzip, files = f"It was solved with Headpond {self.version}.\n" if self.version else "", "", {}
        if self.policy and self.applies_policy:
            files[f"{self.file_stem}.npz"] = bytes(self.policy.content)
            unzip = ", first take its policy out of this zip"
        files["repeat.txt"] = f"To repeat this run{unzip}:\n\n    {self.command}\n\n{solved}".encode()
        return write_archive(files, onto=bytes(self.snapshot.archive))

    def cancel(self) -> None:
        """Marks the run as cancelled, unless it has ended. Its worker sees this at the next heartbeat."""
        Run.objects.filter(pk=self.pk, state__in=UNFINISHED).update(state=State.CANCELLED, finished=timezone.now())
        self.refresh_from_db()

    @property
    def may_stop_early(self) -> bool:
        """Says whether it trains one policy that can be kept before its training ends."""
        return self.method == "sddp" and not self.applies_policy and "folds" not in self.options

    def stop_early(self) -> None:
        """Asks its worker to end the training after an iteration, and to run the policy so far.

        A run that has ended stays as it is. Raises ValidationError if it has no such training.
        """
        if not self.may_stop_early:
            raise ValidationError("Only a run that trains one policy by sddp can be stopped early. Cancel this one.")
        Run.objects.filter(pk=self.pk, state__in=UNFINISHED).update(is_stopping=True)
        self.refresh_from_db()

    def check_removal(self) -> None:
        """Raises ValidationError if the run belongs to a study, which can only be deleted as a whole."""
        if self.study:
            raise ValidationError(f"This run is part of {str(self.study).lower()}. Delete that, and its runs go too.")


class RunTables(models.Model):
    """The tables of a run's result or baseline. They are stored apart, so that a list of runs loads quickly."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="tables")
    role = models.CharField(max_length=20)
    tables = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "role"], name="one_result_each")]

    def __str__(self) -> str:
        return f"{self.role} of run {self.run_id}"


class Worker(models.Model):
    """A process that solves runs, as it last reported."""

    name = models.CharField(max_length=200, unique=True)
    jobs = models.PositiveIntegerField()
    version = models.CharField(max_length=40)
    hears_the_queue = models.BooleanField()
    seen = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
